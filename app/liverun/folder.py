"""The files of a live run. Whenever the process is killed, they are whole but for a last line."""

import contextlib
import csv
import hashlib
import io
import json
import os
import socket
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from steadyseek.fmu._cache import cache_folder
from steadyseek.live.plant import LivePlant
from steadyseek.results.files import RUN_FILES, as_text, replacing
from steadyseek.resuming import CONTROLLER_FILE
from steadyseek.scenario.template import one_line
from steadyseek.seekers._checks import Vector

FORMAT = 1
PLAN, EVENTS, ROUNDS = "live.json", "events.log", "rounds.csv"
LIVE_FILES = (*RUN_FILES, CONTROLLER_FILE, PLAN, EVENTS, ROUNDS)
_EVENTS_SHOWN = 30


@contextlib.contextmanager
def locked(path: Path, taken: str) -> Iterator[None]:
    """The system frees the lock when the process ends, however it does."""
    lock = filelock.FileLock(path)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(taken) from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def sole_writer(plant: LivePlant) -> Iterator[None]:
    """Keeps this user's other runs on this computer off the nodes that this one writes."""
    access = plant.site.access
    host = "loopback" if access.on_loopback else access.host
    if not access.on_loopback:
        with contextlib.suppress(OSError):
            host = socket.gethostbyname(host)
    with contextlib.ExitStack() as locks:
        for name in plant.site.written:
            key = hashlib.sha256(f"{host} {access.port} {plant.nodes[name].id}".encode()).hexdigest()[:32]
            taken = f"Another run is writing to '{name}' on {access.address}. Stop it first."
            locks.enter_context(locked(cache_folder("writers") / f"{key}.lock", taken))
        yield


def save(path: Path, text: str) -> None:
    """Replaces a file in one step, and only once the text is on the disk."""
    with replacing(path) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def read_plan(folder: Path) -> dict[str, Any]:
    """What the run in `folder` was started with."""
    try:
        plan = json.loads((folder / PLAN).read_bytes())
        newer, _ = plan["format"] > FORMAT, (dict(plan["problem"]), dict(plan["start"]))
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{folder / PLAN} is damaged. Start in a new folder, with --from {folder}."
        ) from None
    if newer:
        raise ValueError(
            f"{folder} has format {plan['format']}, and this version reads {FORMAT}. Upgrade it."
        )
    return dict(plan)


class Rows:
    """A CSV file of numbers that only grows."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._path, self._width = path, len(names)
        csv.writer(header := io.StringIO(), lineterminator="\n").writerow(map(as_text, names))
        self._header = header.getvalue().encode()
        self._file: io.FileIO | None = None

    def earlier(self) -> Iterator[Vector]:
        """The rows that it holds. A last line that was never finished is cut off."""
        if not self._path.exists():
            return
        with self._path.open("r+b") as file:
            if file.read(len(self._header)) != self._header:
                raise ValueError(
                    f"{self._path} has other columns than this scenario gives, or another program has saved "
                    f"it. Start in a new folder, with --from {self._path.parent}."
                )
            for number, line in enumerate(file, 2):
                if not line.endswith(b"\n"):
                    file.truncate(file.tell() - len(line))
                    return
                try:
                    row = np.array(line.split(b","), float).reshape(self._width)
                except ValueError:
                    raise ValueError(f"Line {number} of {self._path} is damaged. Delete that line.") from None
                yield row

    def open(self) -> None:
        if not self._path.exists():
            save(self._path, self._header.decode())
        self._file = self._path.open("ab", buffering=0)

    def append(self, row: Sequence[float]) -> None:
        assert self._file
        line = f"{','.join(map(repr, row))}\n".encode()
        if self._file.write(line) != len(line):
            raise OSError(f"The disk of {self._path} is full.")

    def sync(self) -> None:
        if self._file:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        if self._file:
            self._file.close()


class Events:
    """Tells the terminal and events.log. Neither can make a run fail."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / EVENTS
        self.latest: deque[str] = deque(maxlen=_EVENTS_SHOWN)
        if self._path.exists():
            with self._path.open(encoding="utf-8", errors="replace") as file:
                self.latest.extend(line.rstrip() for line in file)

    def tell(self, text: str) -> None:
        line = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%SZ} {one_line(text)}"
        self.latest.append(line)
        with contextlib.suppress(OSError), self._path.open("a", encoding="utf-8") as file:
            file.write(f"{line}\n")
        with contextlib.suppress(OSError):
            print(line, file=sys.stderr, flush=True)
