"""One instance of an FMU: FMI's C functions, with the differences between versions 1, 2 and 3 evened out.

fmpy's wrapper classes are not used. They refuse an FMU that lacks any function, needed or not, make new
buffers for every call, and take the status of FMI 1's `fmiDoStep` for a pointer.
"""

import ctypes
import itertools
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from steadyseek.fmu import _binary, _callbacks, _imports, _linking, _log
from steadyseek.fmu.description import CO_SIMULATION, Model
from steadyseek.fmu.errors import Crash, Fault, NoInstance

WARNING, DISCARD, FATAL = 1, 2, 4
_FMI1_NAMES = {"Terminate": "TerminateSlave", "Reset": "ResetSlave", "FreeInstance": "FreeSlaveInstance"}
_TROUBLE = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")
_numbers = itertools.count(1)


class Experiment(NamedTuple):
    start: float
    stop: float
    stops: bool  # whether `stop` holds. Some FMUs read it regardless, so it is always a sound time.
    tolerance: float | None


class Instance:
    def __init__(self, model: Model, kind: str, file: Path, folder: Path) -> None:
        self.model, self.kind, self.folder, self._file = model, kind, folder, file
        self.library: ctypes.CDLL | None = None
        modules = _imports.module_names(model.files)
        self._imports = _imports.OwnImports(folder.name, modules) if modules else None
        _linking.rename_neighbours(file)
        # Linux never unloads a library with unique symbols, so its author has never tried that.
        self._stays = not model.scripted and _linking.own_statics(file)
        self.version = model.version
        identifier = model.interface(kind).modelIdentifier
        self._prefix = f"{identifier}_fmi" if self.version == 1 else f"fmi{self.version}"
        # Unique among processes too, because EnergyPlus works in a folder of this name.
        self.name = f"{identifier}_{os.getpid()}_{next(_numbers)}".encode()
        self.handle = c_void_p()
        self.running = False  # initialized, and no call has failed since
        self.corrupt = False  # after a fatal status, FMI allows no further call

    def bound(self, name: str, *arguments: Any) -> Callable[..., int]:
        """A function of this instance that returns its status. Floats and sizes must be ctypes values."""
        return partial(self._callable(self._function(name)), self.handle, *arguments)

    def call(self, name: str, *arguments: Any) -> None:
        self.check(name, self.bound(name, *arguments)())

    def check(self, name: str, status: int) -> None:
        if status > WARNING:
            self.running = False
            self.corrupt |= status == FATAL
        _callbacks.raise_pending()
        if status > WARNING:
            raise Fault(f"{self._symbol(name)} returned '{_log.STATUS_NAMES.get(status, status)}'")

    def has(self, name: str) -> bool:
        return hasattr(self.library, self._symbol(name)) or hasattr(self.library, self._prefixed(name))

    def listen(self, log: _log.Log) -> None:
        _callbacks.keep_exceptions()
        _log.logs[self.name] = log
        if self.version < 3:
            _log.fmi2_callbacks()  # takes fmpy's proxy back, in case other code has used it

    def load(self) -> None:
        self.library, self.corrupt = _binary.load(self.model, self._file), False
        # Many FMUs give their reason only with full logging, which is too slow to leave on.
        self.handle = c_void_p(self._create(verbose=False) or self._create(verbose=True))
        if not self.handle:
            raise NoInstance("it refused to make an instance")

    def initialize(self, experiment: Experiment) -> None:
        """Enters initialization mode. FMI 1 has none, so there this does it all."""
        times = c_double(experiment.start), experiment.stops, c_double(experiment.stop)
        tolerance = experiment.tolerance or self.model.tolerance
        settings = tolerance is not None, c_double(tolerance or 0), *times
        if self.version == 1:
            self.call("InitializeSlave", *times)
        elif self.version == 2:
            self.call("SetupExperiment", *settings)
            self.call("EnterInitializationMode")
        else:
            self.call("EnterInitializationMode", *settings)

    def log_trouble(self) -> None:
        """Asks for warnings and errors, which some FMUs otherwise keep to themselves."""
        names = [each.name.encode() for each in self.model.xml.logCategories if each.name in _TROUBLE]
        names += [b""] * self.model.scripted  # PythonFMU logs its exceptions without a category
        if names and self.has("SetDebugLogging"):
            self.bound("SetDebugLogging", True, c_size_t(len(names)), (c_char_p * len(names))(*names))()

    def reset(self) -> bool:
        """Makes the instance as new, and says whether that worked."""
        self._terminate()
        return self._wind_up("Reset")

    def unload(self, for_good: bool = True) -> None:
        self._terminate()
        if self.handle:
            self._wind_up("FreeInstance")
        library, self.library, self.handle = self.library, None, c_void_p()
        if library and not (for_good and self._stays):
            _binary.unload(library)
        if self._imports:
            self._imports.forget()

    def _terminate(self) -> None:
        if self.running:
            self._wind_up("Terminate")
        self.running = False

    def _wind_up(self, name: str) -> bool:
        """Calls a function whose failure costs no result, and says whether it worked."""
        status = FATAL
        if self.corrupt or not self.has(name):
            return False
        with suppress(Crash):
            status = self.bound(name)()
        self.corrupt = status == FATAL
        return status <= WARNING

    def _create(self, verbose: bool) -> int | None:
        token = (self.model.xml.guid or "").encode()
        resources = self.folder / "resources"
        stepping = self.kind == CO_SIMULATION
        if self.version == 1:
            name, self._logger = "InstantiateSlave", _log.fmi1_callbacks()
            location, mime = self.folder.as_uri().encode(), b"application/x-fmu-sharedlibrary"
            arguments = [token, location, mime, c_double(0), False, False, self._logger, verbose]
        elif self.version == 2:
            name, self._logger = "Instantiate", _log.fmi2_callbacks()
            arguments = [stepping, token, resources.as_uri().encode(), byref(self._logger), False, verbose]
        else:
            name = "InstantiateCoSimulation" if stepping else "InstantiateModelExchange"
            self._logger = _log.fmi3_callback(self.name)
            arguments = [token, f"{resources}{os.sep}".encode(), False, verbose]
            if stepping:  # no event mode, no early return, no intermediate update
                arguments += [False, False, None, c_size_t(0), None, self._logger, None]
            else:
                arguments += [None, self._logger]
        create = self._function(name)
        create.restype = c_void_p
        return self._callable(create)(self.name, *arguments)

    def _callable(self, function: Callable[..., Any]) -> Callable[..., Any]:
        if sys.platform == "win32":
            function = partial(self._catching_crashes, function)
        return partial(self._imports.call, function) if self._imports else function

    def _catching_crashes(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except OSError as error:
            self.running, self.corrupt = False, True
            raise Crash(f"it crashed in {function.__name__} ({error})") from None

    def _symbol(self, name: str) -> str:
        return self._prefix + (_FMI1_NAMES.get(name, name) if self.version == 1 else name)

    def _prefixed(self, name: str) -> str:
        """The name in a library built from sources that are meant to be linked statically."""
        return f"{self.model.interface(self.kind).modelIdentifier}_{self._symbol(name)}"

    def _function(self, name: str) -> Any:
        for symbol in (self._symbol(name), self._prefixed(name)):
            if hasattr(self.library, symbol):
                return getattr(self.library, symbol)
        others = [kind for kind in self.model.info.kinds[:2] if kind != self.kind]
        raise ValueError(
            f"{self.model.path.name} lacks the function {self._symbol(name)}, which {self.kind} needs. "
            + (f'Try kind = "{others[0]}", or export it again.' if others else "Export it again.")
        )
