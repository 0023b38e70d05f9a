"""Work for a child process. It imports nothing heavy, so a child starts in a moment."""

import ctypes
import os
import struct
import subprocess
import sys
import tempfile
import time
import warnings

from steadyseek.child.output import LOG


def answer(link, value):
    link.tell("news")
    warnings.warn("careful", stacklevel=1)
    return value, os.getpid()


def fail(link, error):
    raise error


def talk(link, word):
    """Writes as Python does, as an FMU's logger does, and as a library with a C runtime of its own does."""
    print(word)
    with (link.folder / LOG).open("ab") as log:
        log.write(b"logger\n")
    if sys.platform == "win32":
        import _winapi

        _winapi.WriteFile(_winapi.GetStdHandle(_winapi.STD_OUTPUT_HANDLE), b"native\n")
    else:
        os.write(1, b"native\n")
    return sys.stdin.read()


def crash(link):
    libc = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    libc.puts(b"last words")
    libc.strlen(ctypes.c_void_p(8))


def record_then_hang(link, rows, pause):
    (file := link.folder / "rows").write_bytes(bytes(8))
    link.watch(file)
    for row in range(rows):
        with file.open("r+b") as counter:
            counter.write(struct.pack("q", row + 1))
        time.sleep(pause)
    time.sleep(60)


def start_a_program(link):
    """As an FMU does that unpacks a solver and runs it. Returns both processes' ids."""
    folder = tempfile.mkdtemp()
    solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], cwd=folder)
    return os.getpid(), solver.pid
