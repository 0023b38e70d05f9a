"""The whole command on the paper's loop, from 100,000 to 1,000,000 ticks. Memory is read on POSIX only."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import COMMAND, Target, paper_scenario, peak_megabytes


def seconds_and_megabytes(folder: Path, ticks: int) -> tuple[float, float]:
    command = [*COMMAND, "run", paper_scenario(folder, ticks), "--out", "out"]
    shutil.rmtree(folder / "out", ignore_errors=True)  # deleting a long run's files is no part of the next
    start = time.perf_counter()
    peak = peak_megabytes(command, folder)
    return time.perf_counter() - start, peak


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rounds = [[seconds_and_megabytes(folder, n) for n in (1000, 10**5, 10**6)] for _ in range(3)]
        report = (folder / "out" / "report.html").stat().st_size / 1e6
    base, short, long = np.min(rounds, axis=0)[:, 0]
    peak = np.max(rounds, axis=0)[-1, 1]
    growth = ((long - short) / (10**6 - 10**5)) / ((short - base) / (10**5 - 1000))
    detail = f"{base:.1f}, {short:.1f} and {long:.1f} s for 1,000, 100,000 and 1,000,000 ticks"
    yield Target("a late tick over an early one", growth, detail, most=1.25)
    yield Target("peak memory in MB", peak, most=400)
    yield Target("report in MB", report, most=3)

    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True
    )
    yield Target("bdsim modules that --help loads", imports.stderr.count(b" bdsim"), most=0)
