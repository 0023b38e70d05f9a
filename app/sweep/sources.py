"""The files that a sweep's runs read: found, fingerprinted, watched, and packed for a cluster."""

import ast
import copy
import glob
import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from steadyseek.fmu._text import missing_file
from steadyseek.fmu.modelica._build import source_files
from steadyseek.fmu.source import fmu_for
from steadyseek.results.files import sha256
from steadyseek.scenario.tables import path_in
from steadyseek.sweep.worker import Bundle

_DATA = (".csv", ".json", ".npy", ".npz", ".mat", ".xlsx", ".fmu")


class Sources:
    """What the user wrote is fingerprinted. What is sent has a built FMU in place of a Modelica file."""

    def __init__(self, folder: Path, scenarios: Iterable[dict[str, Any]], patterns: Iterable[str]) -> None:
        self.folder = folder.resolve()
        self._stamps: dict[Path, tuple[int, int]] = {}
        self._sent: set[Path] = set()
        self._built: dict[tuple[str, str | None], Path] = {}
        for pattern in patterns:
            for path in self._matches(pattern):
                self._add(path)
        self.scenarios = [self._portable(scenario) for scenario in scenarios]
        self.digests = {self._name(path): sha256(path) for path in sorted(self._stamps)}

    def changed(self) -> str | None:
        """The name of a file that is no longer what it was at the start."""
        for path, stamp in self._stamps.items():
            try:
                if (now := _stamp(path)) != stamp and sha256(path) != self.digests[self._name(path)]:
                    return self._name(path)
            except OSError:
                return self._name(path)
            self._stamps[path] = now
        return None

    def bundle(self) -> tuple[Bundle, list[dict[str, Any]]]:
        """The files, laid out as they lie here, and the scenarios with paths into that layout."""
        paths = [self.folder, *self._sent]
        levels = zip(self.folder.parts, *(path.parent.parts for path in self._sent), strict=False)
        shared = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))
        places = {path: "/".join(part.strip(":\\/") for part in path.parts[shared:]) for path in paths}
        scenarios = copy.deepcopy(self.scenarios)
        for scenario in scenarios:
            for table, key in _paths_in(scenario.get("plant")):
                file, function = _split(key, table[key])
                place = os.path.relpath("./" + places[self._path(file)], "./" + places[self.folder])
                table[key] = Path(place).as_posix() + function
        return Bundle(
            places[self.folder], {places[path]: path.read_bytes() for path in self._sent}
        ), scenarios

    def _portable(self, scenario: dict[str, Any]) -> dict[str, Any]:
        """Notes the scenario's files. Values of a wrong type are left for the check to refuse."""
        if not isinstance(plant := scenario.get("plant"), dict):
            return scenario
        for table, key in _paths_in(plant):
            self._add(path := self._path(_split(key, table[key])[0]))
            if key == "python":
                self._add_data(_texts(plant.get("parameters")), path.parent)
        text, model = plant.get("modelica"), plant.get("model")
        if not isinstance(text, str) or not isinstance(model, str | None) or "fmu" in plant:
            return scenario
        if (text, model) not in self._built:
            for file in source_files(self._path(text)):
                self._add(file, send=False)
            self._built[text, model] = built = self._path(str(fmu_for(self._path(text), model)))
            self._sent.add(built)
        kept = {key: value for key, value in plant.items() if key not in ("modelica", "model")}
        return scenario | {"plant": kept | {"fmu": str(self._built[text, model])}}

    def _add(self, path: Path, send: bool = True, root: Path | None = None) -> None:
        if path in self._stamps:
            return
        if not path.is_file():
            raise ValueError(f"{path} is a folder. Name a file." if path.is_dir() else missing_file(path))
        self._stamps[path] = _stamp(path)
        if send:
            self._sent.add(path)
        if path.suffix == ".py":
            self._add_neighbours(path, root or path.parent)

    def _add_neighbours(self, file: Path, root: Path) -> None:
        """The modules that `file` imports from the plant's folder, and the data files that it names."""
        try:
            nodes = list(ast.walk(ast.parse(file.read_bytes())))
        except (SyntaxError, ValueError):  # the check reports it
            return
        for module in (module for node in nodes for module in _imported(node, file, root)):
            for path in (module.with_name(f"{module.name}.py"), module / "__init__.py"):
                if path.is_file():
                    self._add(path, root=root)
        self._add_data(_texts([node.value for node in nodes if isinstance(node, ast.Constant)]), file.parent)

    def _add_data(self, texts: Iterable[str], beside: Path) -> None:
        for text in texts:
            for path in (self._path(text), self._path(str(path_in(beside, text)))):
                if text.lower().endswith(_DATA) and os.path.isfile(path):  # noqa: PTH113 - takes any text
                    self._add(path)

    def _matches(self, pattern: str) -> list[Path]:
        names = glob.glob(pattern.replace("\\", "/"), root_dir=self.folder, recursive=True)  # noqa: PTH207
        found = [path for name in names for path in (self._path(name), *self._path(name).rglob("*"))]
        if not (files := [path for path in found if path.is_file() and "__pycache__" not in path.parts]):
            raise ValueError(f"[sweep] files has '{pattern}', which matches no file in {self.folder}.")
        return files

    def _path(self, text: str) -> Path:
        return Path(os.path.normpath(path_in(self.folder, text)))

    def _name(self, path: Path) -> str:
        same_drive = path.anchor == self.folder.anchor
        return Path(os.path.relpath(path, self.folder) if same_drive else path).as_posix()


def _paths_in(plant: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table and key of [plant] that holds a path."""
    if isinstance(plant, dict):
        yield from ((plant, key) for key in ("fmu", "python") if isinstance(plant.get(key), str))
        yield from ((table, "csv") for table in _series(plant.get("signals")))


def _series(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if isinstance(value.get("csv"), str):
            yield value
        for entry in value.values():
            yield from _series(entry)


def _split(key: str, text: str) -> tuple[str, str]:
    """The file, and the ":function" after a Python file."""
    file, found, function = text.rpartition(".py:")
    return (f"{file}.py", f":{function}") if key == "python" and found else (text, "")


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        return [
            text for entry in (value.values() if isinstance(value, dict) else value) for text in _texts(entry)
        ]
    return [value] if isinstance(value, str) else []


def _imported(node: ast.AST, file: Path, root: Path) -> Iterator[Path]:
    """Where each module and package of an import statement would lie, without a suffix."""
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        root = file.parents[min(node.level, len(file.parents)) - 1] if node.level else root
    else:
        return
    for parts in (name.split(".") for name in names):
        yield from (root.joinpath(*parts[: n + 1]) for n in range(len(parts)))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size
