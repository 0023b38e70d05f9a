"""The files that the page may reach: those in the diagram's folder, and those that the file on disk names."""

import contextlib
import filecmp
import os
import re
import secrets
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from steadyseek.blocks._files import with_paths
from steadyseek.editor.document import Entry, readable_part
from steadyseek.results.files import unused_path

MAX_UPLOAD = 500_000_000  # bytes
SUFFIXES = {"model": (".fmu", ".mo"), "series": (".csv", ".tsv", ".txt", ".dat", ".epw", ".mos")}
_MAX_LISTED, _MAX_FOLDERS = 300, 2000
_PLAIN_NAME = re.compile(
    r'(?i)(?!(con|prn|aux|nul|com\d|lpt\d)\.)[^\x00-\x20./\\:*?"<>|][^\x00-\x1f/\\:*?"<>|]{0,150}'
)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._named: dict[Path, str] = {}  # as each is spelled, and where its links lead

    def trust(self, names: Iterable[str | Path]) -> None:
        """Call it with names from the file on disk, and never with what the page has edited."""
        self._named |= {_plain(path): os.path.realpath(path) for path in map(self._joined, names)}

    def reach(self, name: str | Path) -> Path:
        """Raises ValueError for a file that is out of bounds, whether it exists or not."""
        path = self._joined(name)
        # The spelling comes first, because merely resolving a name such as //host/share opens a connection.
        if _plain(path).is_relative_to(self.path) or _plain(path) in self._named:
            real = os.path.realpath(path)
            if Path(real).is_relative_to(self.path.resolve()) or real == self._named.get(_plain(path)):
                return path
        raise ValueError(
            f"{name} is outside the diagram's folder. Drop the file on the page to copy it there."
        )

    def listing(self, purpose: str) -> list[str]:
        """The files for a "model" or a "series", by their paths from the folder."""
        found = []
        for top, folders, files in islice(os.walk(self.path), _MAX_FOLDERS):
            folders[:] = sorted(name for name in folders if not _is_clutter(Path(top, name)))
            for path in (Path(top, name) for name in sorted(files)):
                if path.suffix.lower() in SUFFIXES[purpose]:
                    with contextlib.suppress(ValueError):
                        found.append(self.reach(path).relative_to(self.path).as_posix())
        return sorted(found, key=lambda name: name.count("/"))[:_MAX_LISTED]

    def new_file(self, name: str, suffixes: Collection[str]) -> Path:
        if not _PLAIN_NAME.fullmatch(name) or Path(name).suffix.lower() not in suffixes:
            raise ValueError(f"'{name}' must be the plain name of a file that ends in {', '.join(suffixes)}.")
        return self.reach(name)

    def receive(self, name: str, chunks: Iterator[bytes]) -> str:
        """Stores an upload and returns its name, which is a new one if another file has that name."""
        target = self.new_file(name, [suffix for group in SUFFIXES.values() for suffix in group])
        partial = self.path / f".upload-{secrets.token_hex(8)}"
        try:
            with partial.open("xb") as file:
                file.writelines(chunks)
            if not (target.is_file() and filecmp.cmp(partial, target, shallow=False)):
                target = partial.replace(unused_path(target.with_suffix(""), target.suffix))
        finally:
            partial.unlink(missing_ok=True)
        return target.name

    def _joined(self, name: str | Path) -> Path:
        return self.path / str(name).replace("\\", "/")


def files_of(block: Entry) -> list[Path]:
    """The files that a block would open."""
    names: list[Any] = []
    try:
        with_paths(readable_part(block).parameters, names.append)
    except ValueError:  # then it cannot be made either
        return []
    return names


def _plain(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _is_clutter(folder: Path) -> bool:
    marks = ("pyvenv.cfg", "summary.json")  # of a virtual environment and of a run's results
    return folder.name.startswith(".") or any(os.path.exists(folder / mark) for mark in marks)  # noqa: PTH110
