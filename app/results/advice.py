"""What to change after a run that did not go well."""

import re

import numpy as np

from steadyseek.blocks import FMU
from steadyseek.diagrams.columns import blocks_of
from steadyseek.results.facts import Facts
from steadyseek.seekers import ExactGradient, IdealTwoPoint, Sinusoidal

_SLOW = 25  # ticks for the plant to answer, from which a longer tick serves better than more of them
_MOST_NAMED = 5


def named(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (
        len(names) > _MOST_NAMED
    )


def for_more_time(facts: Facts) -> str:
    response = facts.status.response if facts.status else 1
    if response < _SLOW:
        return "Run more ticks."
    return f"The plant needs {response:,} ticks to answer a move. Raise dt, or run more ticks."


def for_no_effect(facts: Facts) -> str:
    if switches := _switches_off(facts):
        return _left_false(switches)
    return "Check that the model passes it on to the cost, and that no saturation or dead zone stops it."


def for_own_switches(facts: Facts) -> list[str]:
    """A switch that is named after an input, as fan_activate is after fan_u, may have cut that one off."""
    stems = {stem for name in facts.inputs for stem in (name, _stem(name))}
    own = [name for name in _switches_off(facts) if _stem(name) in stems]
    return [_left_false(own)] if own else []


def _switches_off(facts: Facts) -> list[str]:
    return [name for block in blocks_of(facts.job.diagram, FMU) for name in block.model._switches_off()]


def _stem(name: str) -> str:
    return re.sub(r"[_.][^_.]*$", "", name)


def _left_false(switches: list[str]) -> str:
    were = "input {} was" if len(switches) == 1 else "inputs {} were"
    key = switches[0] if switches[0].isidentifier() else f'"{switches[0]}"'
    return (
        f"The Boolean {were.format(named(switches))} left false. If that switches an input on, add "
        f"{key} = true under [plant.signals]."
    )


def for_bounds(facts: Facts) -> list[str]:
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


def for_solvers(facts: Facts) -> list[str]:
    fmus = blocks_of(facts.job.diagram, FMU)
    return [
        f"It may also be the solver of {block.path.name} that blew up. {block.model.advice}" for block in fmus
    ]


def for_method(facts: Facts) -> str:
    settings = facts.job.columns.settings
    hold, delta, eta = (settings.get(name) for name in ("hold", "delta", "eta"))
    controller = facts.job.columns.controller and facts.job.columns.controller.controller
    if isinstance(controller, Sinusoidal):
        highpass = ", set highpass to take off the cost's level" * (settings["highpass"] is None)
        return (
            f"Lower learning_rate (now {settings['learning_rate']}){highpass}, or lower "
            f"forcing_frequency (now {settings['forcing_frequency']} rad/s) to suit the plant."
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
