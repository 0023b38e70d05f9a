"""The numbers of a finished run that verdicts, tables and plots are made from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from steadyseek.baseline import Baseline
from steadyseek.blocks import FMU
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.recorder import Sample
from steadyseek.diagrams.running import Ending
from steadyseek.job import Job
from steadyseek.results.saving import Saving, compare
from steadyseek.results.units import CostLabel, cost_label
from steadyseek.seekers import SeekerStatus
from steadyseek.seekers._checks import Vector

FINAL_SHARE = 0.05


@dataclass
class Facts:
    job: Job
    table: Vector
    samples: list[Sample]
    ending: Ending
    engine: str
    baseline: Baseline | None = None  # None if nobody asked for one
    controller_state: str | None = None

    @cached_property
    def signals(self) -> dict[str, Vector]:
        """The columns of signals.csv."""
        by_name = dict(zip(self.job.columns.names, self.table.T, strict=True))
        signals = {name: by_name[name] for name in self.job.columns.shown}
        for block in blocks_of(self.job.diagram, FMU):
            ticks = np.floor(np.arange(self.ticks) * self.dt / block.T + 1e-9)  # it may have its own clock
            for name in block.model._series_names():
                if _column(name) not in signals:
                    signals[_column(name)] = block.model._series_at_ticks(name, block.T, ticks)
        for name, values in self.held.items():
            while (name := f"baseline.{name}") in signals:
                pass
            signals[name] = values
        return signals

    @cached_property
    def held(self) -> dict[str, Vector]:
        """The baseline's cost and limits at the run's ticks. Empty without a baseline."""
        signals = self.baseline.signals if self.baseline else {}
        return {name: values[: self.ticks] for name, values in signals.items()}

    @cached_property
    def saving(self) -> Saving | None:
        if not self.held or self.ending.status not in ("ok", "interrupted"):
            return None
        return compare(self.signals["cost"], self.held["cost"], self.maximize, self.dt)

    @cached_property
    def label(self) -> CostLabel:
        return cost_label(self.job)

    @property
    def status(self) -> SeekerStatus | None:
        """The controller's own view at the end, if it reports its doubt and arrival as the Seeker does."""
        status = self.samples[-1].status
        if not (hasattr(status, "arrived") and hasattr(status, "doubt")):
            return None
        doubt = np.broadcast_to(np.asarray(status.doubt, float), len(self.inputs))
        hold, response = getattr(status, "hold", 1), getattr(status, "response", 0)
        return SeekerStatus("", hold, math.nan, np.empty(0), doubt, bool(status.arrived), response)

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
        others = {*columns.limits, *self.series, *(name for names in columns.told.values() for name in names)}
        return [name for group in columns.groups[1:] for name in group if name not in others]

    @property
    def maximize(self) -> bool:
        return self.job.columns.maximize

    @property
    def start(self) -> Vector:
        return self.table[0, 1 : 1 + len(self.inputs)] if self.ticks else self.estimate

    @property
    def estimate(self) -> Vector:
        return self.samples[-1].estimate

    @property
    def series(self) -> list[str]:
        """The plants' inputs that follow a file."""
        return [name for block in blocks_of(self.job.diagram, FMU) for name in block.model._series_names()]

    @property
    def weather(self) -> dict[str, str]:
        """The column and the name of each signal from a file, and of each other measured condition."""
        measured = {
            column: text for column, text in self.job.columns.conditions.items() if text not in self.series
        }
        return {_column(name): name for name in self.series} | measured

    def unit_of(self, name: str) -> str:
        stated = (block.unit_of(name) for block in blocks_of(self.job.diagram, FMU))
        return self.job.columns.units.get(name) or next(
            (unit for unit in stated if unit not in ("", "1")), ""
        )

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


def _column(variable: str) -> str:
    return f"plant.{variable}" if variable in ("time", "cost") else variable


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
