"""The numbers of a finished run that verdicts, tables and plots are made from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from steadyseek.blocks import FMU
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.recorder import Sample
from steadyseek.diagrams.running import Ending
from steadyseek.job import Job
from steadyseek.seekers._arguments import arguments
from steadyseek.seekers._checks import Vector

FINAL_SHARE = 0.05


@dataclass
class Facts:
    job: Job
    table: Vector
    samples: list[Sample]
    ending: Ending
    engine: str

    @cached_property
    def signals(self) -> dict[str, Vector]:
        by_name = dict(zip(self.job.columns.names, self.table.T, strict=True))
        return {name: by_name[name] for name in self.job.columns.shown}

    @property
    def ticks(self) -> int:
        return len(self.table)

    @property
    def dt(self) -> float:
        return float(self.job.columns.clock.T)

    @property
    def inputs(self) -> list[str]:
        return self.job.columns.groups[0]

    @property
    def outputs(self) -> list[str]:
        columns = self.job.columns
        others = {*columns.limits, *(name for names in columns.told.values() for name in names)}
        return [name for group in columns.groups[1:] for name in group if name not in others]

    @property
    def maximize(self) -> bool:
        return bool(self.job.columns.controller and self.job.columns.controller.maximize)

    @property
    def start(self) -> Vector:
        return self.table[0, 1 : 1 + len(self.inputs)] if self.ticks else self.estimate

    @property
    def estimate(self) -> Vector:
        return self.samples[-1].estimate

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The arguments of the controller, defaults included."""
        block = self.job.columns.controller
        return arguments(block.controller) if block else {}

    @property
    def series(self) -> list[str]:
        """The plants' inputs that follow a file."""
        signals = (arguments(block).get("signals") or {} for block in blocks_of(self.job.diagram, FMU))
        return [name for given in signals for name, signal in given.items() if isinstance(signal, Mapping)]

    def bound(self, side: str) -> Vector:
        return self.job.columns.bound(side)

    def at_start(self, name: str) -> float:
        """The last usable reading before the inputs first moved, which is the nearest to rest."""
        moved = np.zeros(self.ticks, bool)
        for signal in self.inputs:
            moved |= self.signals[signal] != self.signals[signal][:1]
        usable = np.flatnonzero(np.isfinite(self.signals[name]))
        before = usable[usable < (moved.argmax() if moved.any() else 1)]
        return (
            float(self.signals[name][before[-1] if before.size else usable[0]]) if usable.size else math.nan
        )

    def at_end(self, name: str) -> float:
        """The median over the last part of the run, or the last reading of a run that diverged."""
        values = self.stretch(name, 1 - FINAL_SHARE, 1)
        if self.ending.status == "diverged" and values.size:
            return float(values[-1])
        return median(values)

    def stretch(self, name: str, first: float, last: float) -> Vector:
        """A signal's finite values between two shares of the run."""
        values = self.signals[name][math.floor(first * self.ticks) : math.ceil(last * self.ticks)]
        return values[np.isfinite(values)]


def median(values: Vector) -> float:
    return float(np.median(values)) if values.size else math.nan


def number(value: float, digits: int = 5) -> str:
    """A value for people to read."""
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e10 else f"{value + 0.0:.{digits}g}"


def counted(amount: int, thing: str) -> str:
    return f"{amount:,} {thing}{'s' * (amount != 1)}"


def time_unit(seconds: float) -> tuple[str, float]:
    """A unit that suits a span of time, and its length in seconds."""
    units = ("days", 86400.0), ("h", 3600.0), ("min", 60.0)
    return next((unit for unit in units if seconds >= 4 * unit[1]), ("s", 1.0))


def duration(seconds: float) -> str:
    unit, length = time_unit(seconds)
    return f"{number(seconds / length, 3)} {unit}"
