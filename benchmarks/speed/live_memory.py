"""The memory of `run --write --compare` over 100,000 ticks, against `serve` in another process."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from timing import COMMAND, Target

TICKS = 100_000
SCENARIO = """
[plant]
opcua = "{address}"
dt = 0.005
stale_after = 5
[plant.nodes]
fan = "ns=2;s=fan"
pump = "ns=2;s=pump"
power = "ns=2;s=power"
[inputs]
fan = {{ min = 0.3, max = 1 }}
pump = {{ min = 0.3, max = 1 }}
[cost]
minimize = "power"
[run]
ticks = {ticks}
"""


def sizes(folder: Path) -> np.ndarray:
    """The rows so far and the resident megabytes, once a second."""
    command = [*COMMAND, "run", "live.toml", "--out", "out", "--write", "--compare"]
    seen, rows, read, file = [], -1, 0, folder / "out" / "signals.csv"
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            megabytes = run.memory_info().rss / 1e6
            if file.exists():
                with file.open("rb") as opened:
                    opened.seek(read)
                    rows, read = rows + opened.read().count(b"\n"), opened.tell()
                seen.append((rows, megabytes))
            time.sleep(1)
    if run.returncode:
        raise RuntimeError(f"The run failed with the code {run.returncode}.")
    return np.array(seen)


def measure() -> Iterator[Target]:
    serve = [*COMMAND, "serve", "chiller", "--port", "0", "--speed", "1500", "--dt", "30"]
    with tempfile.TemporaryDirectory() as name, subprocess.Popen(serve, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            address = server.stdout.readline().decode().strip()
            (Path(name) / "live.toml").write_text(SCENARIO.format(address=address, ticks=TICKS))
            rows, megabytes = sizes(Path(name)).T
        finally:
            server.terminate()
    early, late = (np.median(megabytes[abs(rows / TICKS - share) < 0.1]) for share in (0.2, 0.9))
    detail = f"{early:.0f} MB around tick {TICKS // 5:,}, and {late:.0f} MB near tick {TICKS:,}"
    yield Target("late memory over early", late / early, detail, most=1.05)
