"""A run from its file to the closing table."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from steadyseek.baseline import NOT_FOR_PYTHON
from steadyseek.blocks import FMU
from steadyseek.child import Child
from steadyseek.cli.run_order import Order
from steadyseek.cli.signals import on_stop
from steadyseek.cli.terminal import print_table, progress_bar
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.running import run_diagram
from steadyseek.loading import is_diagram
from steadyseek.results.facts import counted
from steadyseek.results.files import RUN_FILES, check_free, check_writable, unused_path
from steadyseek.results.keeping import FMU_LOG, save_with_log
from steadyseek.results.result import Result
from steadyseek.results.tables import outcome_rows, saving_rows
from steadyseek.resuming import read_earlier
from steadyseek.supervised import Supervised, SupervisedBaseline


def run_file(file: Path, allow_code: bool, args: Namespace, supply: Callable[[int], list[Child]]) -> str:
    """Returns the run's status. `supply` gives as many child processes as it needs."""
    order = Order(file, allow_code, args.set, args.earlier and read_earlier(args.earlier), args.until_settled)
    job = order.job()
    folder = args.out or unused_path("results")
    check_free(folder, args.overwrite, "add --overwrite", (*RUN_FILES, FMU_LOG))
    check_writable(folder)
    runs_code = job.has_python_plant or (allow_code and is_diagram(file))
    baseline = NOT_FOR_PYTHON if runs_code and args.baseline is None else None
    has_fmu, has_baseline = bool(blocks_of(job.diagram, FMU)), args.baseline is not False and not baseline
    children = supply(has_fmu + has_baseline)
    child = children[0] if has_fmu else None
    held = SupervisedBaseline(children[-1], job, order.plain_job, args.engine) if has_baseline else None

    with progress_bar(job.title, job.ticks) as draw, on_stop(signal.default_int_handler):

        def show(rows: int) -> None:
            draw(rows)
            if held and rows:
                held.start()

        if child:
            running = Supervised(child, job, order.job, args.engine)
            with on_stop(running.interrupt):
                recorder, ending, state = running.recorder, running.ending(show), running.controller_state
        else:
            recorder = job.recorder()
            recorder.on_sample = lambda sample: show(sample.tick)
            ending, state = run_diagram(job.diagram, recorder, args.engine), job.controller_state()
        if held and ending.status in ("ok", "interrupted"):
            baseline = held.first(recorder.rows, wait=ending.status == "ok")
    with on_stop(signal.SIG_IGN):  # a second Ctrl-C must not lose the rows
        if state is None and order.earlier:  # a crash must not lose what the controller came with
            state = order.earlier.state
        result = Result(job, recorder, ending, args.engine, baseline, state)
        page = save_with_log(result, child.log if child else None, folder, args.overwrite)
    _print_outcome(result, page)
    return result.status


def _print_outcome(result: Result, page: Path) -> None:
    facts, verdict = result._facts, result._verdict
    print(f"{facts.job.title}: {counted(result.ticks, 'tick')}\n")
    rows = [[row["name"], row["start"], row["final"], row["unit"]] for row in outcome_rows(facts)]
    print_table([["", "start", "final", ""], *rows], numeric=(1, 2))
    if facts.saving:
        print()
        savings = [
            [f"saving {row['span']}", row["mean"], row["share"], row["total"]] for row in saving_rows(facts)
        ]
        print_table(savings, numeric=(2, 3))
    print(flush=True)
    print(
        verdict.headline, "\n".join(verdict.details), file=sys.stdout if result.status == "ok" else sys.stderr
    )
    print(f"Report: {page}")
