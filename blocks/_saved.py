"""Parameters as the editor saves them, turned into arguments that blocks accept."""

import inspect
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from bdsim.blockdiagram import BlockDiagram
from bdsim.components import Clock

from steadyseek.blocks._clock import clock_of, shared_clock
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.seekers._checks import positive, vector

# What the editor makes of some stock blocks' documentation and offers as their defaults.
_MISREAD = {
    ("SUM", "signs"): "``++``",
    ("CLIP", "max"): "math",
    ("LTI_SS", "D"): "zero",
    ("LTI_SS_S", "D"): "zero",
    ("PID", "type"): "PID",
    ("PROD", "matrix"): "False",
    ("SCOPEXY1", "scale"): "auto",
    ("WAVEFORM", "duty"): "0",
    ("POSEINTEGRATOR", "x0"): "null",
    ("POSEINTEGRATOR_S", "x0"): "null",
}


@cache
def parameters_of(made: Any) -> Mapping[str, inspect.Parameter]:
    """The named parameters of a block class."""
    constructor = made.__new__ if "__new__" in vars(made) else made.__init__
    parameters = list(inspect.signature(constructor).parameters.values())[1:]
    return {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def is_unset(kind: str, name: str, value: Any) -> bool:
    """Whether a field is empty or still holds a false default. bdsim has made a module of "math" by now."""
    return value is None or _MISREAD.get((kind, name)) == str(getattr(value, "__name__", value))


def as_accepted(kind: str, made: type, saved: Mapping[str, Any], bd: BlockDiagram) -> dict[str, Any]:
    given = {name: value for name, value in saved.items() if not is_unset(kind, name, value)}
    if "clock" in parameters_of(made):
        given["clock"] = _clock(bd, given.get("clock"))
    given.pop("asarray", None)  # the editor turns it off unasked, and MUX drops a list without a word
    if kind in ("LTI_SS", "LTI_SS_S"):
        for name in given.keys() & set("ABCD"):
            given[name] = np.array(given[name], float, ndmin=2 if name == "A" else 1)
    if kind == "GAIN" and np.ndim(given.get("K", 1)) == 2:
        given["K"] = np.array(given["K"])
    return given


def main_clock(bd: BlockDiagram) -> Clock:
    """The controller's clock, as far as the blocks so far decide it."""
    ticked = [block for block in bd.blocklist if isinstance(block, TickedBlock)]
    return shared_clock(bd, [block.dt for block in sorted(ticked, key=lambda block: block.feedthrough)])


def _clock(bd: BlockDiagram, given: Any) -> Clock:
    """A clock is saved as its period or as [period, offset]. Without either, it is the controller's."""
    if isinstance(given, Clock):
        return given
    if given is None:
        return main_clock(bd)
    period, offset = vector("clock", given, 2).tolist() if isinstance(given, list | tuple) else (given, 0)
    return clock_of(bd, positive("clock, the seconds between samples,", period), offset)
