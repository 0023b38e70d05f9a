"""The program of a child process. It does one piece of work after another."""

import gc
import os
import pickle
import queue
import signal
import sys
import tempfile
import threading
import warnings
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from steadyseek.child.link import Link, read_messages
from steadyseek.child.output import LOG, capture_output
from steadyseek.child.scratch import remove_later

if sys.platform == "win32":
    from steadyseek.child import windows


def main(folder: Path, modules: list[str]) -> None:
    inbox, link = os.fdopen(os.dup(0), "rb"), Link(os.fdopen(os.dup(1), "wb"), folder)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    capture_output(folder / LOG)
    if sys.platform == "win32":
        windows.end_with_this_process()
    tempfile.tempdir = str(folder)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, calls, folder), daemon=True).start()

    # Only now, so that the slow imports can neither print into the pipe nor outlive the parent.
    for module in modules:
        import_module(module)
    sys.dont_write_bytecode = True  # a cached plant.py goes stale if it is edited within the same second
    warnings.showwarning = lambda message, *details, **more: link._send("warning", str(message))
    if sys.platform == "win32":
        windows.die_of_crashes()
    gc.freeze()
    while True:
        work, arguments = pickle.loads(calls.get())
        os.truncate(folder / LOG, 0)
        try:
            link._send("returned", work(link, *arguments))
        except (ValueError, OSError) as error:
            link._send("refused", str(error))


def _listen(inbox: BinaryIO, calls: queue.SimpleQueue[bytes], folder: Path) -> None:
    """The pipe ends only if the parent was killed. Then nobody else will clean up."""
    for call in read_messages(inbox):
        calls.put(call)
    try:
        remove_later(folder, leave_job=True)  # this process has libraries from it loaded
        if sys.platform == "win32":
            windows.die(1)
        else:
            os.killpg(os.getpid(), signal.SIGKILL)
    finally:
        os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
