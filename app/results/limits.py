"""How well a run, and its baseline, kept the output limits."""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.blocks._expression import Expression
from steadyseek.results.facts import Facts, median, number
from steadyseek.results.saving import late_start
from steadyseek.seekers._checks import Vector

_MOSTLY, _OFTEN = 0.8, 0.1  # shares of the late readings
_NOISE, _RARE_NOISE = 2, 5  # standard deviations
_SLACK = 0.01, 0.001  # an excess is small within 1% of the limit's bound or 0.1% of its own range


class Breaches(NamedTuple):
    """The share of the readings that broke a limit, and the largest excess, in all and at the end."""

    share: float
    worst: float
    late_share: float
    late_worst: float


def limit_records(facts: Facts) -> list[tuple[str, Breaches, Breaches | None]]:
    """Each limit, with its record in the run and in the baseline."""
    return [
        (text, _breaches(facts.signals[name]), _breaches(facts.held[name]) if facts.held else None)
        for name, text in facts.job.columns.limits.items()
    ]


def broken_limits(facts: Facts) -> list[str]:
    """A sentence for each limit that the run ends beyond."""
    notes = []
    for name, text in facts.job.columns.limits.items():
        excess, late = facts.at_end(name), facts.stretch(name, 0.8, 1)
        if (late > 0).sum() > _MOSTLY * late.size and excess > _slack(text, facts.signals[name]):
            notes.append(f"At the end, {text} is missed by {number(excess, 3)}.")
    return notes


def unread_limits(facts: Facts) -> list[str]:
    """A sentence for each limit that has no reading in the last quarter."""
    return [
        f"{text} has no reading in the last quarter."
        for text, run, _ in limit_records(facts)
        if math.isnan(run.late_share)
    ]


def often_broken(facts: Facts) -> list[str]:
    """A sentence for each limit that the last quarter breaks time and again."""
    return _broken_in(facts, _OFTEN, _NOISE)


def ever_broken(facts: Facts) -> list[str]:
    """A sentence for each limit that the last quarter breaks at all, by more than noise ever does."""
    return _broken_in(facts, 0, _RARE_NOISE)


def _broken_in(facts: Facts, least: float, deviations: float) -> list[str]:
    notes = []
    for name, text in facts.job.columns.limits.items():
        if (share := _clearly_broken(text, facts.signals[name], deviations)) > least:
            worst = number(_breaches(facts.signals[name]).late_worst, 3)
            part = f"{share:.0%}" if share >= 0.01 else "under 1%"
            notes.append(f"{text} is clearly broken in {part} of the last quarter, by up to {worst}.")
    return notes


def start_breaks_a_limit(facts: Facts) -> bool:
    limits = facts.job.columns.limits
    if facts.held:
        return any(
            _breaches(facts.held[name]).late_share > _MOSTLY
            or _clearly_broken(text, facts.held[name], _NOISE) > _OFTEN
            for name, text in limits.items()
        )
    return any(facts.at_start(name) > 0 for name in limits)


def _breaches(excess: Vector) -> Breaches:
    figures: list[float] = []
    for span in (excess, excess[late_start(len(excess)) :]):
        read = span[np.isfinite(span)]
        figures += [float((read > 0).mean()), max(float(read.max()), 0.0)] if read.size else [math.nan] * 2
    return Breaches(*figures)


def _clearly_broken(text: str, excess: Vector, deviations: float) -> float:
    """The share of the late readings that are beyond the limit by so many `deviations` of their noise."""
    late = excess[late_start(len(excess)) :]
    late = late[np.isfinite(late)]
    if not late.size:
        return math.nan
    noise = 1.05 * median(np.abs(np.diff(late))) if late.size > 1 else 0.0  # a standard deviation
    return float((late > _slack(text, excess) + deviations * noise).mean())


def _slack(text: str, excess: Vector) -> float:
    spread = float(np.ptp(excess[np.isfinite(excess)]))
    return max(_SLACK[0] * abs(Expression(text, limit=True).bound), _SLACK[1] * spread)
