"""The messages between the two processes. Each is a pickled pair of a kind and a value."""

import contextlib
import pickle
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any


class Link:
    """The child's line to its parent. `folder` is scratch space that goes with the process."""

    def __init__(self, outbox: IO[bytes], folder: Path) -> None:
        self._outbox, self.folder = outbox, folder

    def watch(self, rows_file: Path | None = None) -> None:
        """Starts the parent's clock. From now on, the recorder in `rows_file` must keep gaining rows."""
        self._send("watch", rows_file)

    def tell(self, news: Any) -> None:
        """Hands the parent something that it keeps even if this process is lost."""
        self._send("news", news)

    def _send(self, kind: str, value: Any) -> None:
        try:
            write_message(self._outbox, (kind, value))
        except OSError:  # the parent is gone, and this process is about to be ended
            threading.Event().wait()


def write_message(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def read_messages(pipe: IO[bytes]) -> Iterator[Any]:
    """All that the other end sends, until it closes or dies."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
