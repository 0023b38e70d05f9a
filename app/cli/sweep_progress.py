"""A sweep from the plan to the closing table."""

import contextlib
import signal
import sys
from argparse import Namespace
from pathlib import Path

from steadyseek.cli.signals import on_stop
from steadyseek.cli.terminal import print_table, progress_bar
from steadyseek.results.files import check_writable
from steadyseek.sweep.journal import Journal, check_folder
from steadyseek.sweep.plan import make_plan
from steadyseek.sweep.report import Report
from steadyseek.sweep.request import Request
from steadyseek.sweep.running import Pool, Sweep
from steadyseek.sweep.worker import Stopped

_ROWS_ON_TERMINAL = 20


def sweep_on(pool: Pool, request: Request, args: Namespace) -> int:
    folder = args.out or Path(f"sweep-{args.file.stem}")
    plan = make_plan(request)
    check_folder(folder, args.overwrite)
    check_writable(folder)
    with on_stop(signal.default_int_handler):
        sweep = Sweep(pool, plan, request)
        try:
            with progress_bar("Checking the settings", len(plan.settings)) as show:
                sweep.check(show)
        except Stopped as stop:
            print(f"error: {stop}", file=sys.stderr)
            return 1
        with contextlib.closing(Journal(folder, args.overwrite, plan, sweep.fingerprint)) as journal:
            stopped = _run(sweep, journal, args)
            report = Report(plan, journal.outcomes, args.rank_by)
            if report.standings:
                _print(report, _save(report, folder, args.file))
    if stopped:
        again = "the same command" + " without --overwrite" * args.overwrite
        print(f"{stopped} The finished runs are kept, and {again} resumes.", file=sys.stderr)
    return 0 if not stopped and report.standings[0].good else 1


def _run(sweep: Sweep, journal: Journal, args: Namespace) -> str:
    """Why the sweep stopped early, if it did."""
    plan, missing = sweep.plan, sweep.missing(journal, args.retry)
    if done := plan.size - len(missing):
        print(f"Resuming: {done:,} of {plan.size:,} runs are done.", flush=True)
    try:
        with progress_bar(plan.title, plan.size) as show:
            show(done)
            sweep.run(missing, journal, show, args.baseline)
    except KeyboardInterrupt:
        return "Interrupted."
    except Stopped as stop:
        return f"error: {stop}"
    finally:
        with on_stop(signal.SIG_IGN):
            sweep.pool.close()
    return ""


def _print(report: Report, page: Path) -> None:
    header, rows, numeric = report.table
    print(f"{report.plan.title}: {report.tally}\n")
    print_table([header, *rows[:_ROWS_ON_TERMINAL]], numeric)
    if len(rows) > _ROWS_ON_TERMINAL:
        print(f"  ranking.csv has {len(rows) - _ROWS_ON_TERMINAL:,} more.")
    print(f"\n{report.verdict}")
    if report.faults:
        print("runs.csv says why runs failed, crashed or hung. --retry does them again.")
    print(f"Report: {page}", flush=True)


def _save(report: Report, folder: Path, source: Path) -> Path:
    try:
        return report.save(folder, source)
    except OSError as error:  # such as a file that is open in a spreadsheet
        raise ValueError(
            f"Cannot write the results ({error}). The runs are kept: free the file, and repeat the command "
            "without --overwrite."
        ) from None
