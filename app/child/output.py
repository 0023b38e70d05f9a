"""What a child process prints, and its last words."""

import contextlib
import ctypes
import io
import os
import sys
from pathlib import Path

if sys.platform == "win32":
    from steadyseek.child.windows import open_to_append
else:
    open_to_append = None

LOG = "output.log"
_LOG_LINES = 8


def capture_output(log: Path) -> None:
    """Sends all that this process prints to `log`, line by line, also from native code."""
    with open(log, "ab", opener=open_to_append) as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout = sys.stderr
    # C buffers a redirected stdout, and a crash would lose the very lines that explain it.
    with contextlib.suppress(OSError, ValueError, AttributeError):
        if sys.platform == "win32":
            libc = ctypes.CDLL("ucrtbase")
            (stream_at := libc["__acrt_iob_func"]).restype = ctypes.c_void_p
            stdout, unbuffered = ctypes.c_void_p(stream_at(1)), 4
        else:
            libc = ctypes.CDLL(None)
            stdout, unbuffered = (
                ctypes.c_void_p.in_dll(libc, "__stdoutp" if sys.platform == "darwin" else "stdout"),
                2,
            )
        libc.setvbuf(stdout, None, unbuffered, ctypes.c_size_t(0))


def last_lines(log: Path) -> str:
    """The end of `log`, to follow a message."""
    if not log.exists():
        return ""
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - 4000, 0))
        lines = file.read().decode(errors="replace").splitlines()[-_LOG_LINES:]
    return "".join(["\nIts last log lines:", *(f"\n  {line}" for line in lines)]) if lines else ""
