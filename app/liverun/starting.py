"""Every check that comes before a live run, in the order that changes least if one fails."""

import contextlib
import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from steadyseek.blocks._expression import Expression
from steadyseek.job import Job
from steadyseek.live.plant import LivePlant, refuse
from steadyseek.live.site import against_writing
from steadyseek.live.writer import Writer
from steadyseek.liverun.comparing import RESPONSES, Alternation
from steadyseek.liverun.folder import FORMAT, LIVE_FILES, PLAN, Events, locked, read_plan, save, sole_writer
from steadyseek.liverun.pilot import Pilot
from steadyseek.liverun.running import LiveRun
from steadyseek.liverun.scenario import job_for, settling_of, site_of
from steadyseek.results.files import check_free, check_writable
from steadyseek.resuming import CONTROLLER_FILE, Earlier, fitting_seeker, read_earlier, resume
from steadyseek.seekers import Seeker
from steadyseek.seekers._checks import Vector


@dataclass
class Wishes:
    """The flags of the command."""

    folder: Path
    write: bool = False
    resume: bool = False
    compare: bool = False
    overwrite: bool = False
    until_settled: bool = False
    earlier: Earlier | None = None


@contextlib.contextmanager
def prepared(data: dict[str, Any], source: Path, wishes: Wishes) -> Iterator[LiveRun]:
    """A run that is connected, checked and locked. Nothing has been written to the plant."""
    folder = wishes.folder
    with _about(source):
        site = site_of(data, source.parent)
        settling_of(data, site.dt)
    if wishes.resume and not (folder / PLAN).is_file():
        raise ValueError(f"{folder} holds no live run, so there is nothing to resume. Leave out --resume.")
    check_free(folder, True, "")
    check_writable(folder)
    with contextlib.ExitStack() as held:
        plant = held.enter_context(contextlib.closing(LivePlant(site)))
        if wishes.write:
            refuse(list(against_writing(site, plant.nodes)))
        plan = read_plan(folder) if wishes.resume else {"start": {}, "from": None}
        with _about(source):
            job = job_for(
                data, source, plant, _present(plant, wishes.write and not plan["start"]) | plan["start"]
            )
        pilot = _pilot(job, plant, wishes, plan)
        if wishes.compare and not (job.seeker or pilot.settling):
            raise ValueError('--compare needs [plant] settling in seconds, unless the method is "auto".')

        folder.mkdir(parents=True, exist_ok=True)
        held.enter_context(locked(folder / ".lock", f"Another run is using {folder}. Stop it first."))
        if wishes.write:
            held.enter_context(sole_writer(plant))
        if not wishes.resume:
            check_free(folder, wishes.overwrite, "add --resume or --overwrite", LIVE_FILES)
            for name in LIVE_FILES:
                (folder / name).unlink(missing_ok=True)
        run = LiveRun(job, pilot, folder, events := Events(folder))
        if run.history.rows >= job.ticks:
            raise ValueError(
                f"{folder} already has {run.history.rows:,} ticks. Raise [run] ticks, or remove it."
            )
        if wishes.compare:
            pilot.alternation = Alternation(data.get("run", {}).get("seed", 0), run.rounds)
        start = dict(zip(site.inputs, pilot.start.tolist(), strict=True)) if wishes.write else plan["start"]
        plan = {"format": FORMAT, "problem": _problem(job, plant), "start": start, "from": job.resumed_from}
        save(folder / PLAN, json.dumps(plan, indent=2) + "\n")
        plant.tell = events.tell
        doing = f"writes {', '.join(site.written)}" if wishes.write else "only reads"
        events.tell(
            f"The run {'goes on' if wishes.resume else 'begins'} on {site.access.address}, and {doing}."
        )
        if not plant.enabled:
            events.tell("The operator's switch is off.")
        yield run


def _present(plant: LivePlant, needed: bool) -> dict[str, float]:
    for name, value in zip(plant.site.inputs, plant.u, strict=True):
        if needed and math.isnan(value):
            fault = plant.nodes[name].reading.fault
            raise ValueError(f"'{name}' has no good value ({fault}), so there is nothing to start from.")
    return dict(zip(plant.site.inputs, np.nan_to_num(plant.u).tolist(), strict=True))


