"""Removes a child's folder. Windows refuses while any process has a file in it open, loaded or mapped."""

import contextlib
import shutil
import subprocess
import sys
import time
from pathlib import Path

# The flags that keep Ctrl-C and a closing terminal from a process on Windows: it gets a hidden console.
APART = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)

_REMOVER = """
import os, shutil, sys, time
for _ in range(300):
    time.sleep(0.2)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
"""


def remove(folder: Path) -> None:
    for pause in (0, 0.02, 0.05, 0.2):  # a process that was just ended lets go of its files a little later
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
    remove_later(folder)


def remove_later(folder: Path, leave_job: bool = False) -> None:
    """Starts a process that outlives this one, and keeps trying for a minute."""
    with contextlib.suppress(OSError):
        subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _REMOVER, folder],
            cwd=folder.parent,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=APART | leave_job * getattr(subprocess, "CREATE_BREAKAWAY_FROM_JOB", 0),
        )
