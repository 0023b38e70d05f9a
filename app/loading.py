"""A file as a job, whatever its kind."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from steadyseek.diagrams.bdfile.reading import read
from steadyseek.job import Job
from steadyseek.scenario.building import build_job
from steadyseek.scenario.tables import read_toml

Tables = dict[str, Any]


def is_diagram(path: Path) -> bool:
    return path.suffix.lower() == ".bd"


def load(path: Path, allow_code: bool = False, change: Callable[[Tables], Tables] | None = None) -> Job:
    """`allow_code` lets a diagram file run the Python code that it holds. `change` edits a scenario first."""
    if path.suffix.lower() in (".fmu", ".mo"):
        raise ValueError(f"{path} is a model, not a scenario. Write one for it with: steadyseek init {path}")
    if is_diagram(path):
        make = partial(Job, *read(path, allow_code), path)
    else:
        tables = read_toml(path)
        make = partial(build_job, change(tables) if change else tables, path)
    try:
        return make()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
