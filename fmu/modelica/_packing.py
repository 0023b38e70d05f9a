"""Compiles a system with the C compiler in the ziglang package, and packs the FMU."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy

from steadyseek.fmu._cache import cache_folder
from steadyseek.fmu.modelica import _code, _description
from steadyseek.fmu.modelica._errors import EXPORT, ModelError
from steadyseek.fmu.modelica._system import System

# The FMU runs on any processor of this kind, and gives the same numbers on each.
_FLAGS = ("-shared", "-fPIC", "-O1", "-s", "-w", "-fvisibility=hidden", "-mcpu=baseline", "-ffp-contract=off")


def pack(system: System, guid: str, folder: Path, extra: dict[str, bytes]) -> Path:
    """Makes the FMU in `folder`, among other files. `extra` holds more files for the archive."""
    description, source = _description.write(system, guid), _code.write(system, guid)
    library = _description.identifier(system) + fmpy.sharedLibraryExtension
    (folder / _description.SOURCE_FILE).write_text(source, encoding="utf-8")
    _compile(folder, library)
    files = {
        "modelDescription.xml": description,
        f"sources/{_description.SOURCE_FILE}": source.encode(),
        f"binaries/{_platform()}/{library}": (folder / library).read_bytes(),
        **extra,
    }
    with zipfile.ZipFile(folder / "model.fmu", "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with no date, so that the same model gives the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return folder / "model.fmu"


def _platform() -> str:
    """Since FMI 2.0.4, darwin64 means an Intel Mac."""
    return fmpy.platform_tuple if fmpy.platform_tuple == "aarch64-darwin" else fmpy.platform


def _compile(folder: Path, library: str) -> None:
    headers = Path(fmpy.__file__).parent / "c-code"
    arguments = [*_FLAGS, "-I", str(headers), _description.SOURCE_FILE, "-o", library, "-lm"]
    # Zig builds its start-up code once, which takes seconds, and keeps it in the global cache.
    caches = {"ZIG_GLOBAL_CACHE_DIR": cache_folder("zig"), "ZIG_LOCAL_CACHE_DIR": folder / "zig"}
    result = subprocess.run(
        [sys.executable, "-m", "ziglang", "cc", *arguments],
        cwd=folder,
        env={**os.environ, **{name: str(path.resolve()) for name, path in caches.items()}},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if result.returncode:
        output = result.stderr.decode(errors="replace").strip()[:1000]
        raise ModelError(
            f"the C compiler failed. Reinstall it (pip install --force-reinstall ziglang), or {EXPORT}. "
            f"It said:\n{output}"
        )
