"""Finds and loads an FMU's shared library."""

import contextlib
import ctypes
import re
import sys
import warnings
from pathlib import Path

import fmpy

from steadyseek.fmu import _archive
from steadyseek.fmu.description import Model

_MISSING = re.compile(r"(\S+): cannot open shared object file|Library not loaded: (\S+)")
_FMI_FUNCTION = re.compile(rb"fmi[23]?Instantiate")
# How the header of a binary names 64-bit ARM: ELF, Mach-O, a universal Mach-O, and PE.
_ARM = re.compile(
    rb"\x7fELF.{14}\xb7\0|\xcf\xfa\xed\xfe\x0c\0\0\x01|\xca\xfe\xba\xbe.{4}(.{20}){0,3}\x01\0\0\x0c|MZ.*PE\0\0\x64\xaa",
    re.DOTALL,
)
_SEARCH_PATH_TOO = 0x8  # Windows' LOAD_WITH_ALTERED_SEARCH_PATH


def platform_folder(version: int) -> str:
    """This platform's folder under `binaries/` in an FMI version. Names such as darwin64 mean x86."""
    return fmpy.platform_tuple if version == 3 or fmpy.architecture == "aarch64" else fmpy.platform


def library_name(model: Model, kind: str) -> str | None:
    """This platform's library in the archive: the one that the description names, or else the only one."""
    expected = f"{model.interface(kind).modelIdentifier}{fmpy.sharedLibraryExtension}"
    files = [name for folder in _folders(model) for name in model.files if name.rpartition("/")[0] == folder]
    named = [name for name in files if name.endswith(f"/{expected}") and _fits_processor(model, name)]
    if named:
        return named[0]
    # Libraries that the binary needs may lie beside it, but only it has FMI's functions.
    found = [name for name in files if _fits_processor(model, name) and _has_fmi_functions(model, name)]
    found = [name for name in found if name.endswith(fmpy.sharedLibraryExtension)] or found
    return found[0] if len({name.rpartition("/")[2] for name in found}) == 1 else None


def check_platform(model: Model, kind: str) -> None:
    info = model.info
    expected = f"{model.interface(kind).modelIdentifier}{fmpy.sharedLibraryExtension}"
    if name := library_name(model, kind):
        if not name.endswith(f"/{expected}"):
            warnings.warn(
                f"{model.path.name} lacks the binary {expected} that its description names, "
                f"so its only one is loaded: {name}.",
                stacklevel=3,
            )
        return
    if info.has_sources and model.xml.buildConfigurations:
        return
    here = platform_folder(model.version)
    if here in info.platforms:
        raise ValueError(
            f"{model.path.name} has no file binaries/{here}/{expected}, which its model description names. "
            "Export the FMU again."
        )
    has = f"It has binaries for {', '.join(info.platforms)}" if info.platforms else "It has no binaries"
    sources = "it does not say how to build its sources" if info.has_sources else "no sources to build from"
    raise ValueError(
        f"{model.path.name} has no binary for this platform, {here}. {has}, and {sources}. "
        f"Export it again for {here} or with its source code"
        + (", or run it on a platform that it has." if info.platforms else ".")
    )


def load(model: Model, path: Path) -> ctypes.CDLL:
    try:
        with contextlib.chdir(path.parent):  # some libraries look for their neighbours in "."
            return _load_with_neighbours(path, tried=set())
    except OSError as error:
        raise ValueError(f"{model.path.name} cannot be loaded: {_cause(error, path)}") from None


def unload(library: ctypes.CDLL) -> None:
    fmpy.freeLibrary(library._handle)


def _folders(model: Model) -> list[str]:
    """The right folder first. Some exporters use another FMI version's."""
    folders = platform_folder(model.version), fmpy.platform_tuple, fmpy.platform
    return [f"binaries/{folder}" for folder in dict.fromkeys(folders)]


def _fits_processor(model: Model, name: str) -> bool:
    """Older exporters put ARM code in the folders for x86."""
    if fmpy.architecture != "aarch64" or fmpy.platform_tuple in name:
        return True
    return bool(_ARM.match(_archive.read(model.path, name, 1024)))


def _has_fmi_functions(model: Model, name: str) -> bool:
    return bool(_FMI_FUNCTION.search(_archive.read(model.path, name)))


def _opened(path: Path) -> ctypes.CDLL:
    if sys.platform == "win32":
        with contextlib.suppress(FileNotFoundError):
            return ctypes.CDLL(str(path))
        # Python leaves PATH out of the search for DLLs, and that is where tools put their runtimes.
        return ctypes.CDLL(str(path), winmode=_SEARCH_PATH_TOO)
    return ctypes.CDLL(str(path))


def _load_with_neighbours(path: Path, tried: set[str]) -> ctypes.CDLL:
    """Loads first what the FMU ships beside its library but has no search path for."""
    with contextlib.ExitStack() as neighbours:
        while True:
            try:
                return _opened(path)
            except OSError as error:
                name = _missing(error)
                if not name or name in tried or not (path.parent / name).is_file():
                    raise
                tried.add(name)
                neighbours.callback(unload, _load_with_neighbours(path.parent / name, tried))


def _missing(error: OSError) -> str | None:
    match = _MISSING.search(str(error))
    return Path(match[1] or match[2]).name if match else None


def _cause(error: OSError, path: Path) -> str:
    if name := _missing(error):
        variable = "DYLD_LIBRARY_PATH" if fmpy.system == "darwin" else "LD_LIBRARY_PATH"
        return (
            f"it needs the shared library {name}, which this machine lacks. Install it, add its folder "
            f"to {variable}, or export the FMU again with its libraries included."
        )
    if isinstance(error, FileNotFoundError):  # Windows does not say which one
        return (
            f"a DLL that {path.name} needs is missing; `dumpbin /dependents` lists them. Install the "
            "exporting tool's runtime or the Visual C++ Redistributable, add its folder to PATH, or export "
            "the FMU again with its libraries included."
        )
    detail = str(error).replace(str(path), path.name)
    if "failed to map segment" in detail:
        return f"{detail}. If programs may not run from the temporary folder, point TMPDIR at another."
    return f"{detail}. The binary is damaged or was built for another system. Export it again for this one."
