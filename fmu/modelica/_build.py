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
from steadyseek.fmu._text import read_text
from steadyseek.fmu.modelica._errors import EXPORT, ModelError

_TOOLS = ("pymoca", "casadi", "ziglang")
_WARNINGS = "documentation/warnings.json"  # in the FMU, so that a cached one repeats them
_ONE_AT_A_TIME = threading.Lock()  # the parser and CasADi share state among threads


def build(source: str | os.PathLike[str], model: str | None = None) -> Path:
    """The path of an FMU (FMI 2.0, model exchange) for the Modelica file `source`.

    `model` names the class, such as "Plant" or "Library.Plant". Without it, the class is the one model in
    the file that no other uses. The FMU lies in the cache: copy it, and do not change it in place.
    Raises ValueError for a model that is faulty or that uses a construct which is not covered.
    """
    source = Path(source)
    text = read_text(source, fallback="cp1252")
    key = _key(text, source.stem, model)
    target = cache_folder("modelica") / key / f"{source.stem}.fmu"
    try:
        if not target.is_file():
            with _ONE_AT_A_TIME:
                _make(text, source.stem, model, key, target)
        with zipfile.ZipFile(target) as archive:
            notes = json.loads(archive.read(_WARNINGS)) if _WARNINGS in archive.namelist() else []
    except ModelError as error:
        place = f"{source}, line {error.line}" if error.line else source
        raise ValueError(f"{place}: {error}") from None
    except RecursionError:
        raise ValueError(
            f"{source}: a class contains itself, or an expression is nested too deeply. "
            f"Break it up, or {EXPORT}."
        ) from None
    except OSError as error:
        raise ValueError(f"Cannot build {source} in {target.parent}: {error}") from None
    for line, message in notes:
        warnings.warn(f"{source}, line {line}: {message}", stacklevel=1)
    return target


def _key(text: str, stem: str, model: str | None) -> str:
    """A digest of all that shapes the FMU, this translator's own code included."""
    digest = hashlib.sha256(json.dumps([text, stem, model, _versions(), sysconfig.get_platform()]).encode())
    for file in sorted(Path(__file__).parent.iterdir()):
        if file.suffix in (".py", ".c", ".h"):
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


def _make(text: str, stem: str, model: str | None, key: str, target: Path) -> None:
    # These load pymoca and CasADi, which a cached model does without.
    from steadyseek.fmu.modelica import _classes, _equations, _packing, _system

    file = _classes.read_file(text)
    system = _system.pose(_equations.flatten(file, _classes.choose_model(file, model, stem)))
    notes = [(line, message) for message, line in system.model.table.warnings.items()]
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
