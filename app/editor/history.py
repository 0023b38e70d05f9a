"""Undo and redo, by snapshots of the whole document."""

import contextlib
from collections import deque
from collections.abc import Hashable, Iterator

from steadyseek.editor.document import Document

STEPS = 200


class History:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.done: deque[str] = deque(maxlen=STEPS)
        self.undone: list[str] = []
        self._typing: Hashable = None  # the field whose text made the last step

    @contextlib.contextmanager
    def step(self, typing: Hashable = None) -> Iterator[None]:
        """The changes inside are one step, or none if they fail.

        Each key typed into one field redoes the same step. So a half-typed text leaves no trace, even if it
        took away a port and its wire.
        """
        now = self._document.snapshot()
        again = typing is not None and typing == self._typing
        before = self.done[-1] if again else now
        if again:
            self._document.restore(before)
        try:
            yield
        except BaseException:
            self._document.restore(now)
            raise
        if again:
            self.done.pop()
        changed = self._document.snapshot() != before
        self._typing = typing if changed else None
        if changed:
            self.done.append(before)
            self.undone.clear()

    def undo(self) -> None:
        self._travel(self.done, self.undone)

    def redo(self) -> None:
        self._travel(self.undone, self.done)

    def _travel(self, source: deque[str] | list[str], target: deque[str] | list[str]) -> None:
        if source:
            target.append(self._document.snapshot())
            self._document.restore(source.pop())
        self._typing = None
