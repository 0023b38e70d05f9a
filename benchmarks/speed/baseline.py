"""The whole command with its baseline and without. It needs two free cores and the extra `modelica`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import Target, command_seconds

RUNS = {"demo": 2500, "chiller": 5760, "reactor": 30_000, "paper": 300_000}  # an example, and its ticks


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as name:
        for example, ticks in RUNS.items():
            command = "demo", example, "--set", f"run.ticks={ticks}", "--out", "out"
            rounds = [
                [command_seconds(Path(name), *command, flag) for flag in ("--baseline", "--no-baseline")]
                for _ in range(3)
            ]
            both, alone = map(min, zip(*rounds, strict=True))
            detail = f"{both:.1f} against {alone:.1f} s for {ticks:,} ticks"
            yield Target(f"{example}, times its time without a baseline", both / alone, detail, most=1.25)
