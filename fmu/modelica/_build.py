"""Builds a model's FMU once, and finds it in the cache from then on."""

import hashlib
import json
import os
import sysconfig
import tempfile
import threading
import warnings
import zipfile
from importlib import metadata
from pathlib import Path

from steadyseek.fmu._cache import cache_folder
from steadyseek.fmu.modelica._errors import EXPORT, Line, ModelError
from steadyseek.fmu.modelica._files import Files

_TOOLS = ("pymoca", "casadi", "ziglang")
_WARNINGS = "documentation/warnings.json"  # in the FMU, so that a cached one repeats them
_ONE_AT_A_TIME = threading.Lock()  # the parser and CasADi share state among threads


def build(source: str | os.PathLike[str], model: str | None = None) -> Path:
    """The path of an FMU (FMI 2.0, model exchange) for the Modelica file `source`.

    `model` names the class, such as "Plant" or "Library.Plant". Without it, the class is the one model in
    the file that no other uses. `source` may also be a package's folder. The FMU lies in the cache: copy it,
    and do not change it in place.
    Raises ValueError for a model that is faulty or that uses a construct which is not covered.
    """
    files = Files(Path(source))
    source, key = files.source, _key(files, model)
    target = cache_folder("modelica") / key / f"{files.stem}.fmu"
    try:
        if not target.is_file():
            with _ONE_AT_A_TIME:
                _make(files, model, key, target)
        with zipfile.ZipFile(target) as archive:
            notes = json.loads(archive.read(_WARNINGS)) if _WARNINGS in archive.namelist() else []
    except ModelError as error:
        raise ValueError(f"{_place(source, error.line)}: {error}") from None
    except RecursionError:
        raise ValueError(
            f"{source}: a class contains itself, or an expression is nested too deeply. "
            f"Break it up, or {EXPORT}."
        ) from None
    except zipfile.BadZipFile:
        raise ValueError(f"The cached FMU of {source} is damaged. Delete {target}, and try again.") from None
    except OSError as error:
        raise ValueError(f"Cannot build {source} in {target.parent}: {error}") from None
    for file, number, message in notes:
        # With no folder, so that Python shows it once however the path is spelt.
        warnings.warn(f"{_place(Path(source.name), Line(file, number))}: {message}", stacklevel=1)
    return target


def source_files(source: Path) -> list[Path]:
    """Each file that a build of `source` reads."""
    return [file.path for file in Files(source).all() if not file.unreadable]


def _place(source: Path, line: Line | None) -> str:
    if not line:
        return str(source)
    return f"{os.path.normpath(source.parent / line.file) if line.file else source}, line {line.number}"


def _key(files: Files, model: str | None) -> str:
    """A digest of all that shapes the FMU, this translator's own code included."""
    texts = [(file.label, file.text) for file in files.all()]
    digest = hashlib.sha256(
        json.dumps([texts, files.stem, model, _versions(), sysconfig.get_platform()]).encode()
    )
    for file in sorted(Path(__file__).parent.iterdir()):
        if file.suffix in (".py", ".c", ".h", ".toml"):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:32]


def _versions() -> list[str]:
    try:
        return [metadata.version(tool) for tool in _TOOLS]
    except metadata.PackageNotFoundError as error:
        raise ValueError(
            f"Modelica models need the package {error.name}, which is not installed. "
            'In the steadyseek folder, run: pip install ".[modelica]"'
        ) from None


def _make(files: Files, model: str | None, key: str, target: Path) -> None:
    # These load pymoca and CasADi, which a cached model does without.
    from steadyseek.fmu.modelica import _choice, _equations, _packing, _system

    system = _system.pose(_equations.flatten(*_choice.choose(files, model)))
    notes = [(line.file, line.number, message) for message, line in system.model.table.warnings.items()]
    extra = {_WARNINGS: json.dumps(notes).encode()} if notes else {}
    with tempfile.TemporaryDirectory(dir=target.parent.parent, ignore_cleanup_errors=True) as folder:
        packed = _packing.pack(system, key, Path(folder), extra)
        target.parent.mkdir(exist_ok=True)
        try:
            packed.replace(target)
        except PermissionError:
            # On Windows: another process was quicker, and has the same FMU open.
            if not target.is_file():
                raise
