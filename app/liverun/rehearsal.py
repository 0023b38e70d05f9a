"""A model behind an OPC UA server, on the wall clock or faster."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from steadyseek.blocks import FMU, SensorNoise
from steadyseek.blocks._plant import PlantBlock
from steadyseek.diagrams.columns import blocks_of
from steadyseek.fmu import describe
from steadyseek.fmu.source import fmu_for
from steadyseek.live.server import Door, Offer, StandIn
from steadyseek.loading import load
from steadyseek.scenario.template import suggested_tick, unit_text
from steadyseek.seekers._checks import Vector

ENABLE, HEARTBEAT = "Optimizer.Enable", "Optimizer.Heartbeat"
_BEHIND = 1.0  # seconds of the wall clock that the model catches up on
_NAP = 0.1  # seconds between looks at `stopping`


class Rehearsal:
    """`path` is a model, or a scenario, which also brings its signals, parameters, starts and noise."""

    def __init__(self, path: Path, model: str | None, dt: float | None) -> None:
        self.stopping = False  # a signal handler may set it
        self._sensors: SensorNoise | None = None
        if path.suffix.lower() == ".toml":
            job = load(path, change=_repeating)
            plants, columns = blocks_of(job.diagram, PlantBlock), job.columns
            if not (plants and columns.controller):
                raise ValueError(
                    f"The plant of {path} is one of bdsim's own blocks, which serve cannot step."
                )
            self._plant, self.dt = plants[0], dt or float(columns.clock.T)
            self._sensors = next(iter(blocks_of(job.diagram, SensorNoise)), None)
            self._inputs, self._outputs = columns.groups[0], self._plant.output_names or columns.groups[1]
            self._u = np.array(columns.controller.controller.u, float)
            self._bounds = list(
                zip(columns.bound("lower").tolist(), columns.bound("upper").tolist(), strict=True)
            )
        else:
            info = describe(fmu_for(path, model))
            moved = [v for v in info.inputs if v.real] or [v for v in info.parameters if v.real and v.tunable]
            if not moved:
                raise ValueError(f"{path.name} has no real input and no tunable parameter to offer.")
            self._inputs = [variable.name for variable in moved]
            self._plant, self.dt = FMU(path, self._inputs, model=model), dt or suggested_tick(info)
            self._outputs = self._plant.output_names or []
            self._u = np.array([float(variable.start or 0) for variable in moved])
            self._bounds = [(_or_nan(variable.min), _or_nan(variable.max)) for variable in moved]

    def serve(
        self, port: int, door: Door, speed: float, on_ready: Callable[[str, list[Offer]], None]
    ) -> None:
        """Until `stopping` is set."""
        model = self._plant.model
        with contextlib.closing(self._plant):
            y = model.start(self._u, self.dt, None)
            if self._sensors:
                self._sensors.begin(y)
            offers = self._offers(y)
            with contextlib.closing(StandIn(offers, port, door)) as server:
                on_ready(server.address, offers)
                due = time.monotonic()
                while not self.stopping:
                    read = self._sensors.advance(y) if self._sensors else y
                    got = server.exchange(dict(zip(self._outputs, read.tolist(), strict=True)), self._inputs)
                    asked = np.array(got, float)
                    self._u = np.where(np.isfinite(asked), asked, self._u)
                    y = model.step(self._u)
                    due = self._wait(due + self.dt / speed)

    def _wait(self, due: float) -> float:
        if time.monotonic() > due + _BEHIND:
            warnings.warn("The model cannot keep this pace. Lower --speed, or raise --dt.", stacklevel=1)
            return time.monotonic()
        while not self.stopping and (left := due - time.monotonic()) > 0:
            time.sleep(min(left, _NAP))
        return due

    def _offers(self, y: Vector) -> list[Offer]:
        inputs = [
            self._offer(name, u)._replace(writable=True, range=bounds if np.isfinite(bounds).all() else None)
            for name, u, bounds in zip(self._inputs, self._u.tolist(), self._bounds, strict=True)
        ]
        return [
            *inputs,
            *(self._offer(name, value) for name, value in zip(self._outputs, y.tolist(), strict=True)),
            Offer(ENABLE, True, "Boolean", True, description="To rehearse the operator's switch"),
            Offer(HEARTBEAT, 0, "Int16", True, description="To rehearse the heartbeat"),
        ]

    def _offer(self, name: str, value: float) -> Offer:
        variable = self._plant.model.info.variables[name] if isinstance(self._plant, FMU) else None
        if variable is None:
            return Offer(name, value)
        return Offer(name, value, unit=unit_text(variable), description=variable.description)


def _repeating(table: dict[str, Any]) -> dict[str, Any]:
    """A server has no end, so a signal from a file starts over unless the scenario says what follows it."""
    changed = {key: _repeating(value) if isinstance(value, dict) else value for key, value in table.items()}
    is_open = isinstance(table.get("csv"), str) and not table.keys() & {"repeat", "hold_ends"}
    return changed | {"repeat": True} if is_open else changed


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
