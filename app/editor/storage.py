"""The diagram's file, and a draft in the user's cache that keeps unsaved work when the editor ends."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from steadyseek.diagrams.bdfile.parts import Part, read_json, refuse_code
from steadyseek.diagrams.bdfile.writing import compact
from steadyseek.editor.document import Document, readable_part
from steadyseek.fmu._cache import cache_folder
from steadyseek.results.files import replacing, sha256


class ChangedOnDisk(ValueError):
    """Another program has written the file since it was read."""


class Storage:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._digest: str | None = None  # of the file that the edits started from
        self._saved = self._drafted = ""

    def read(self, allow_code: bool) -> Document:
        digest, data = self._on_disk(), read_json(self.path)
        try:
            document = Document(data)
            if not allow_code:
                refuse_code(list(_runnable(document)))
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from error
        self._digest, self._saved = digest, document.snapshot()
        return document

    def is_saved(self, snapshot: str) -> bool:
        return snapshot == self._saved

    def has_changed(self) -> bool:
        return self._on_disk() not in (self._digest, None)

    def save(self, document: Document, overwrite: bool = False) -> None:
        if self.has_changed() and not overwrite:
            raise ChangedOnDisk(f"{self.path.name} has changed on disk since it was opened.")
        write(self.path, document.data)
        self._digest, self._saved = self._on_disk(), document.snapshot()

    def keep_draft(self, snapshot: str) -> None:
        """The editor works on without a draft if the cache cannot be written."""
        wanted = "" if self.is_saved(snapshot) else snapshot
        if wanted != self._drafted:
            with contextlib.suppress(OSError, ValueError):
                if wanted:
                    with replacing(self._draft) as file:
                        json.dump({"format": 1, "base": self._digest, "diagram": wanted}, file)
                else:
                    self.discard_draft()
                self._drafted = wanted

    def recover(self) -> Document | None:
        """The work that was left unsaved. If the file has changed since, saving will ask."""
        try:
            draft = json.loads(self._draft.read_text(encoding="utf-8"))
            document, self._digest = Document(json.loads(draft["diagram"])), draft["base"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        self._drafted = draft["diagram"]
        return document

    def discard_draft(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._draft.unlink(missing_ok=True)

    @property
    def _draft(self) -> Path:
        return cache_folder("drafts") / f"{hashlib.sha256(os.fsencode(self.path.resolve())).hexdigest()}.json"

    def _on_disk(self) -> str | None:
        return sha256(self.path) if self.path.is_file() else None


def _runnable(document: Document) -> Iterator[Part]:
    """The parts that a run would make. Those of unknown kinds are only kept."""
    for block in document.blocks:
        with contextlib.suppress(ValueError):
            if (part := readable_part(block)).is_block:
                yield part


def write(path: Path, data: dict[str, Any]) -> None:
    """All of the file or none of it. A link stays a link, and the file keeps its permissions."""
    target = path.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"{path.name} is read-only. Make it writable, or use Save as.")
    with replacing(target) as file:
        if target.exists():
            Path(file.name).chmod(target.stat().st_mode)
        file.write(compact(data))
        file.flush()
        os.fsync(file.fileno())