def _pilot(job: Job, plant: LivePlant, wishes: Wishes, plan: dict[str, Any]) -> Pilot:
    block, folder = job.columns.controller, wishes.folder
    assert block
    start = np.array(block.controller.u, float)
    if wishes.until_settled and not job.seeker:
        raise ValueError(
            '--until-settled needs the method "auto", because no other knows when it has arrived.'
        )
    job.until_settled = wishes.until_settled
    if wishes.resume:
        now = _problem(job, plant)
        if changed := [what for what in now if plan["problem"].get(what) != now[what]]:
            raise ValueError(
                f"The run in {folder} cannot go on: the scenario has changed its {changed[0]}. "
                f"Change that back, or start in a new folder with --from {folder}."
            )
        start = np.array(
            [plan["start"].get(name, u) for name, u in zip(plant.site.inputs, start, strict=True)]
        )
        if job.seeker and (saved := folder / CONTROLLER_FILE).is_file():
            resume(job, Earlier(folder, read_earlier(saved).state, {}))
        elif wishes.write and plan["start"]:
            warnings.warn(f"{folder} holds no saved controller, so the search starts again.", stacklevel=1)
        job.resumed_from = plan.get("from")
    settling = None
    if wishes.earlier:
        block.controller, settling = _seeded(job, plant, wishes.earlier)
        job.resumed_from = wishes.earlier.folder.resolve().name
    block._resumed = block.controller
    pilot = Pilot(plant, block.controller, block.maximize, start)
    pilot.settling = settling_of(job.scenario or {}, plant.site.dt)
    if wishes.write:
        _arm(job, plant, start, is_new=not plan["start"], compare=wishes.compare)
        pilot.approach(settling)
    return pilot


def _seeded(job: Job, plant: LivePlant, earlier: Earlier) -> tuple[Seeker, int]:
    """A new Seeker at the earlier one's best inputs for today's conditions, and the ticks of settling.

    A Seeker that keeps what it knew of a model's slopes and noise is so sure of them that it stays near the
    model's optimum, however far off the plant's own is.
    """
    old, columns, site = fitting_seeker(job, earlier), job.columns, plant.site
    assert job.seeker
    best, start = old.estimate, job.seeker.u
    if texts := columns.conditions.values():
        now = [Expression(text).bind(list(site.inputs), site.outputs)(plant.u, plant.y) for text in texts]
        with contextlib.suppress(ValueError):  # it has not been told any
            best = old.estimate_at(now)
    lower, upper, steps = columns.bound("lower"), columns.bound("upper"), _setting(job, "resolution", 0.0)
    way = np.fmin(np.fmax(best, lower), upper) - start
    way = np.where(steps > 0, np.trunc(way / np.where(steps > 0, steps, 1)) * steps, way)
    settings: dict[str, Any] = columns.settings | {"u0": np.fmin(np.fmax(start + way, lower), upper)}
    return Seeker(**settings), RESPONSES * old.status.response


def _setting(job: Job, name: str, default: float) -> Vector:
    """One of the controller's, with an entry for each input."""
    given = job.columns.settings.get(name)
    return np.broadcast_to(np.array(default if given is None else given, float), len(job.columns.groups[0]))


def _arm(job: Job, plant: LivePlant, start: Vector, is_new: bool, compare: bool) -> None:
    names = list(plant.site.inputs)
    writer = Writer(plant, _setting(job, "resolution", 0.0), _setting(job, "max_change", math.inf))
    if is_new and (outside := writer.outside(plant.u)):
        raise ValueError(
            f"'{outside[0]}' is at {plant.u[names.index(outside[0])]:g}, outside its bounds, so the first "
            "write would be a jump. Move it inside by hand, or widen the bounds."
        )
    if compare and (outside := writer.outside(start)):
        raise ValueError(
            f"The start of '{outside[0]}' is outside its new bounds, so --compare cannot go there."
        )
    for name, now, wanted in zip(names, plant.u, start, strict=True):
        if is_new and not math.isclose(now, wanted, rel_tol=1e-6):
            warnings.warn(
                f"'{name}' is at {now:g}, and its start is {wanted:g}. It goes there in small steps, and "
                "--compare measures against that. To start where it is, remove start.",
                stacklevel=1,
            )


def _problem(job: Job, plant: LivePlant) -> dict[str, Any]:
    """What must stay the same for the rows and the learning of two runs to belong together."""
    data = job.scenario or {}
    return {
        "nodes": {name: node.id for name, node in plant.nodes.items()},
        "inputs": list(plant.site.inputs),
        "dt": plant.site.dt,
        "cost": {key: value for key, value in data["cost"].items() if key not in ("name", "unit")},
        "conditions": list(job.columns.conditions.values()),
        "method": data.get("controller", {}).get("method", "auto"),
        "columns": job.columns.shown,
    }


@contextlib.contextmanager
def _about(source: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error
