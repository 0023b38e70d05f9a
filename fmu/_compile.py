"""Builds the library of an FMU that ships only its sources. It is built once and cached by content."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import fmpy

from steadyseek.fmu import _archive
from steadyseek.fmu._cache import cache_folder
from steadyseek.fmu.description import Model

_LINES_SHOWN = 8
_FMI_HEADERS = Path(fmpy.__file__).with_name("c-code")


def cached_library(model: Model, kind: str) -> Path:
    file = f"{model.digest}-{kind}-{fmpy.platform_tuple}{fmpy.sharedLibraryExtension}"
    target = cache_folder("binaries-1") / file
    if target.exists():
        return target
    with tempfile.TemporaryDirectory(prefix="steadyseek-") as scratch:
        folder, built = Path(scratch, "fmu"), Path(scratch, target.name)
        _archive.unpack(model.path, folder, skip=("binaries/", "documentation/", "resources/"))
        sets = _configuration(model, kind).sourceFileSets
        sources = [folder / "sources" / name for each in sets for name in each.sourceFiles]
        try:
            compile_library(sources, built, list(_flags(sets, folder / "sources")))
        except ValueError as error:
            raise ValueError(
                f"{model.path.name} has no binary for {fmpy.platform_tuple}, and building its sources "
                f"failed. Export it with a binary for this platform, or fix this: {error}".replace(
                    f"{folder}{os.sep}", ""
                )
            ) from None
        _publish(built, target)
    return target


def _publish(built: Path, target: Path) -> None:
    """Other processes see the whole file or none of it."""
    with tempfile.TemporaryDirectory(dir=target.parent) as beside:
        copy = Path(shutil.copy(built, beside))
        with suppress(PermissionError):  # on Windows, while another process reads its own equal build
            copy.replace(target)


def compile_library(sources: Sequence[Path], target: Path, flags: Sequence[str]) -> None:
    """Compiles C or C++ files into one shared library. Raises ValueError with the compiler's complaint."""
    plus = any(source.suffix in (".cpp", ".cc", ".cxx") for source in sources)
    system = {"linux": ["-fPIC", "-Wl,-Bsymbolic"], "darwin": ["-fPIC"]}.get(sys.platform, [])
    compiler, settings = _compiler(plus)
    command: list[str | Path] = [
        *compiler,
        "-shared",
        "-O2",
        "-w",
        *system,
        *flags,
        *sources,
        "-o",
        target,
        "-lm",
    ]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        errors="replace",
        cwd=target.parent,
        env=os.environ | settings,
    )
    if done.returncode:
        lines = done.stderr.splitlines()
        shown = [line for line in lines if "error" in line] or lines
        raise ValueError("\n  ".join(["the compiler says:", *shown[:_LINES_SHOWN]]))


def _compiler(plus: bool) -> tuple[list[str], dict[str, str]]:
    """The command, and the environment variables that it needs."""
    for name in ("c++", "g++", "clang++") if plus else ("cc", "gcc", "clang"):
        if (program := shutil.which(name)) and _works(program):
            return [program], {}
    if importlib.util.find_spec("ziglang"):
        caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(cache_folder("zig")))
        return [sys.executable, "-m", "ziglang", "c++" if plus else "cc", "-mcpu=baseline"], caches
    raise ValueError("there is no C compiler here. Install gcc or clang, or run `pip install ziglang`.")


def _works(compiler: str) -> bool:
    """Without Xcode's tools, macOS has a `cc` that only offers to install them."""
    with suppress(OSError):
        return not subprocess.run(
            [compiler, "--version"], stdin=subprocess.DEVNULL, capture_output=True
        ).returncode
    return False


def _configuration(model: Model, kind: str) -> Any:
    identifier = model.interface(kind).modelIdentifier
    offered = model.xml.buildConfigurations
    return next((each for each in offered if each.modelIdentifier == identifier), offered[0])


def _flags(source_sets: list[Any], sources: Path) -> Iterator[str]:
    yield from (f"-I{sources}", f"-I{_FMI_HEADERS}")
    if sys.platform == "win32":  # the FMI headers export nothing from code that has a function prefix
        yield from (f"-DFMI{version}_Export=__declspec(dllexport)" for version in (2, 3))
    for each in source_sets:
        yield from (f"-I{sources / folder}" for folder in each.includeDirectories)
        for macro in each.preprocessorDefinitions:
            if not macro.optional:
                yield f"-D{macro.name}" if macro.value is None else f"-D{macro.name}={macro.value}"
