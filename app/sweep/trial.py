"""One run, in a worker process."""

import contextlib
import math
import os
import random
import uuid
import warnings
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from steadyseek.baseline import Baseline, baseline_of, held_recorder, run_held
from steadyseek.blocks.fmu import log_file
from steadyseek.child import Link
from steadyseek.child.output import LOG
from steadyseek.diagrams.running import run_diagram
from steadyseek.job import Job
from steadyseek.results.facts import Facts
from steadyseek.results.limits import broken_limits
from steadyseek.results.verdict import judge
from steadyseek.scenario.building import build_job
from steadyseek.seekers._checks import Vector
from steadyseek.sweep.outcome import Checked, Outcome, Task

CURVE_POINTS = 100
_KEPT_BYTES = 20e6
_baselines: dict[str, Baseline] = {}  # most settings share theirs


def check(link: Link, task: Task, folder: Path) -> Checked:
    link.watch()
    with warnings.catch_warnings(record=True) as caught:
        try:
            with _job(task, folder):
                return Checked("", [_portable(str(warning.message), folder) for warning in caught])
        except (Exception, SystemExit) as error:
            return Checked(_describe(error, folder))


def run(link: Link, task: Task, folder: Path) -> Outcome:
    log_file.set(link.folder / LOG)
    recorder, rows_file = None, _watched_file(link)
    try:
        with warnings.catch_warnings(action="ignore"), _job(task, folder) as job:
            recorder = job.recorder(rows_file)
            ending = run_diagram(job.diagram, recorder)
            facts = Facts(job, recorder.table(), recorder.samples, ending, "auto")
            if task.baseline and ending.status == "ok":
                if task.baseline_key not in _baselines:
                    link.tell(_outcome(replace(facts), folder))  # in case the baseline takes the process down
                    _keep_baseline(link, task, folder)
                facts.baseline = _baselines[task.baseline_key]
            return _outcome(facts, folder)
    except (Exception, SystemExit) as error:
        return Outcome("failed", recorder.rows if recorder else 0, _describe(error, folder))


def _keep_baseline(link: Link, task: Task, folder: Path) -> None:
    rows_file = _watched_file(link)
    try:
        with _job(task, folder) as job:
            recorder = held_recorder(job, rows_file)
            baseline = baseline_of(recorder, job.ticks, run_held(job, recorder))
    except (Exception, SystemExit) as error:
        baseline = Baseline(fault=f"The baseline failed. {_describe(error, folder)}")
    while _baselines and sum(map(_size, _baselines.values())) > _KEPT_BYTES:
        del _baselines[next(iter(_baselines))]
    _baselines[task.baseline_key] = baseline


def _size(baseline: Baseline) -> int:
    return sum(values.nbytes for values in baseline.signals.values())


def _watched_file(link: Link) -> Path:
    """A new file for rows. On Windows an earlier one stays until its map is collected."""
    for file in link.folder.glob("rows-*"):
        with contextlib.suppress(OSError):
            file.unlink()
    link.watch(file := link.folder / f"rows-{uuid.uuid4().hex}")
    return file


@contextlib.contextmanager
def _job(task: Task, folder: Path) -> Iterator[Job]:
    """A Python plant finds no trace of earlier runs in the global generators."""
    random.seed(task.seed)
    np.random.seed(task.seed % 2**32)
    run = task.scenario.get("run", {})
    with contextlib.chdir("."):
        seeded = run | {"seed": task.seed} if isinstance(run, dict) else run
        yield build_job(task.scenario | {"run": seeded}, folder / "scenario.toml")


def _outcome(facts: Facts, folder: Path) -> Outcome:
    status, limits = facts.ending.status, facts.job.columns.limits
    message = str(judge(facts)) if status == "ok" else facts.ending.message
    outcome = Outcome(status, facts.ticks, _portable(message, folder), facts.at_start("cost"), dt=facts.dt)
    if status == "ok":
        outcome.final_cost = facts.at_end("cost")
        outcome.mean_cost = float(facts.stretch("cost", 0, 1).mean())
        outcome.inputs = dict(zip(facts.inputs, facts.estimate.tolist(), strict=True))
        outcome.curve = array("d", _curve(facts.signals["cost"]))
        if saving := facts.saving:
            outcome.saving, outcome.late_saving = saving.whole.mean, saving.late.mean
            outcome.late_doubt = saving.late.doubt
        outcome.unit = facts.label.unit
        if limits:
            outcome.limits_kept = not broken_limits(facts)
            outcome.excess = float(np.max([facts.at_end(name) for name in limits]))
        if math.isnan(outcome.final_cost):
            return Outcome("failed", facts.ticks, "None of the run's last readings was a finite number.")
    return outcome


def _curve(costs: Vector) -> list[float]:
    """Each stretch's median, from one sort. A hundred calls of `median` would outlast a short run."""
    bounds = np.array(edges(len(costs)))
    ticks = bounds[:-1, None] + np.arange(np.diff(bounds).max())
    rows = costs.take(ticks, mode="clip")
    usable = (ticks < bounds[1:, None]) & np.isfinite(rows)
    rows, counts = np.sort(np.where(usable, rows, np.nan)), usable.sum(1, keepdims=True)
    return np.take_along_axis(rows, np.hstack([(counts - 1) // 2, counts // 2]), 1).mean(1).tolist()


def edges(ticks: int) -> list[int]:
    """The ticks at which the stretches of a run's curve begin, and the last one ends."""
    points = min(ticks, CURVE_POINTS)
    return [index * ticks // points for index in range(points + 1)]


def _describe(error: BaseException, folder: Path) -> str:
    return _portable(
        str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}", folder
    )


def _portable(message: str, folder: Path) -> str:
    """The same words on every machine."""
    return message.replace(f"{folder}{os.sep}", "")
