"""The parent's side. It is a plain subprocess, because a Dask worker may not use `multiprocessing`."""

import contextlib
import math
import os
import pickle
import queue
import signal
import struct
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from steadyseek.child import scratch
from steadyseek.child.link import read_messages, write_message
from steadyseek.child.output import LOG, last_lines

STARTUP_FACTOR = 3  # loading, initializing and warming up may take this many timeouts
_LOOK_EVERY = 0.1  # seconds
_WINDOWS_CRASHES = {
    0xC0000005: "access violation",
    0xC000001D: "illegal instruction",
    0xC0000094: "integer division by zero",
    0xC00000FD: "stack overflow",
    0xC0000374: "damaged heap",
    0xC0000409: "abort",
    0xE06D7363: "uncaught C++ exception",
}


class Lost(Exception):
    """The process crashed or hung, and is gone.

    Attributes:
        status: "crashed" or "hung".
        what: The same in words that follow a subject, as in "crashed its process (SIGSEGV)".
        rows: The rows that its run had recorded, or None if the work had not yet asked to be watched.
        log: The end of its output, to follow a message.
    """

    def __init__(self, status: str, what: str, rows: int | None, log: str) -> None:
        super().__init__(f"It {what}.{log}")
        self.status, self.what, self.rows, self.log = status, what, rows, log


class Child:
    """Starts at once, and imports `modules` while it waits for work.

    Work that has asked to be watched hangs if it records no row for `timeout` seconds.
    """

    def __init__(
        self, timeout: float, modules: Sequence[str] = (), environment: Mapping[str, str] | None = None
    ) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="steadyseek-")).resolve()
        self.log = self.folder / LOG
        self._timeout, self._killed = timeout, False
        try:
            with self.log.open("ab") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "steadyseek.child.serving", self.folder, *modules],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env={**os.environ, **(environment or {})},
                    # Ctrl-C must reach the parent alone.
                    start_new_session=True,
                    creationflags=scratch.APART,
                )
        except BaseException:
            scratch.remove(self.folder)
            raise
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def start(self, work: Callable[..., Any], *arguments: Any) -> None:
        """Has the child call `work(link, *arguments)`. Both go there by pickle."""
        assert self._process.stdin
        with contextlib.suppress(OSError):  # it has died, as `result` will find
            write_message(self._process.stdin, pickle.dumps((work, arguments)))

    def result(
        self, on_news: Callable[[Any], None] = lambda news: None, look: Callable[[], None] = lambda: None
    ) -> Any:
        """Waits for what the work returns, and calls `look` meanwhile, which may raise to give up.

        Raises `Lost`, or ValueError if the work refused its input. Its warnings are repeated here.
        """
        rows: int | None = None
        rows_file, deadline = None, math.inf
        while True:
            look()
            dead = self._process.poll() is not None
            if dead:
                self._listener.join(_LOOK_EVERY)  # for what it sent last
            try:
                kind, value = self._messages.get(not dead, _LOOK_EVERY)
            except queue.Empty:
                kind, value = "silence", None
            match kind:
                case "returned":
                    return value
                case "refused":
                    raise ValueError(value)
                case "news":
                    on_news(value)
                case "warning":
                    warnings.warn(value, stacklevel=1)
                case "watch":
                    rows, rows_file, deadline = 0, value, time.monotonic() + STARTUP_FACTOR * self._timeout
                case _ if rows_file and (now := _rows_in(rows_file)) > (rows or 0):
                    rows, deadline = now, time.monotonic() + self._timeout
                case _ if dead:
                    raise self._lost("crashed", f"crashed its process ({self._cause_of_death()})", rows)
                case _ if time.monotonic() > deadline:
                    allowed = self._timeout * (1 if rows else STARTUP_FACTOR)
                    raise self._lost("hung", f"made no progress for {allowed:g} s", rows)

    def kill(self) -> None:
        """Ends the process. Its folder stays until `close`."""
        if self._killed:  # by now, its id may be another process's
            return
        if sys.platform != "win32":
            with contextlib.suppress(OSError):  # also the programs that an FMU has started
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        self._killed = True
        # In a virtual environment on Windows that was only a launcher. The pipe ends with Python itself.
        self._listener.join(1)

    def close(self) -> None:
        self.kill()
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        scratch.remove(self.folder)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for message in read_messages(pipe):
                self._messages.put(message)

    def _lost(self, status: str, what: str, rows: int | None) -> Lost:
        self.kill()
        return Lost(status, what, rows, last_lines(self.log))

    def _cause_of_death(self) -> str:
        code = self._process.returncode
        try:
            return signal.Signals(-code).name
        except ValueError:
            return _WINDOWS_CRASHES.get(
                code, f"exit code {code:#x}" if code > 0xFFFF else f"exit code {code}"
            )


def _rows_in(file: Path) -> int:
    """A recorder's file starts with its number of rows."""
    with contextlib.suppress(OSError, struct.error), file.open("rb") as rows:
        return struct.unpack("q", rows.read(8))[0]
    return 0
