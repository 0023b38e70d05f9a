"""A design as an FMU file."""

import shutil
import sys
import tempfile
from pathlib import Path

from steadyseek.fmu.export.design import FILE, FORMAT, Design

# A host imports the script once by its name, so all FMUs with one name must have the same script.
_MODULE = f"steadyseek_controller_{FORMAT}"
_SCRIPT = '''\
"""Starts the controller that design.json describes."""

import ctypes
import sys

# pythonfmu runs this script for each instance, and then drops a reference to its globals that it never took.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))

try:
    from steadyseek.fmu.export.slave import ControllerFmu
except ImportError as error:
    message = (
        f"This FMU needs steadyseek, which Python {sys.version.split()[0]} in {sys.prefix} cannot load: "
        f"{error}. Install it there, or set PYTHONPATH to the site-packages folder that has it."
    )
    if sys.stderr:
        print(message, file=sys.stderr, flush=True)
    raise ImportError(message) from None
'''


def pack(design: Design, target: Path) -> None:
    """`target` is written only once the FMU is whole."""
    try:
        from pythonfmu import FmuBuilder
    except ImportError:
        raise ValueError(
            'Exporting needs the extra "export". In the steadyseek folder, run: pip install ".[export]"'
        ) from None
    with tempfile.TemporaryDirectory(prefix="steadyseek-") as name:
        folder, path = Path(name), list(sys.path)
        (script := folder / f"{_MODULE}.py").write_text(_SCRIPT, "utf-8")
        (folder / FILE).write_text(design.to_json(), "utf-8")
        try:
            built = FmuBuilder.build_FMU(
                script,
                folder / "built.fmu",
                [folder / FILE],
                canGetAndSetFMUstate=True,
                canSerializeFMUstate=design.controller == "Seeker",
            )
        finally:
            sys.path[:] = path
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built, target)
