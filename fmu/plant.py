"""An FMU as a plant: set the inputs, run one tick, read the outputs."""

import contextlib
import os
import reprlib
import warnings
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from steadyseek.fmu import _advice, _binary, _causes, _compile, _loading, _names, _signals, _timing
from steadyseek.fmu._instance import Experiment
from steadyseek.fmu._log import Log
from steadyseek.fmu._ports import Vector
from steadyseek.fmu._run import Run, Wiring
from steadyseek.fmu.description import read_model
from steadyseek.fmu.errors import Ended, Fault, FmuError


class FmuPlant:
    """Runs an FMU one tick at a time. Its native code is first loaded by `start`.

    :param inputs: what the controller moves: real inputs or tunable parameters, and with `restart` any
        real parameter or start value
    :param outputs: numeric variables to read; None for the declared outputs
    :param parameters: parameters and start values by name, with lists for arrays
    :param signals: the other inputs, each a constant or `{"csv": path, "column": name}`
    :param kind: "co-simulation" or "model-exchange"; None chooses
    :param step: the longest communication step, if shorter than a tick
    :param warmup: seconds to run from `start_time` at the first input, before the first tick
    :param tolerance: the solver's relative tolerance
    :param log: a file to append the FMU's log messages to
    :param restart: whether each tick is a fresh simulation of `dt` seconds from `start_time`
    :param stop_time: the stop time that the FMU is told; None puts it past the end of the run
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        inputs: Iterable[str],
        outputs: Iterable[str] | None,
        parameters: Mapping[str, Any] | None = None,
        *,
        signals: Mapping[str, Any] | None = None,
        kind: str | None = None,
        step: float | None = None,
        start_time: float = 0.0,
        warmup: float = 0.0,
        tolerance: float | None = None,
        log: str | os.PathLike[str] | None = None,
        restart: bool = False,
        stop_time: float | None = None,
    ) -> None:
        self._step = None if step is None else _names.number("step", step, 0, inclusive=False)
        self._tolerance = (
            None if tolerance is None else _names.number("tolerance", tolerance, 0, inclusive=False)
        )
        self._start_time = _names.number("start_time", start_time)
        self._warmup = _names.number("warmup", warmup, 0)
        self._stop_time = (
            None
            if stop_time is None
            else _names.number("stop_time", stop_time, self._start_time, inclusive=False)
        )
        self.restart = _names.flag("restart", restart)
        if self.restart and self._warmup:
            raise ValueError("With restart, each tick starts anew, so there is no warmup. Add it to dt.")
        model = read_model(path)
        self._kinds = _timing.usable_kinds(model, kind, self._step)
        _binary.check_platform(model, self._kinds[0])
        if sizes := _names.array_sizes(model, parameters or {}):
            model = model.resized(sizes)
        constants, series = _signals.parse(model, signals or {})
        start_values = _names.start_values(model, parameters or {}) + constants
        moved = _names.moved(model, inputs, self.restart)
        wiring = Wiring(moved, _names.read(model, outputs), start_values, series)
        _names.set_once(model, [*wiring.inputs, *(pair[0] for pair in [*start_values, *series])])
        self._model, self._wiring = model, wiring
        self.info = model.info
        self.inputs = [variable.name for variable in wiring.inputs]
        self.outputs = [variable.name for variable in wiring.outputs]
        self.kind = self._kinds[0]  # if the choice depends on the tick, `start` makes it
        self._log = Log(None if log is None else Path(log).absolute())
        self._run: Run | None = None
        self._first: Vector | None = None  # the input that the simulation began with
        self._doubt: str | None = None
        self._held = contextlib.ExitStack()  # all that `close` frees
        weakref.finalize(self, self._held.close)
        if model.invalid:
            warnings.warn(
                f"{model.path.name} fails FMI validation and is run anyway: {model.invalid}.", stacklevel=2
            )

    @property
    def time(self) -> float:
        """The model's time in seconds."""
        run = self._run
        return run.grid.time(run.steps) if run else self._start_time

    @property
    def can_save(self) -> bool:
        return self.restart or all(self._model.interface(kind).canGetAndSetFMUstate for kind in self._kinds)

    @property
    def advice(self) -> str:
        """What to try when the FMU's solution fails or runs away."""
        return _advice.for_solver(self._model, self.kind, self._run.grid.step if self._run else None)

    def prepare(self, dt: float) -> None:
        """Builds a source-only FMU now, which `start` would otherwise do. It runs none of the FMU's code."""
        kind = _timing.choose_kind(self._model, self._kinds, dt)
        if not _binary.library_name(self._model, kind):
            _compile.cached_library(self._model, kind)

    def start(self, u0: ArrayLike | None, dt: float, ticks: int | None = None) -> Vector:
        """Begins a run of `ticks` ticks of `dt` seconds, and returns the outputs after the warm-up.

        `u0` of None keeps the model's start values. `ticks` of None leaves the end open. With `restart`,
        nothing is simulated yet: the outputs are those at `start_time`.
        """
        dt = _names.number("dt", dt, 0, inclusive=False)
        ticks = None if ticks is None else int(_names.number("ticks", ticks, 0))
        first = None if u0 is None else self._vector(u0)
        if first is not None and not np.isfinite(first).all():
            raise ValueError(f"The first input must be finite, not {first.tolist()}.")
        kind = _timing.choose_kind(self._model, self._kinds, dt)
        grid = _timing.make_grid(self._model, kind, dt, self._step, self._start_time, self._warmup)
        if self.restart:
            ticks = 1
        if self._stop_time is not None:
            _timing.check_stop_time(grid, ticks, self._stop_time, self.restart)
        for _, series in self._wiring.series:
            series.check_covers(grid.start, grid.start if ticks is None else grid.end(ticks) - grid.step)
        self._warn_of_step(dt)
        self.close()
        self.kind, self._first = kind, first
        with contextlib.ExitStack() as undo, contextlib.chdir("."):  # an FMU may change the directory
            undo.callback(self.close)
            try:
                self._run = self._begin(grid, first, ticks)
                y = self._run.advance(grid.warmup_steps)
            except Fault as fault:
                raise self._explain(fault) from None
            undo.pop_all()
        return y

    def step(self, u: ArrayLike) -> Vector:
        """Holds `u` for one tick, and returns the outputs at its end."""
        run = self._run
        if run is None or not run.instance.running:
            raise FmuError(f"{self._model.path.name} is not running. Call start() first.")
        self._log.fresh.clear()
        if self.restart:
            return self._simulate(run, self._vector(u))
        if run.ended:
            raise self._explain(Ended())
        run.u[:] = u if type(u) is np.ndarray and u.shape == run.u.shape else self._vector(u)
        try:
            return run.advance(run.grid.steps_a_tick)
        except Fault as fault:
            raise self._explain(fault) from None

    def save(self) -> object:
        """The state of this run, time included, for `restore`."""
        try:
            run = self._saving()
            return None if self.restart else run.save()  # a fresh simulation owes nothing to the last
        except Fault as fault:
            raise self._explain(fault) from None

    def restore(self, state: object) -> None:
        """Returns to a state that was saved since the last `start`. It can be used many times."""
        try:
            run = self._saving()
            if not self.restart:
                run.restore(state)
        except Fault as fault:
            raise self._explain(fault) from None

    def close(self) -> None:
        """Frees the FMU and removes its folder. `start` may follow."""
        self._run = None
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _simulate(self, last: Run, u: Vector) -> Vector:
        self._run, self._first = None, u
        self._log.mark()
        with contextlib.chdir("."):
            try:
                _loading.renew(last.instance)
                self._run = Run(last.instance, self._wiring, last.grid, u, last.experiment)
                return self._run.advance(last.grid.steps_a_tick, may_end=True)
            except Fault as fault:
                values = ", ".join(f"{name} = {value:g}" for name, value in zip(self.inputs, u, strict=True))
                fault.args = (f"with {values}, {fault}",) if values else fault.args
                raise self._explain(fault) from None

    def _warn_of_step(self, dt: float) -> None:
        kind = _timing.choose_kind(self._model, self._kinds, dt)
        doubt = _timing.doubt_about_step(self._model, kind, dt, self._step)
        if doubt and doubt != self._doubt:
            warnings.warn(doubt, stacklevel=3)
        self._doubt = doubt

    def _series_names(self) -> list[str]:
        """The inputs that follow a file from tick to tick."""
        return [] if self.restart else [variable.name for variable, _ in self._wiring.series]

    def _series_at_ticks(self, name: str, dt: float, ticks: Vector) -> Vector:
        """The value that such an input has as each of these ticks begins."""
        series = next(series for variable, series in self._wiring.series if variable.name == name)
        kind = _timing.choose_kind(self._model, self._kinds, dt)
        grid = _timing.make_grid(self._model, kind, dt, self._step, self._start_time, self._warmup)
        return np.array([series.at(grid.end(int(tick))) for tick in ticks.tolist()])

    def _switches_off(self) -> list[str]:
        """The Boolean inputs that nothing sets, and that are false."""
        given = {variable.name for variable, _ in (*self._wiring.start_values, *self._wiring.series)}
        switches = (variable for variable in self.info.inputs if variable.type == "Boolean")
        return [variable.name for variable in switches if not variable.start and variable.name not in given]

    def _begin(self, grid: _timing.Grid, u0: Vector | None, ticks: int | None) -> Run:
        def until(stop: float, stops: bool = True) -> Run:
            return self._initialized(grid, u0, Experiment(grid.start, stop, stops, self._tolerance))

        if self._stop_time is not None:
            return until(self._stop_time)
        if "EnergyPlus" in self.info.tool:
            return until(_timing.whole_days(grid, ticks))
        # One tick to spare, because some FMUs end the run as they reach the stop time.
        stop = grid.end(None if ticks is None else ticks + 1)
        if ticks is None:
            with contextlib.suppress(Fault):  # the FMU may need a stop time
                return until(stop, stops=False)
        try:
            return until(stop)
        except Fault:
            if not _causes.wants_whole_days(self._log.with_printed()):
                raise
        return until(_timing.whole_days(grid, ticks))

    def _initialized(self, grid: _timing.Grid, u0: Vector | None, experiment: Experiment) -> Run:
        self.close()
        log = self._held.enter_context(self._log)
        instance = self._held.enter_context(_loading.instance_of(self._model, self.kind, log))
        run = Run(instance, self._wiring, grid, u0, experiment)
        self._held.callback(run.free_states)
        return run

    def _vector(self, u: ArrayLike) -> Vector:
        with contextlib.suppress(TypeError, ValueError):
            if u is not None and (vector := np.array(u, dtype=float).ravel()).size == len(self.inputs):
                return vector
        raise ValueError(f"Give one number for each of the inputs {self.inputs}, not {reprlib.repr(u)}.")

    def _saving(self) -> Run:
        name, run = self._model.path.name, self._run
        if not self.can_save:
            raise ValueError(f"{name} cannot save its state. Export it with 'get and set FMU state' enabled.")
        if run is None or run.instance.corrupt:
            raise FmuError(f"{name} is not running. Call start() first.")
        return run

    def _explain(self, fault: Fault) -> Exception:
        run, zeros = self._run, self._wiring.zeros(self.info.inputs, self._first)
        if run is None:
            return _advice.start_failure(self._model, self.kind, fault, self._log, zeros)
        run.instance.running = False
        return _advice.run_failure(self._model, self.kind, fault, self._log, run.grid, run.steps, zeros)
