"""Turns a fault into a message: what failed, the cause that the FMU's log gives, and the way out."""

from steadyseek.fmu import _causes
from steadyseek.fmu._log import Log
from steadyseek.fmu._timing import Grid, has_fixed_step
from steadyseek.fmu.description import CO_SIMULATION, MODEL_EXCHANGE, Model
from steadyseek.fmu.errors import Crash, Fault, FmuCrashed, FmuError, NoInstance, Refused, WrongStep

_IN_RANGE = "keep the inputs in the range where the model holds"


def for_solver(model: Model, kind: str, step: float | None) -> str:
    if kind == MODEL_EXCHANGE:
        return f"{_IN_RANGE.capitalize()}, or try another tolerance."
    smaller = "a smaller step" + (f" than {step:g} s" if step else "")
    ways = [smaller] * (not has_fixed_step(model, kind))
    ways += [f'kind = "{MODEL_EXCHANGE}"'] * (MODEL_EXCHANGE in model.info.kinds)
    if not ways:
        return f"{_IN_RANGE.capitalize()}, or export it again with a smaller fixed step."
    return f"Try {' or '.join(ways)}, and {_IN_RANGE}."


def run_failure(
    model: Model, kind: str, fault: Fault, log: Log, grid: Grid, steps: int, zeros: list[str]
) -> FmuError:
    """`steps` have succeeded, and `zeros` are the real inputs that began at 0."""
    what, said = f"{model.path.name} failed at time {grid.time(steps):.12g} s: {fault}.", log.recent()
    error = FmuCrashed if isinstance(fault, Crash) else FmuError
    if way_out := _causes.cause_in(said) or fault.way_out:
        return error(f"{what} {way_out}{log.tail()}")
    what = f"{what} {_causes.quote(said)}"
    first_step = kind == CO_SIMULATION and not steps
    if first_step and (step := _causes.step_wanted(said, grid.step)):
        dt = max(round(grid.step * grid.steps_a_tick / step), 1) * step
        way_out = f"It needs its fixed step of {step:.12g} s. Set step = {step:.12g} and dt = {dt:.12g}."
        return WrongStep(f"{what}{way_out}{log.tail()}", step)
    if _causes.python_exception(said):
        way_out = f"Mend its script, or {_IN_RANGE}."
    elif first_step and has_fixed_step(model, kind) and not model.info.default_step:
        way_out = (
            f"It takes only fixed steps and does not declare their size, so {grid.step:g} s may be wrong. "
            "Look up the model's step in the tool that exported it, and give that as step."
        )
    else:
        way_out = for_solver(model, kind, grid.step)
    return error(f"{what}{_at_zero(zeros, said) * (not steps)}{way_out}{log.tail()}")


def start_failure(model: Model, kind: str, fault: Fault, log: Log, zeros: list[str]) -> Exception:
    what, said = f"{model.path.name} cannot start: {fault}.", log.with_printed()
    tail = log.tail(said)
    if isinstance(fault, Crash):
        return FmuCrashed(f"{what} {_causes.cause_in(said) or 'Export it again for this system.'}{tail}")
    if cause := _causes.cause_in(said):
        return ValueError(f"{what} {cause}{tail}")
    what = f"{what} {(quote := _causes.quote(said))}"
    if isinstance(fault, Refused):
        return ValueError(f"{what}Give another value, or leave it out.{tail}")
    if not isinstance(fault, NoInstance):
        way_out = f"{_at_zero(zeros, said)}Check the parameters, the first inputs and the start time."
        return FmuError(f"{what}{way_out}{tail}")
    if quote:
        return ValueError(f"{what}Mend that, or export it again.{tail}")
    tool = " and that the tool is installed" if model.interface(kind).needsExecutionTool else ""
    return ValueError(
        f"{what}It gives no reason. Check that the run-time licence of {model.info.tool or 'its exporter'} "
        f"is available here if it needs one{tool}, or export it again.{tail}"
    )


def _at_zero(names: list[str], said: str) -> str:
    if not names or not _causes.may_be_a_zero(said):
        return ""
    listed = ", ".join(f"'{name}'" for name in names[:5]) + " or another input" * (len(names) > 5)
    return f"If the model divides by {listed}, give that a start other than 0. "
