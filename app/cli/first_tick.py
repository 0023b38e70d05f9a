"""Finds out whether an FMU runs here by running it for a tick, in a child process that may crash or hang."""

import warnings
from pathlib import Path

from steadyseek.child import Child, Link, Lost
from steadyseek.child.output import LOG
from steadyseek.fmu import FmuError, FmuPlant

_TIMEOUT = 20.0  # seconds, of which a start gets three times as many


def trial_run(fmu: Path, dt: float) -> str | None:
    """What keeps the FMU from starting and taking one tick, or None."""
    try:
        FmuPlant(fmu, [], None).prepare(dt)
        with Child(_TIMEOUT) as child:
            child.start(_try, fmu, dt)
            return child.result()
    except ValueError as error:
        return str(error)
    except Lost as lost:
        if lost.status == "hung":
            return f"It hangs: it {lost.what}.{lost.log}"
        return f"It {lost.what}. Export it again for this system.{lost.log}"


def _try(link: Link, fmu: Path, dt: float) -> str | None:
    link.watch()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            FmuPlant(fmu, [], None, log=link.folder / LOG) as plant,
        ):
            plant.start(None, dt, 1)
            plant.step([])
    except FmuError as error:
        return str(error)
    return None
