"""Serves the editor for a file until Ctrl-C, and opens the browser on it."""

import contextlib
import signal
import threading
import webbrowser
from argparse import Namespace
from pathlib import Path

from steadyseek.cli.signals import on_stop
from steadyseek.editor.server import Server
from steadyseek.editor.session import Session

_SPARES = 2  # child processes, for a run and its baseline


def open_in_browser(path: Path, allow_code: bool, args: Namespace, *, at_model: bool = False) -> int:
    """The page's address is the first line that it prints. `at_model` opens the FMU's form."""
    session = Session(path, allow_code, timeout=args.timeout, baseline=args.baseline, spares=_SPARES)
    if at_model:
        session.opening["open"] = session.document.of_kind("FMU")[0]
    with Server(session, args.port) as server, contextlib.closing(session):
        with contextlib.suppress(KeyboardInterrupt), on_stop(signal.default_int_handler):
            print(server.address)
            print(
                f"Editing {path} at that address, which is for you alone. Ctrl-C ends the editor.", flush=True
            )
            if not args.no_browser:  # which may wait for the browser to close
                threading.Thread(target=webbrowser.open, args=[server.ticket()], daemon=True).start()
            session.children.prepare()
            server.serve_forever()
        if not session.is_saved:
            print(f"Your unsaved work is kept, and comes back with: steadyseek edit {session.storage.path}")
    return 0
