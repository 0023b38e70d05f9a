"""Finds and reads every file that a model could use, so that the cache knows them all.

Those are the model's file, all of the package folder that it is `within`, and the files and package folders
beside that one whose names come up in the text.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import dropwhile, takewhile
from pathlib import Path

from steadyseek.fmu._text import read_text
from steadyseek.fmu.modelica._errors import Line
from steadyseek.fmu.modelica._tokens import Token, tokenize

PACKAGE_FILE = "package.mo"


@dataclass
class Stored:
    """A class on disk: a file, or a folder with its package.mo."""

    path: Path
    label: str  # the path from the model's folder, and empty for the model's own file
    text: str
    unreadable: str = ""  # the reason, which matters only if the class is used
    children: dict[str, "Stored"] = field(default_factory=dict)

    def tokens(self) -> Iterator[Token]:
        return tokenize(self.text, partial(Line, self.label))

    def walk(self) -> Iterator["Stored"]:
        yield self
        for child in self.children.values():
            yield from child.walk()


class Files:
    def __init__(self, source: Path) -> None:
        self.source = source = source / PACKAGE_FILE if (source / PACKAGE_FILE).is_file() else source
        path = Path(os.path.abspath(source))  # noqa: PTH100 - a link stays in the package that holds it
        self.main = Stored(path, "", _read(source))
        self.within = _within(self.main)
        top = path
        if path.name == PACKAGE_FILE:
            self.main.children, top = self._children(path.parent), path.parent
        self.stem = top.name if top.is_dir() else top.stem
        #: The outer packages in `within` that are not on disk.
        self.absent = list(self.within)
        name = None
        while self.absent and self._is_package(top.parent, self.absent[-1]):
            name, top = self.absent.pop(), top.parent
        #: The package on disk and its neighbours.
        self.top = {name: self._load(top)} if name else {}
        self._add_neighbours(
            {name: paths for name, paths in _classes_in(top.parent).items() if top not in paths}
        )

    def all(self) -> list[Stored]:
        found = [each for stored in (self.main, *self.top.values()) for each in stored.walk()]
        return list({each.label: each for each in found}.values())

    def _is_package(self, folder: Path, name: str) -> bool:
        if not os.path.isfile(folder / PACKAGE_FILE):  # noqa: PTH113 - takes a folder that is closed to us
            return False
        heading = dropwhile(lambda token: token.kind != "package", self._file(folder / PACKAGE_FILE).tokens())
        return name in (folder.name, next((token.text for token in heading if token.kind == "IDENT"), None))

    def _file(self, path: Path) -> Stored:
        label = Path(os.path.relpath(path, self.main.path.parent)).as_posix()
        try:
            return Stored(path, label, _read(path))
        except ValueError as error:
            return Stored(path, label, "", str(error))

    def _load(self, path: Path, *rivals: Path) -> Stored:
        if rivals:
            reason = f"{path} and {rivals[0]} hold the same class. Move one of them away."
            return Stored(path, f"{path.name} or {rivals[0].name}", "", reason)
        if self.main.path in (path, path / PACKAGE_FILE):
            return self.main
        if not path.is_dir():
            return self._file(path)
        package = self._file(path / PACKAGE_FILE)
        package.children = self._children(path)
        return package

    def _children(self, folder: Path) -> dict[str, Stored]:
        return {name: self._load(*paths) for name, paths in _classes_in(folder).items()}

    def _add_neighbours(self, candidates: dict[str, list[Path]]) -> None:
        for name in ("Modelica", *self.top):
            candidates.pop(name, None)
        pending = self.all()
        for stored in pending:
            for name in [name for name in candidates if name in stored.text]:
                if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", stored.text):
                    self.top[name] = self._load(*candidates.pop(name))
                    pending.extend(self.top[name].walk())


def _read(path: Path) -> str:
    return read_text(path, fallback="cp1252")


def _within(file: Stored) -> list[str]:
    tokens = file.tokens()
    if next(tokens).kind != "within":
        return []
    name = takewhile(lambda token: token.kind in ("IDENT", "."), tokens)
    return [token.text for token in name if token.kind == "IDENT"]


def _classes_in(folder: Path) -> dict[str, list[Path]]:
    """The places of each class. A name with a version, as in "Plant 1.2", gives way to the plain name."""
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return {}
    plain: dict[str, list[Path]] = {}
    numbered: dict[str, list[Path]] = {}
    for path in paths:
        is_file = path.suffix.lower() == ".mo"
        if path.name != PACKAGE_FILE and (is_file or os.path.isfile(path / PACKAGE_FILE)):  # noqa: PTH113
            name, *version = re.split(r" (?=\d)", path.stem if is_file else path.name, maxsplit=1)
            (numbered if version else plain).setdefault(name, []).append(path)
    return numbered | plain
