"""`steadyseek demo` and `steadyseek run`."""

import contextlib
import gc
import shutil
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from steadyseek import diagrams
from steadyseek.blocks import FMU
from steadyseek.child import Child
from steadyseek.cli.signals import on_stop
from steadyseek.cli.terminal import print_table, progress_bar
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.running import run_diagram
from steadyseek.job import Job
from steadyseek.loading import load
from steadyseek.results.facts import counted
from steadyseek.results.files import RUN_FILES, check_free, check_writable, unused_path
from steadyseek.results.report import outcome_rows
from steadyseek.results.result import Result
from steadyseek.supervised import Supervised

_LOG = "fmu.log"


def demo(args: Namespace) -> int:
    return _run_job(partial(load, Path(diagrams.__file__).with_name("demo.toml")), args)


def run(args: Namespace) -> int:
    return _run_job(partial(load, args.file or _only_scenario(), args.allow_code), args)


def _only_scenario() -> Path:
    found = sorted(path for path in Path().glob("*.toml") if path.name != "pyproject.toml")
    if len(found) != 1:
        has = f"This folder has {', '.join(map(str, found))}." if found else "This folder has none."
        raise ValueError(f"Name the scenario to run, as in: steadyseek run plant.toml. {has}")
    return found[0]


def _run_job(load_job: Callable[[], Job], args: Namespace) -> int:
    job = load_job()
    folder = args.out or unused_path("results")
    check_free(folder, args.overwrite, "add --overwrite", (*RUN_FILES, _LOG))
    check_writable(folder)
    with Child(args.timeout) if blocks_of(job.diagram, FMU) else contextlib.nullcontext() as child:
        status = _run_and_save(job, load_job, args, folder, child)
        gc.collect()  # Windows cannot delete the rows' file while it is still mapped
    return 0 if status == "ok" else 1


def _run_and_save(
    job: Job, load_job: Callable[[], Job], args: Namespace, folder: Path, child: Child | None
) -> str:
    with progress_bar(job.title, job.ticks) as show, on_stop(signal.default_int_handler):
        if child:
            running = Supervised(child, job, load_job, args.engine)
            with on_stop(running.interrupt):
                recorder, ending = running.recorder, running.ending(show)
        else:
            recorder = job.recorder()
            recorder.on_sample = lambda sample: show(sample.tick)
            ending = run_diagram(job.diagram, recorder, args.engine)
    with on_stop(signal.SIG_IGN):  # a second Ctrl-C must not lose the rows
        result = Result(job, recorder, ending, args.engine)
        page = _save(result, child.log if child else None, folder, args.overwrite)
    _print_outcome(result, page)
    return result.status


def _save(result: Result, log: Path | None, folder: Path, overwrite: bool) -> Path:
    try:
        page = result.save(folder, overwrite=overwrite)
    except (OSError, ValueError) as error:  # such as a file that is open in a spreadsheet
        page = result.save(tempfile.mkdtemp(prefix="steadyseek-results-"))
        print(
            f"warning: could not write into {folder} ({error}). The results are in {page.parent}.",
            file=sys.stderr,
        )
    if log and log.stat().st_size:
        shutil.copyfile(log, page.with_name(_LOG))
    else:
        page.with_name(_LOG).unlink(missing_ok=True)
    return page


def _print_outcome(result: Result, page: Path) -> None:
    facts, verdict = result._facts, result._verdict
    print(f"{facts.job.title}: {counted(result.ticks, 'tick')}\n")
    rows = [[row["name"], row["start"], row["final"], row["unit"]] for row in outcome_rows(facts)]
    print_table([["", "start", "final", ""], *rows], numeric=(1, 2))
    print(flush=True)
    print(
        verdict.headline, "\n".join(verdict.details), file=sys.stdout if result.status == "ok" else sys.stderr
    )
    print(f"Report: {page}")
