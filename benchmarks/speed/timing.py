"""Timing contenders in turns, and holding the outcome against a target."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

COMMAND = [sys.executable, "-m", "steadyseek"]
# A fresh small process starts the command, because a child's peak starts from its parent's size.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass
class Target:
    what: str
    value: float
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        wanted = f"at least {self.least:g}" if math.isfinite(self.least) else f"at most {self.most:g}"
        return f"{'met   ' if self.met else 'MISSED'} {self.what}: {self.value:.3g} ({wanted}) {self.detail}"


def microseconds_a_tick(
    contenders: dict[str, Callable[[int], Any]], ticks: int, rounds: int = 5
) -> dict[str, float]:
    """Each contender's best time over several rounds, set-up and recording included."""
    best = dict.fromkeys(contenders, math.inf)
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run(ticks)
            best[name] = min(best[name], (time.perf_counter() - start) / ticks * 1e6)
    return best


def check_same(contenders: dict[str, Callable[[int], Any]], ticks: int = 200) -> None:
    """A race counts only if all run the same loop. Each contender returns its cost readings."""
    expected, *others = (run(ticks) for run in contenders.values())
    for name, costs in zip(list(contenders)[1:], others, strict=True):
        np.testing.assert_allclose(costs, expected, rtol=1e-9, err_msg=name)


def command_seconds(folder: Path, *args: object) -> float:
    start = time.perf_counter()
    subprocess.run([*COMMAND, *map(str, args), "--overwrite"], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def peak_megabytes(command: list[str], folder: Path) -> float:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK, *command], cwd=folder)) / 1e6


def paper_scenario(folder: Path, ticks: int) -> str:
    text = '[plant]\nbuiltin = "paper"\n[controller]\nmethod = "two-point"\neta = 4e-4\ndelta = 5e-2\n'
    (folder / "loop.toml").write_text(f"{text}[run]\nticks = {ticks}\n")
    return "loop.toml"
