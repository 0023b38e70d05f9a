"""Running the command line, in this process or as users do."""

import csv
import json
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

from steadyseek.cli import main

COMMAND = [sys.executable, "-m", "steadyseek"]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def call(capsys, *args):
    try:
        code = main([str(arg) for arg in args])
    except SystemExit as stop:
        code = stop.code
    return Outcome(code, *capsys.readouterr())


def spawn(*args, **options):
    done = subprocess.run([*COMMAND, *map(str, args)], capture_output=True, text=True, timeout=300, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def signals_in(folder):
    with (folder / "signals.csv").open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, np.array(rows, float).reshape(-1, len(names)).T, strict=True))
