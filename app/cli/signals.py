"""Ctrl-C, Ctrl-Break, a request to terminate, and a terminal that closes."""

import contextlib
import ctypes
import functools
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any

_NAMES = ("SIGINT", "SIGBREAK", "SIGTERM", "SIGHUP")
_STOPS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
_CTRL_BREAK, _WINDOW_CLOSES = 1, 2  # Windows' console events


@contextlib.contextmanager
def on_stop(handler: Any) -> Iterator[None]:
    """Has `handler` take those signals for a while. One that is ignored, as under nohup, stays so."""
    _hear_the_console()
    heard = [number for number in _STOPS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in heard}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def hear_ctrl_c() -> None:
    """Undoes the deafness that this process may have inherited."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


@functools.cache  # which also keeps the callback alive
def _hear_the_console() -> object:
    """When the window closes, the process ends as this callback returns, or else after five seconds."""
    if sys.platform != "win32":
        return None

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def callback(event: int) -> bool:
        if event not in (_CTRL_BREAK, _WINDOW_CLOSES):
            return False
        signal.raise_signal(signal.SIGBREAK)
        if event == _WINDOW_CLOSES:
            time.sleep(60)  # while the main thread saves the results and exits
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
    return callback
