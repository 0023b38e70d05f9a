"""Finds out whether an FMU runs here by running it for a tick, in a child process that may crash or hang."""

import warnings
from pathlib import Path
from typing import NamedTuple

from steadyseek.child import Child, Link, Lost
from steadyseek.child.output import LOG
from steadyseek.fmu import FmuError, FmuPlant, Variable
from steadyseek.fmu._causes import cause_in, quote
from steadyseek.fmu.errors import WrongStep

_TIMEOUT = 20.0  # seconds, of which a start gets three times as many
_SINGLED_OUT = 8  # inputs at most, since each takes a try of its own


class Trial(NamedTuple):
    runs: bool
    text: str  # follows the question "Runs here:"


class _Failure(NamedTuple):
    message: str
    mendable: bool = True  # perhaps, by another step or other inputs
    step: float = 0.0  # the one that the FMU asks for


def trial_run(fmu: Path, dt: float) -> Trial:
    """If the FMU fails, it is tried again with the step that it asks for, and with no input at 0."""
    try:
        (plant := FmuPlant(fmu, [], None)).prepare(dt)
    except ValueError as error:
        return Trial(False, f"no. {error}")
    starts = {v.name: value for v in plant.info.inputs if v.real and not v.start and (value := _not_zero(v))}
    step: float | None = None
    given: dict[str, float] = {}
    with _Trier(fmu) as trier:
        failure = first = trier.attempt(dt, step, given)
        while failure and failure.mendable:
            if failure.step and step is None:
                dt = step = failure.step
            elif starts and not given:
                given = starts
            else:
                break
            failure = trier.attempt(dt, step, given)
        if failure and first:
            return Trial(False, f"no. {(failure if step else first).message}")
        for name in list(given) if 1 < len(given) <= _SINGLED_OUT else []:
            fewer = {other: value for other, value in given.items() if other != name}
            given = fewer if fewer and not trier.attempt(dt, step, fewer) else given
    text = "yes. It started and took one tick."
    if step:
        text += f" It needs its fixed step of {step:.12g} s: give that as step, and a multiple as dt."
    if given:
        tried = ", ".join(f"{name} = {value:g}" for name, value in given.items())
        text += f" It needs a start other than 0 for {', '.join(map(repr, given))}, and ran with {tried}."
    return Trial(True, text)


def _not_zero(variable: Variable) -> float:
    """A likely value in its range, or 0 if there is none."""
    guess = variable.nominal or (293.15 if variable.unit == "K" else 1.0)
    low = -2 * abs(guess) if variable.min is None else variable.min
    high = max(2 * abs(guess), 2 * low) if variable.max is None else variable.max
    return guess if low < guess < high else (low + 3 * high) / 4


class _Trier:
    """Keeps its child process until that is lost."""

    def __init__(self, fmu: Path) -> None:
        self._fmu = fmu
        self._child: Child | None = None

    def attempt(self, dt: float, step: float | None, starts: dict[str, float]) -> _Failure | None:
        child = self._child = self._child or Child(_TIMEOUT)
        child.start(_try, self._fmu, dt, step, starts)
        try:
            return child.result()
        except ValueError as error:
            return _Failure(str(error), mendable=False)
        except Lost as lost:
            self.__exit__()
            cause = cause_in(lost.log)
            if lost.status == "hung":
                return _Failure(f"It hangs: it {lost.what}. {cause or ''}".strip() + lost.log, mendable=False)
            way_out = cause or f"{quote(lost.log)}Export it again for this system."
            return _Failure(f"It {lost.what}. {way_out}{lost.log}", mendable=not cause)

    def __enter__(self) -> "_Trier":
        return self

    def __exit__(self, *_: object) -> None:
        child, self._child = self._child, None
        if child:
            child.close()


def _try(link: Link, fmu: Path, dt: float, step: float | None, starts: dict[str, float]) -> _Failure | None:
    link.watch()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            FmuPlant(fmu, [], None, signals=starts, step=step, log=link.folder / LOG) as plant,
        ):
            plant.start(None, dt, 1)
            plant.step([])
    except FmuError as error:
        return _Failure(str(error), step=error.step if isinstance(error, WrongStep) else 0.0)
    return None
