"""How a tick is run: which interface of the FMU, and in how many steps."""

import math
from dataclasses import dataclass

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.description import CO_SIMULATION, MODEL_EXCHANGE, Model

_ROUNDING = 1e-9
_MANY_STEPS = 10_000  # a tick, which then takes a good part of a second
_DAY = 86400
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
    return usable if model.euler and step is None else usable[:1]


def choose_kind(model: Model, kinds: list[str], dt: float) -> str:
    return kinds[0] if dt <= (model.info.default_step or 0) else kinds[-1]


def has_fixed_step(model: Model, kind: str) -> bool:
    return kind == CO_SIMULATION and not model.interface(kind).canHandleVariableCommunicationStepSize


def make_grid(model: Model, kind: str, dt: float, step: float | None, start: float, warmup: float) -> Grid:
    fixed = has_fixed_step(model, kind)
    if step is None and (fixed or (kind == CO_SIMULATION and model.euler)):
        step = float(model.interface(kind).fixedInternalStepSize or 0) or model.info.default_step
    ratio = dt / (step or dt)
    count = math.ceil(ratio * (1 - _ROUNDING))
    if fixed and not math.isclose(ratio, count, rel_tol=_ROUNDING):
        raise ValueError(
            f"{model.path.name} takes only fixed steps of {step:g} s, and the tick dt = {dt:g} s is not a "
            f"whole number of them. Use dt = {count * dt / ratio:.12g}."
        )
    return Grid(start, dt / count, count, math.ceil(warmup / dt * count * (1 - _ROUNDING)))


def doubt_about_step(model: Model, kind: str, dt: float, step: float | None) -> str | None:
    """A warning if the FMU has no solver that keeps its error small, and its step may not suit it."""
    name, declared = model.path.name, model.info.default_step
    if kind != CO_SIMULATION:
        return None
    if has_fixed_step(model, kind):
        if (
            not step
            or not declared
            or math.isclose(step / declared, round(step / declared), rel_tol=_ROUNDING)
        ):
            return None
        return (
            f"{name} declares fixed steps of {declared:g} s, and step = {step:g} is no multiple of that, "
            "so its results may be wrong. Leave out step, unless you know that it takes this one."
        )
    taken = make_grid(model, kind, dt, step, 0, 0).step
    too_long = declared is not None and taken > declared * (1 + _ROUNDING)
    if model.euler:
        offered = MODEL_EXCHANGE in model.info.kinds
        better = f'set kind = "{MODEL_EXCHANGE}"' if offered else "export it as model exchange"
        if too_long or (declared is None and step is None):
            own = f"its own step is {declared:g} s" if declared else "it declares no step of its own"
            return (
                f"{name} takes plain Euler steps of {taken:g} s, and {own}, so its results may be wrong. "
                f"Give a step so short that halving it changes nothing, or {better}."
            )
        if step is None and dt > _MANY_STEPS * taken:
            return f"{name} takes {dt / taken:,.0f} Euler steps of {taken:g} s a tick. For speed, {better}."
    elif model.scripted and too_long and step is None:
        return (
            f"{name} declares a step of {declared:g} s, and its script gets steps of {taken:g} s. "
            f"Set step = {declared:g}, or step = {taken:g} if the script is exact for any step."
        )
    return None


def whole_days(grid: Grid, ticks: int | None) -> float:
    """The first stop time that covers the run and is whole days after its start."""
    return grid.start + _DAY * max(math.ceil((grid.end(ticks) - grid.start) / _DAY * (1 - _ROUNDING)), 1)


def check_stop_time(grid: Grid, ticks: int | None, stop: float, restart: bool) -> None:
    if (end := grid.end(ticks or 1)) > stop + 1e-6 * grid.step:
        shorter = "shorten dt" if restart else "run fewer ticks"
        raise ValueError(
            f"stop_time is {stop:.12g} s, but the model must run until {end:.12g} s. "
            f"Raise stop_time, leave it out, or {shorter}."
        )
