"""A job that starts with the controller that an earlier run left."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from steadyseek.blocks import Cost
from steadyseek.blocks._names import size_at
from steadyseek.diagrams.columns import blocks_of
from steadyseek.job import Job
from steadyseek.seekers import Seeker
from steadyseek.seekers._arguments import arguments

CONTROLLER_FILE = "controller.json"
_OF_THE_PROBLEM = ("lower", "upper", "seed", "scale")  # the settings that may differ without a word


@dataclass
class Earlier:
    """The files of an earlier run. `summary` is empty for a state that a user's own program saved."""

    folder: Path
    state: str
    summary: dict[str, Any]


def read_earlier(path: Path) -> Earlier:
    """`path` is a folder of results, or a Seeker's saved state itself."""
    file = path if path.is_file() else path / CONTROLLER_FILE
    if not file.is_file():
        cause = f"{path} has no {CONTROLLER_FILE}" if path.is_dir() else f"There is no folder {path}"
        raise ValueError(
            f'{cause}. --from takes the results of a run with the method "auto" whose FMU did not crash.'
        )
    state = file.read_text("utf-8-sig", errors="replace")
    try:
        Seeker.from_json(state)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    try:
        summary = json.loads(file.with_name("summary.json").read_bytes())
    except (OSError, ValueError):
        summary = {}
    is_ours = file.name == CONTROLLER_FILE and isinstance(summary, dict) and "conditions" in summary
    return Earlier(file.parent, state, summary if is_ours else {})


def fitting_seeker(job: Job, earlier: Earlier) -> Seeker:
    """The earlier controller, if it was made for the same problem."""
    seeker = Seeker.from_json(earlier.state)
    if job.seeker is None:
        raise ValueError('--from needs the method "auto", because no other saves what it has learned.')
    for what, then, now in _problems(job, earlier, seeker):
        if then != now:
            raise ValueError(
                f"The controller in {earlier.folder} cannot take over: its {what} {_listed(then)}, and here "
                f"{_listed(now)}. Make them agree, or run without --from."
            )
    if not earlier.summary:
        _check_readings(job, earlier)
    for what, then, now in _lessons(job, earlier.summary):
        if then and now and then != now:
            warnings.warn(
                f"The controller from {earlier.folder} learned with {what} {_listed(then)}, not "
                f"{_listed(now)}. Unless that is a small change, start without --from.",
                stacklevel=1,
            )
    return seeker


def resume(job: Job, earlier: Earlier) -> None:
    """Gives `job` that controller, inside the job's own bounds."""
    block, fresh, seeker = job.columns.controller, job.seeker, fitting_seeker(job, earlier)
    assert block and fresh
    then, now = (json.loads(made.to_json())["settings"] for made in (seeker, fresh))
    if changed := [name for name in now if name not in _OF_THE_PROBLEM and then[name] != now[name]]:
        warnings.warn(f"The controller from {earlier.folder} keeps its own {_listed(changed)}.", stacklevel=1)
    if (dt := earlier.summary.get("dt", block.T)) != block.T:
        warnings.warn(
            f"The controller from {earlier.folder} learned the plant's lag with dt = {dt}, not {block.T:g}. "
            "It has to learn that again.",
            stacklevel=1,
        )
    if "lower" not in block.ports:
        lower, upper = job.columns.bound("lower"), job.columns.bound("upper")
        seeker.set_bounds(np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf))
    block.controller = block._resumed = seeker
    job.resumed_from = earlier.folder.resolve().name


def _problems(job: Job, earlier: Earlier, seeker: Seeker) -> list[tuple[str, Any, Any]]:
    """What must be the same in both runs: its name, what it was, and what it is."""
    columns, summary = job.columns, earlier.summary
    if not summary:
        return [("number of inputs is", seeker.u.size, len(columns.groups[0]))]
    goals = ("to minimize", "to maximize")
    conditions = list(columns.conditions.values())
    return [
        ("inputs are", list(summary.get("inputs", ())), columns.groups[0]),
        ("goal is", goals[bool(summary.get("maximize"))], goals[columns.maximize]),
        ("number of limits is", len(summary.get("limits", ())), len(columns.limits)),
        ("conditions are", summary["conditions"] or conditions, conditions),
    ]


def _check_readings(job: Job, earlier: Earlier) -> None:
    """A bare state does not list its limits and conditions, so a copy of it tries one tick."""
    block, seeker = job.columns.controller, Seeker.from_json(earlier.state)
    assert block
    sizes = dict(zip(block.ports, map(size_at, block.inports[1:]), strict=True))
    try:
        seeker.step(0, np.zeros(sizes.get("g", 0)), np.zeros(sizes.get("conditions", 0)))
    except ValueError:
        raise ValueError(
            f"The controller in {earlier.folder} cannot take over: it had another number of limits or of "
            "conditions. Make them agree, or run without --from."
        ) from None


def _lessons(job: Job, summary: dict[str, Any]) -> list[tuple[str, list[str], list[str]]]:
    """What the controller has learned the shape of, then and now. It copes with a change, given time."""
    if not summary:
        return []
    then = [block.get("form") for block in summary.get("blocks", {}).values()]
    now = [arguments(block)["form"] for block in blocks_of(job.diagram, Cost)]
    limits = [entry["limit"] for entry in summary.get("limits", ())]
    return [
        ("the cost", _texts(then), _texts(now)),
        ("the limits", _texts(limits), _texts(job.columns.limits.values())),
    ]


def _texts(expressions: Iterable[Any]) -> list[str]:
    return ["".join(text.split()) for text in expressions if isinstance(text, str)]


def _listed(value: Any) -> str:
    return (", ".join(map(str, value)) or "none") if isinstance(value, list) else str(value)
