"""One run of an instance, from initialization on."""

import math
import weakref
from ctypes import byref, c_void_p
from dataclasses import dataclass, replace
from itertools import compress
from typing import Protocol

import fmpy
import numpy as np

from steadyseek.fmu import _callbacks
from steadyseek.fmu._cosimulation import CoSimulation
from steadyseek.fmu._instance import Experiment, Instance
from steadyseek.fmu._names import Assignments
from steadyseek.fmu._ports import Reader, Vector, Writer, assign
from steadyseek.fmu._timing import Grid
from steadyseek.fmu.description import CO_SIMULATION
from steadyseek.fmu.errors import Ended, Fault
from steadyseek.fmu.variables import Variable
from steadyseek.series.series import Series

_HUGE = 1e100
_SOLVER_TOLERANCE = 1e-6  # at most, by default: a seeker divides small differences of readings


@dataclass(frozen=True)
class Wiring:
    """What is set and what is read, already checked."""

    inputs: list[Variable]
    outputs: list[Variable]
    start_values: Assignments
    series: list[tuple[Variable, Series]]

    def starting_at(self, u: Vector | None) -> tuple["Wiring", Vector | None]:
        """For a run with the input `u`: what cannot change on the way becomes a start value."""
        live = [variable.changeable for variable in self.inputs]
        pairs = [] if u is None else zip(self.inputs, u.tolist(), strict=True)
        values = self.start_values + [pair for pair in pairs if not pair[0].changeable]
        wiring = replace(self, inputs=list(compress(self.inputs, live)), start_values=values)
        return wiring, None if u is None else u[np.array(live, bool)]

    def zeros(self, inputs: list[Variable], u: Vector | None) -> list[str]:
        """Those of the FMU's `inputs` and of the moved variables that are 0 in a run that starts with `u`."""
        values = {v.name: v.start or 0 for v in (*self.inputs, *inputs) if v.real}
        values |= {v.name: value for v, value in self.start_values if v.name in values}
        values |= {v.name: math.nan for v, _ in self.series}
        if u is not None:
            values |= zip((v.name for v in self.inputs), u.tolist(), strict=True)
        return [name for name, value in values.items() if value == 0]


@dataclass(frozen=True, eq=False)
class State:
    """A moment of a run. The FMU's memory for it is freed when this object goes, or when the run ends."""

    pointer: c_void_p
    steps: int
    stepper: tuple[float, ...]


class _Stepper(Protocol):
    def advance(self, values: Vector, start: float, end: float) -> None: ...
    def save(self) -> tuple[float, ...]: ...
    def restore(self, saved: tuple[float, ...]) -> None: ...


class Run:
    def __init__(
        self, instance: Instance, wiring: Wiring, grid: Grid, u0: Vector | None, experiment: Experiment
    ) -> None:
        self.instance, self.grid, self.experiment = instance, grid, experiment
        self.steps = 0
        wiring, u0 = wiring.starting_at(u0)
        self.ended = False  # by the model itself
        self._outputs = wiring.outputs
        self._series = [(i, series.at) for i, (_, series) in enumerate(wiring.series, len(wiring.inputs))]
        first = [(variable, _typed(variable, series.at(grid.start))) for variable, series in wiring.series]
        if u0 is not None:
            first += zip(wiring.inputs, u0.tolist(), strict=True)
        _initialize(instance, wiring.start_values + first, experiment)
        driven = wiring.inputs + [variable for variable, _ in wiring.series]
        self._stepper = _stepper(instance, Writer(instance, driven), grid, experiment.tolerance)
        self._values = np.zeros(len(driven))
        self.u = self._values[: len(wiring.inputs)]
        self.u[:] = Reader(instance, wiring.inputs).read() if u0 is None else u0
        self._read = Reader(instance, wiring.outputs).read
        self._watched = np.abs(self._read()) < _HUGE  # an output may be infinite by design
        self._states: weakref.WeakKeyDictionary[State, weakref.finalize] = weakref.WeakKeyDictionary()

    def advance(self, steps: int, may_end: bool = False) -> Vector:
        """Holds `u` for some steps, then returns the outputs. A model may always end at its stop time."""
        origin, size, values = self.grid.start, self.grid.step, self._values
        last = self.steps + steps
        for k in range(self.steps, last):
            time = origin + k * size
            for position, at in self._series:
                values[position] = at(time)
            try:
                self._stepper.advance(values, time, origin + (k + 1) * size)
            except Ended:
                if not may_end and (k + 1 < last or not self.grid.reaches(self.experiment.stop, last)):
                    raise
                self.steps, self.ended = k + 1, True
                break
            self.steps = k + 1
            if _callbacks.pending:
                _callbacks.raise_pending()
        y = self._read()
        if not math.hypot(*y.tolist()) < _HUGE:
            self._check_blow_up(y)
        return y

    def save(self) -> State:
        state = State(c_void_p(), self.steps, self._stepper.save())
        self.instance.call(self._state_function("Get"), byref(state.pointer))
        free = self.instance.bound(self._state_function("Free"), byref(state.pointer))
        self._states[state] = weakref.finalize(state, free)
        return state

    def restore(self, state: object) -> None:
        if not isinstance(state, State) or state not in self._states:
            raise ValueError("restore() takes a state that this plant has saved since its last start().")
        self.instance.call(self._state_function("Set"), state.pointer)
        self._stepper.restore(state.stepper)
        self.steps, self.ended = state.steps, False
        self.instance.running = True

    def free_states(self) -> None:
        for free in list(self._states.values()):
            if self.instance.corrupt:
                free.detach()
            free()

    def _state_function(self, verb: str) -> str:
        return verb + ("FMUState" if self.instance.version == 3 else "FMUstate")

    def _check_blow_up(self, y: Vector) -> None:
        """One NaN among good outputs, such as a ratio of two zeros, is the caller's to judge."""
        wild = self._watched & ~(np.abs(y) < _HUGE)
        if wild.any() and (np.isfinite(y[wild]).any() or (wild == self._watched).all()):
            first = int(wild.argmax())
            raise Fault(f"its solution blew up ('{self._outputs[first].name}' is {y[first]:g})")


def _typed(variable: Variable, value: float) -> float:
    return value if variable.real else int(value)


def _initialize(instance: Instance, values: Assignments, experiment: Experiment) -> None:
    def having(*causalities: str) -> Assignments:
        return [pair for pair in values if pair[0].causality in causalities]

    instance.log_trouble()
    if structural := having("structuralParameter"):
        instance.call("EnterConfigurationMode")
        assign(instance, structural)
        instance.call("ExitConfigurationMode")
    assign(instance, having("parameter", "local", "output", "none"))
    if instance.version == 1:
        assign(instance, having("input"))
    instance.initialize(experiment)
    if instance.version > 1:
        assign(instance, having("input"))
        instance.call("ExitInitializationMode")
    instance.running = True


def _stepper(instance: Instance, writer: Writer, grid: Grid, tolerance: float | None) -> _Stepper:
    if instance.kind == CO_SIMULATION:
        return CoSimulation(instance, writer, grid.step)
    try:
        from steadyseek.fmu._exchange import ModelExchange
    except OSError:
        raise ValueError(
            f'fmpy has no solver for model exchange on {fmpy.platform_tuple}. Use kind = "co-simulation".'
        ) from None
    declared = instance.model.tolerance or _SOLVER_TOLERANCE
    return ModelExchange(instance, writer, tolerance or min(declared, _SOLVER_TOLERANCE))
