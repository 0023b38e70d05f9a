"""Gives an FMU that is written in Python its own modules.

Such an FMU runs in this interpreter: it puts its folder on `sys.path` and imports its script by name. The
next FMU with a `plant.py` would get the first one's, or the user's own. So an FMU's modules and path entries
are in `sys` only while one of its functions runs, and others of the same names are out of it.
"""

import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath
from typing import Any

_ONE_AT_A_TIME = threading.RLock()
_RUNTIMES = ("pythonfmu", "pythonfmu3")  # they hold nothing of a model, and are slow to import


def module_names(files: Iterable[str]) -> set[str]:
    """What can be imported from `resources/`, less packages with native code, which load only once."""
    paths = [
        PurePosixPath(file.removeprefix("resources/")) for file in files if file.startswith("resources/")
    ]
    names = {path.parts[0].partition(".")[0] for path in paths if path.suffix in (".py", ".pyc")}
    return names - {path.parts[0] for path in paths if path.suffix in (".so", ".pyd")}


class OwnImports:
    """`folder` is the unique name of the FMU's folder, and `names` are its top-level modules."""

    def __init__(self, folder: str, names: set[str]) -> None:
        self._folder, self._names = folder, names
        self._modules: dict[str, Any] = {}
        self._path: list[str] = []

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _ONE_AT_A_TIME:
            hidden = {name: sys.modules.pop(name) for name in self._namesakes()}
            sys.modules.update(self._modules)
            sys.path[:0] = self._path
            count = len(sys.modules)
            try:
                return function(*arguments)
            finally:
                own = self._own() if len(sys.modules) != count else self._modules
                self._modules = {name: sys.modules.pop(name) for name in own if name in sys.modules}
                sys.modules.update(hidden)
                self._path = list(dict.fromkeys(entry for entry in sys.path if self._folder in str(entry)))
                sys.path[:] = [entry for entry in sys.path if entry not in self._path]

    def forget(self) -> None:
        """The next instance imports the model anew, so its global variables start afresh."""
        self._modules = {
            name: module for name, module in self._modules.items() if name.partition(".")[0] in _RUNTIMES
        }
        for entry in [entry for entry in sys.path_importer_cache if self._folder in str(entry)]:
            del sys.path_importer_cache[entry]

    def _namesakes(self) -> list[str]:
        taken = {name for name in (*self._names, *self._modules) if name in sys.modules}
        return [name for name in list(sys.modules) if name.partition(".")[0] in taken] if taken else []

    def _own(self) -> list[str]:
        def is_own(module: Any) -> bool:
            spec = getattr(module, "__dict__", {}).get("__spec__")
            places = spec and (spec.origin or spec.submodule_search_locations)
            return self._folder in str(places)

        return [name for name, module in list(sys.modules.items()) if name in self._modules or is_own(module)]
