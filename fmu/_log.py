"""The messages that an FMU sends through FMI's logger."""

import ctypes
import os
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TextIO

import fmpy
from fmpy import fmi1, fmi2, fmi3

STATUS_NAMES = {0: "ok", 1: "warning", 2: "discard", 3: "error", 4: "fatal", 5: "pending"}
_LINES_KEPT = 10
_LINE_LENGTH = 500


class Log:
    """Keeps the last lines in memory. Given a path, appends every line to that file at once."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._file: TextIO | None = None
        self.lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self.fresh: deque[str] = deque(maxlen=5 * _LINES_KEPT)  # the plant empties it as each tick begins
        self._offset = 0

    def __enter__(self) -> Self:
        if self._path:
            try:
                self._file = self._path.open("a", encoding="utf-8", buffering=1)
            except OSError as error:
                raise ValueError(f"Cannot write the FMU's log to {self._path}: {error.strerror}.") from None
        self.mark()
        return self

    def mark(self) -> None:
        """A simulation starts, and the lines so far say nothing about it."""
        self.lines.clear()
        self.fresh.clear()
        self._offset = os.fstat(self._file.fileno()).st_size if self._file else 0

    def write(self, status: int, message: bytes | None) -> None:
        text = (message or b"").decode(errors="replace")
        for line in filter(str.strip, text.splitlines()):
            line = f"[{STATUS_NAMES.get(status, status)}] {line}"
            if not self.lines or self.lines[-1] != line[:_LINE_LENGTH]:
                self.lines.append(line[:_LINE_LENGTH])
            self.fresh.append(line[:_LINE_LENGTH])
            if self._file:
                self._file.write(line + "\n")

    def recent(self) -> str:
        return "\n".join(self.fresh)

    def with_printed(self) -> str:
        """The lines since the start. The file has those that the FMU printed too, if they were sent there."""
        if self._path and self._path.is_file():
            with suppress(OSError), self._path.open("rb") as file:
                file.seek(max(self._offset, self._path.stat().st_size - 20_000))
                lines = file.read().decode(errors="replace").splitlines()
                return "\n".join(line[:_LINE_LENGTH] for line in lines if line.strip())
        return self.recent()

    def tail(self, text: str | None = None) -> str:
        """The end of an error message: the last lines of `text`, or of the log."""
        lines = self.lines if text is None else list(dict.fromkeys(text.splitlines()))[-_LINES_KEPT:]
        return "\n  ".join(["\nThe FMU's last log lines:", *lines]) if lines else ""

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()
            self._file = None


# FMI 1 and 2 log in printf style, which ctypes cannot receive. fmpy's native proxy formats the message, but
# serves one Python function a process. So all instances share one, which finds the log by instance name.
logs: dict[bytes, Log] = {}


def _receive(environment: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    if log := logs.get(name) or next(reversed(logs.values()), None):
        log.write(status, message)
    else:  # from an FMU that the user runs with fmpy itself
        fmi1.printLogMessage(environment, name, status, category, message)


_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_receive)


def fmi2_callbacks() -> Any:
    """FMI 2's callback structure, which also points fmpy's proxy at these logs."""
    callbacks = fmi2.fmi2CallbackFunctions(
        _LOGGER,
        ctypes.cast(fmpy.calloc, fmi2.fmi2CallbackAllocateMemoryTYPE),
        ctypes.cast(fmpy.free, fmi2.fmi2CallbackFreeMemoryTYPE),
    )
    with suppress(OSError):  # fmpy has no proxy for this platform, so messages keep their % marks
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(ctypes.byref(callbacks))
    return callbacks


def fmi1_callbacks() -> Any:
    callbacks = fmi2_callbacks()
    return fmi1.fmi1CallbackFunctions(callbacks.logger, callbacks.allocateMemory, callbacks.freeMemory)


def fmi3_callback(name: bytes) -> Any:
    def receive(environment: int, status: int, category: bytes, message: bytes) -> None:
        _receive(environment, name, status, category, message)

    return fmi3.fmi3LogMessageCallback(receive)
