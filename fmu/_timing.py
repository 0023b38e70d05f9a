"""How a tick is run: which interface of the FMU, and in how many steps."""

import math
from dataclasses import dataclass

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.description import CO_SIMULATION, MODEL_EXCHANGE, Model

_ROUNDING = 1e-9
_ENDLESS = 10**9  # ticks, for an FMU that needs a stop time in a run that has none


@dataclass(frozen=True, slots=True)
class Grid:
    """Step k starts at `start + k * step`, so rounding never adds up."""

    start: float
    step: float
    steps_a_tick: int
    warmup_steps: int

    def time(self, steps: int) -> float:
        return self.start + steps * self.step

    def end(self, ticks: int | None) -> float:
        return self.time(self.warmup_steps + (_ENDLESS if ticks is None else ticks) * self.steps_a_tick)

    def reaches(self, time: float, steps: int) -> bool:
        return self.time(steps) >= time - 1e-6 * self.step


def usable_kinds(model: Model, kind: str | None, step: float | None) -> list[str]:
    """The one kind to run, or both if the choice depends on the tick."""
    name, offered = model.path.name, model.info.kinds
    if kind not in (None, CO_SIMULATION, MODEL_EXCHANGE):
        raise ValueError(f"Unknown kind {kind!r}. {did_you_mean(str(kind), [CO_SIMULATION, MODEL_EXCHANGE])}")
    usable = [k for k in offered if k == CO_SIMULATION or (k == MODEL_EXCHANGE and model.version > 1)]
    if not usable:
        raise ValueError(
            f"{name} offers only FMI {model.info.fmi_version} {' and '.join(offered) or 'without a kind'}, "
            "which steadyseek does not run. Export it as co-simulation, or as FMI 2 or 3 model exchange."
        )
    if kind is not None and kind not in usable:
        raise ValueError(f'{name} does not offer {kind}. Leave out kind, or set kind = "{usable[0]}".')
    if kind is not None:
        return [kind]
    # OpenModelica's co-simulation takes one explicit Euler step, however long, unless exported with flags.
    own_solver = any(file.endswith("_flags.json") for file in model.files)
    euler = model.from_openmodelica and model.xml.numberOfContinuousStates and not own_solver
    return usable if euler and step is None else usable[:1]


def choose_kind(model: Model, kinds: list[str], dt: float) -> str:
    return kinds[0] if dt <= (model.info.default_step or 0) else kinds[-1]


def make_grid(model: Model, kind: str, dt: float, step: float | None, start: float, warmup: float) -> Grid:
    interface = model.interface(kind)
    fixed = kind == CO_SIMULATION and not interface.canHandleVariableCommunicationStepSize
    if fixed and step is None:
        step = float(interface.fixedInternalStepSize or 0) or model.info.default_step
    ratio = dt / (step or dt)
    count = math.ceil(ratio * (1 - _ROUNDING))
    if fixed and not math.isclose(ratio, count, rel_tol=_ROUNDING):
        raise ValueError(
            f"{model.path.name} takes only fixed steps of {step:g} s, and the tick dt = {dt:g} s is not a "
            f"whole number of them. Use dt = {count * dt / ratio:g}, "
            "or set step to another size that it takes."
        )
    return Grid(start, dt / count, count, math.ceil(warmup / dt * count * (1 - _ROUNDING)))


def check_stop_time(grid: Grid, ticks: int | None, stop: float, restart: bool) -> None:
    if (end := grid.end(ticks or 1)) > stop + 1e-6 * grid.step:
        shorter = "shorten dt" if restart else "run fewer ticks"
        raise ValueError(
            f"stop_time is {stop:.12g} s, but the model must run until {end:.12g} s. "
            f"Raise stop_time, leave it out, or {shorter}."
        )
