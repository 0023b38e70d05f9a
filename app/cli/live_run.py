"""`steadyseek run` on a live plant."""

import contextlib
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from steadyseek.cli.run_order import Order
from steadyseek.cli.signals import on_stop
from steadyseek.cli.terminal import print_table
from steadyseek.liverun.outcome import Outcome
from steadyseek.liverun.running import LiveRun
from steadyseek.liverun.starting import Wishes, prepared
from steadyseek.results.facts import counted, number
from steadyseek.results.files import unused_path
from steadyseek.resuming import read_earlier
from steadyseek.scenario.tables import read_toml

_PAUSES = 1.0, 600.0  # seconds between lines of progress: at first, and at most


def run_live(file: Path, args: Namespace) -> int:
    _check_flags(args)
    data = read_toml(file)
    data = Order(file, False, args.set, None, False).changed(data) if args.set else data
    folder, earlier = args.out or unused_path("results"), args.earlier and read_earlier(args.earlier)
    wishes = Wishes(
        folder, args.write, args.resume, args.compare, args.overwrite, args.until_settled, earlier
    )
    with prepared(data, file, wishes) as run:

        def stop(*signal_details: Any) -> None:
            run.plant.pace.stopping = True

        print(f"Report, refreshed as it runs: {folder / 'report.html'}\nCtrl-C ends the run.", flush=True)
        run.on_tick = _progress(run)
        with on_stop(stop):
            outcome = run.run()
    _print_outcome(outcome, folder)
    return 0 if outcome.ending.status == "ok" else 1


def _check_flags(args: Namespace) -> None:
    for wrong, why in (
        (args.baseline, "A live plant cannot be run twice, so it has no baseline. Use --compare."),
        (args.engine != "auto", "A live plant runs on the fixed-step loop. Leave out --engine."),
        (args.compare and not args.write, "--compare moves the inputs, so it needs --write."),
        (args.earlier and not args.write, "Without --write no controller runs. Leave out --from."),
        (
            args.until_settled and not args.write,
            "Without --write nothing settles. Leave out --until-settled.",
        ),
        (args.resume and not args.out, "--resume needs the folder to carry on in. Name it with --out."),
        (args.resume and args.overwrite, "--resume keeps what --overwrite would delete. Leave one out."),
        (args.resume and args.earlier, "--resume has the controller in its own folder. Leave out --from."),
    ):
        if wrong:
            raise ValueError(why)


def _progress(run: LiveRun) -> Callable[[], None]:
    pause, due = _PAUSES[0], 0.0

    def show() -> None:
        nonlocal pause, due
        if time.monotonic() >= due:
            pause, due = min(1.3 * pause, _PAUSES[1]), time.monotonic() + pause
            names = [*run.job.columns.groups[0], "cost"]
            values = ", ".join(f"{name} = {number(run.history.latest(name))}" for name in names)
            with contextlib.suppress(OSError):  # the terminal has gone, and the plant has not
                print(f"tick {run.history.rows:,}, {run.pilot.mode!s}: {values}", flush=True)

    return show


def _print_outcome(outcome: Outcome, folder: Path) -> None:
    skipped = f", and {outcome.history.skipped:,} skipped" * bool(outcome.history.skipped)
    print(f"\n{outcome.job.title}: {counted(outcome.history.rows, 'tick')}{skipped}\n")
    if outcome.writing:
        rows = [[row["name"], row["start"], row["final"], row["unit"]] for row in outcome.rows()]
        print_table([["", "start", "final", ""], *rows], numeric=(1, 2))
    else:
        print_table(
            [["", "node", "type", "access", "latest", "good", ""], *outcome.node_rows()], numeric=(4, 5)
        )
    if savings := outcome.saving_rows():
        print()
        print_table(
            [[f"saving {r['span']}", r["mean"], r["share"], r["total"]] for r in savings], numeric=(2, 3)
        )
    print(flush=True)
    verdict, failed = outcome.verdict, outcome.ending.status == "failed"
    print(verdict.headline, "\n".join(verdict.details), file=sys.stderr if failed else sys.stdout)
    print(f"Report: {folder / 'report.html'}")
