"""How a run went, in plain words.

The optimum is unknown, so a verdict judges only what was read: whether the cost got better than at the
start, and whether the cost and the inputs have stopped moving.
"""

import math
from typing import NamedTuple

import numpy as np

from steadyseek.blocks import FMU
from steadyseek.blocks._expression import Expression
from steadyseek.diagrams.columns import blocks_of
from steadyseek.results.facts import Facts, counted, median, number
from steadyseek.seekers import ExactGradient, IdealTwoPoint, SeekerStatus, Sinusoidal

_TOO_SHORT = 20  # ticks
_SLOW = 25  # ticks
_FEW_MOVES = 40


class Verdict(NamedTuple):
    tone: str  # "good", "unsure" or "bad"
    headline: str
    details: list[str]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.details])


def judge(facts: Facts) -> Verdict:
    status, message = facts.ending.status, facts.ending.message
    kept = f"The results hold the {counted(facts.ticks, 'row')} so far."
    if status == "diverged":
        return Verdict("bad", "Diverged.", [message, _advice(facts), *_solver_advice(facts)])
    if status == "failed":
        return Verdict("bad", "Failed.", [message, kept] if facts.ticks else [message])
    if status == "interrupted":
        return Verdict(
            "unsure", "Interrupted.", [f"The run was stopped before tick {facts.job.ticks:,}.", kept]
        )
    verdict = _progress(facts)
    broken = broken_limits(facts)
    if broken:
        verdict = Verdict("bad", "A limit is not kept.", [*broken, *verdict.details[:1]])
    return verdict._replace(details=[*verdict.details, *_too_few_moves(facts, verdict), *_at_bounds(facts)])


def _progress(facts: Facts) -> Verdict:
    start, final = facts.at_start("cost"), facts.at_end("cost")
    change = f"The {'objective' if facts.maximize else 'cost'} went from {number(start)} to {number(final)}."
    if facts.ticks < _TOO_SHORT or math.isnan(final):
        return Verdict("unsure", "Too few readings to judge.", [change] * math.isfinite(final))
    if facts.series or _conditions_changed(facts):
        cause = f"{', '.join(facts.series)} followed a file" if facts.series else "The conditions changed"
        reason = f"{cause}, so start and end are not comparable."
        compare = (
            "To see the gain, run it again with min = max = start for each input, and compare the plots."
        )
        return Verdict("unsure", "Ran under changing conditions.", [change, reason, compare])
    sign = 1 if facts.maximize else -1
    gain, last = sign * (final - start), facts.stretch("cost", 0.8, 1)
    scatter = 1.48 * median(np.abs(last - median(last))) + 1e-12 * abs(start)
    recent = sign * (median(facts.stretch("cost", 0.9, 1)) - median(facts.stretch("cost", 0.7, 0.8)))
    moving = _still_moving(facts)
    if _stayed(facts):
        reason = "Either the start was already the best point, or the cost hardly depends on these inputs."
        if gain > 3 * scatter:
            reason = "So the change is the plant's own, as when it does not start at rest."
        return Verdict("unsure", "No clear gain.", [change, f"The inputs ended where they began. {reason}"])
    if gain <= 3 * scatter and not moving and any(facts.at_start(n) > 0 for n in facts.job.columns.limits):
        return Verdict("good", "Settled within its limits.", [change, "The start broke a limit."])
    if gain < -3 * scatter:
        disturbed = "A changing load, or a plant that did not start at rest, can cause that."
        return Verdict(
            "bad", "Ended worse than it started.", [change, disturbed, f"If not: {_advice(facts)}"]
        )
    if recent > max(0.02 * gain, scatter / 2) and gain > 0:
        return Verdict(
            "unsure",
            "Still improving.",
            [change, "Unless a changing load moves the cost, run more ticks to see where it settles."],
        )
    if moving:
        reason = f"{', '.join(moving[:5])} still moved in the last fifth of the run."
        expected = "That is expected if the optimum moves. Otherwise run more ticks"
        jitter = ", or lower eta if they only jitter" * ("eta" in facts.settings)
        return Verdict("unsure", "Not settled.", [change, reason, f"{expected}{jitter}."])
    if gain <= 3 * scatter:
        return Verdict("unsure", "No clear gain.", [change, "That is within the scatter of the readings."])
    if _never_arrived(facts):
        return Verdict(
            "unsure", "Still searching.", [change, "The controller has not arrived. Run more ticks."]
        )
    return Verdict("good", "Improved and settled.", [change])


