"""Starts bdedit, bdsim's editor, as a program of its own. It is under the GPL, and is never imported here."""

import os
import signal
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import steadyseek

ALLOW_CODE = "STEADYSEEK_EDITOR_ALLOWS_CODE"
# -P keeps Python files in the diagram's folder from shadowing modules.
_COMMAND = [sys.executable, "-P", "-W", "ignore::RuntimeWarning:runpy", "-m", "bdedit.bdedit"]
_DEAF = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows passes on no ignored signal


def check_installed() -> None:
    if not (find_spec("PySide6") and find_spec("distlib")):
        raise ValueError('bdedit is an extra. Add it with: pip install ".[bdedit]", or leave out --classic.')
    if not (_packages_folder() / "steadyseek" / "blocks" / "__init__.py").exists():
        raise ValueError(
            "bdedit cannot find our blocks in this kind of editable install, and would drop them. "
            "Install with: pip install -e . --config-settings editable_mode=strict"
        )
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise ValueError("bdedit needs a screen, and DISPLAY is not set. Leave out --classic.")


def open_in_editor(path: Path, allow_code: bool) -> int:
    """Returns when the editor is closed. It starts in the file's folder, as Run passes only the name."""
    print(f"Editing {path}. Maximize the window, and right-click a block for its parameters.")
    print("The Run button saves the file, runs it and opens the report.", flush=True)
    with tempfile.TemporaryDirectory(prefix="steadyseek-", ignore_cleanup_errors=True) as scripts:
        _write_bdrun(scripts)
        environment = _environment(scripts) | ({ALLOW_CODE: "1"} if allow_code else {})
        # Ctrl-C is for stopping a run. It must not cost unsaved work, so the editor inherits deafness to it.
        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            command = [*_COMMAND, str(path.absolute())]
            status = subprocess.call(command, cwd=path.parent, env=environment, creationflags=_DEAF)
        finally:
            signal.signal(signal.SIGINT, interrupt)
    if status:
        print(
            f"error: bdedit ended with status {status}. If it names a missing library or plugin above, "
            "install the system packages that docs/diagram-files.md lists.",
            file=sys.stderr,
        )
    return int(bool(status))


def _write_bdrun(folder: str) -> None:
    """The Run button starts the first `bdrun` on PATH. bdsim's own evaluates the file and runs for 10 s."""
    from distlib.scripts import ScriptMaker

    maker = ScriptMaker(None, folder)
    maker.variants = {""}
    maker.make("bdrun = steadyseek.cli.diagrams:run_button")


def _environment(scripts: str) -> dict[str, str]:
    packages = [*filter(None, os.environ.get("BDSIMPATH", "").split(":")), "steadyseek"]
    return {name: value for name, value in os.environ.items() if name != ALLOW_CODE} | {
        "BDSIMPATH": ":".join(dict.fromkeys(packages)),
        "BDSIM_NO_TOOLBOXES": "1",
        "PATH": os.pathsep.join([scripts, os.environ.get("PATH", os.defpath)]),
    }


def _packages_folder() -> Path:
    return Path(steadyseek.__file__).parents[1]