def _conditions_changed(facts: Facts) -> bool:
    """Whether some measured condition moved, between tenths of the run, by clearly more than its noise."""
    for name in facts.job.columns.told.get("conditions", ()):
        values = facts.stretch(name, 0, 1)
        if values.size >= _TOO_SHORT:
            levels = [median(tenth) for tenth in np.array_split(values, 10)]
            if np.ptp(levels) > 3 * median(np.abs(np.diff(values))) + 1e-9 * np.abs(levels).max():
                return True
    return False


def _never_arrived(facts: Facts) -> bool:
    statuses = [sample.status for sample in facts.samples]
    return all(isinstance(status, SeekerStatus) and not status.arrived for status in statuses)


def _stayed(facts: Facts) -> bool:
    """Whether the estimate is within a small probe of the start. The probes alone then raise the cost."""
    probes = np.array([facts.stretch(name, 0.8, 1).std() for name in facts.inputs])
    small = np.fmin(2 * probes, 0.05 * (facts.bound("upper") - facts.bound("lower")))
    return bool((np.abs(facts.estimate - facts.start) <= small).all())


def _still_moving(facts: Facts) -> list[str]:
    """Inputs whose estimate covered, late in the run, much of all its travel."""
    estimates = np.array([sample.estimate for sample in facts.samples])
    late = np.ptp(estimates[[sample.tick >= 0.8 * facts.ticks for sample in facts.samples]], axis=0)
    span = np.nan_to_num(facts.bound("upper") - facts.bound("lower"))
    allowed = np.maximum(0.15 * np.ptp(estimates, axis=0), 0.03 * span)
    return [name for name, moved, limit in zip(facts.inputs, late, allowed, strict=True) if moved > limit]


def broken_limits(facts: Facts) -> list[str]:
    notes = []
    for name, text in facts.job.columns.limits.items():
        excess, values = facts.at_end(name), facts.stretch(name, 0, 1)
        late, bound = facts.stretch(name, 0.8, 1), Expression(text, limit=True).bound
        if (late > 0).sum() > 0.8 * late.size and excess > max(0.01 * abs(bound), 1e-3 * np.ptp(values)):
            notes.append(f"At the end, {text} is missed by {number(excess, 3)}. Check that it can be met.")
    return notes


def _too_few_moves(facts: Facts, verdict: Verdict) -> list[str]:
    response = facts.samples[-1].status.response if _never_arrived(facts) else 1
    if verdict.tone == "good" or response < _SLOW or facts.ticks > _FEW_MOVES * response:
        return []
    return [f"The plant needs {response:,} ticks to answer a move, which leaves time for few. Raise dt."]


def _at_bounds(facts: Facts) -> list[str]:
    lower, upper = facts.bound("lower"), facts.bound("upper")
    slack = np.nan_to_num(1e-3 * (upper - lower))
    pinned = [
        f"{name} ({side})"
        for side, bound in (("lower", lower), ("upper", upper))
        for name, at in zip(
            facts.inputs, (np.abs(facts.estimate - bound) <= slack) & (lower != upper), strict=True
        )
        if at
    ]
    return [f"At a bound: {', '.join(pinned)}. A wider range may do better."] if pinned else []


def _solver_advice(facts: Facts) -> list[str]:
    fmus = blocks_of(facts.job.diagram, FMU)
    return [
        f"It may also be the solver of {block.path.name} that blew up. {block.model.advice}" for block in fmus
    ]


def _advice(facts: Facts) -> str:
    hold, delta, eta = (facts.settings.get(name) for name in ("hold", "delta", "eta"))
    controller = facts.job.columns.controller and facts.job.columns.controller.controller
    if isinstance(controller, Sinusoidal):
        highpass = ", set highpass to take off the cost's level" * (facts.settings["highpass"] is None)
        return (
            f"Lower learning_rate (now {facts.settings['learning_rate']}){highpass}, or lower "
            f"forcing_frequency (now {facts.settings['forcing_frequency']} rad/s) to suit the plant."
        )
    if isinstance(controller, ExactGradient):
        return f"Lower eta (now {eta:g}), raise hold (now {hold}) so that the plant settles, or check G."
    if isinstance(controller, IdealTwoPoint):
        return f"Lower eta (now {eta:g}), or raise hold (now {hold}) so that the probe shows its full effect."
    if eta is None:
        verb = (
            "Narrow the bounds"
            if np.isfinite(facts.bound("upper") - facts.bound("lower")).all()
            else "Bound the inputs"
        )
        return f"{verb} to where the plant is stable, and check that the cost has an optimum."
    return (
        f"Raise hold (now {hold}) so that the plant settles before it is read, raise delta (now {delta:g}) "
        f"so that the probe outweighs the transient, or lower eta (now {eta:g}). "
        'The method "auto" finds these itself.'
    )
