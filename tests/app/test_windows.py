"""What only Windows does: locked files, its own console events, and its search for DLLs."""

import os
import subprocess
import sys

import pytest

import steadyseek
from steadyseek.fmu import FmuPlant
from steadyseek.fmu._compile import compile_library
from support.cli import call, signals_in, summary_in
from support.lag import SOURCE, lag_fmu, library_name

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
PLANT = """
import ctypes, itertools, threading
from pathlib import Path
from steadyseek.blocks import NonlinearPlant

def make():
    ticks, kept = itertools.count(), []

    def step(x, u, d):
        if next(ticks) == 20:
            {action}
        return u

    return NonlinearPlant(step, lambda x, d: x, [0.0])
"""
RUN_BUTTON = """
import sys, webbrowser
from steadyseek.cli.diagrams import run_button
webbrowser.open = print
sys.exit(run_button())
"""
LOOP = '[plant]\npython = "plant.py:make"\n[inputs.u]\nstart = 0\n[cost]\nminimize = "(y - 1)^2"\n[run]\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "\xc9tude \u6cf5").mkdir()
    monkeypatch.chdir(folder)
    return folder


def scenario(folder, ticks, action="pass"):
    (folder / "plant.py").write_text(PLANT.format(action=action))
    (folder / "loop.toml").write_text(f"{LOOP}ticks = {ticks}\n")
    return "loop.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(("command", "name"), [("run", "summary.json"), ("sweep", "ranking.csv")])
def test_a_result_that_is_open_elsewhere_is_named_before_the_run(folder, capsys, command, name):
    assert call(capsys, command, scenario(folder, 30), "--out", "out").code == 0
    before = contents(folder / "out")
    with (folder / "out" / name).open():
        done = call(capsys, command, scenario(folder, 40), "--out", "out", "--overwrite")
    assert done.code == 2 and f"{name} is open in another program" in done.err
    assert contents(folder / "out") == before


def test_a_result_that_is_opened_during_the_run_costs_neither_run(folder, capsys, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    steadyseek.run(scenario(folder, 30)).save("out")
    before = contents(folder / "out")
    file = scenario(folder, 40, 'kept.append(Path("out/report.html").open())')
    done = call(capsys, "run", file, "--out", "out", "--overwrite")
    (rescued,) = folder.glob("steadyseek-results-*")
    assert done.code == 0 and "open in another program" in done.err
    assert (len(signals_in(rescued)["cost"]), contents(folder / "out")) == (40, before)


@pytest.mark.parametrize("event", [0, 1, 2], ids=["Ctrl-C", "Ctrl-Break", "the window closes"])
def test_a_console_event_keeps_the_rows(folder, event):
    """Windows delivers one by calling CtrlRoutine in a new thread, and ends the process after a closing."""
    deliver = f"ctypes.windll.kernel32.CtrlRoutine({event}), {event} == 2 and __import__('os')._exit(9)"
    file = scenario(folder, 10**7, f"threading.Thread(target=lambda: ({deliver}), daemon=True).start()")
    command = [sys.executable, "-c", RUN_BUTTON, file]  # as the editor starts a run: deaf to Ctrl-C
    done = subprocess.run(command, timeout=300, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP)
    summary = summary_in(folder / "results")
    assert (done.returncode, summary["status"]) == (1, "interrupted")
    assert len(signals_in(folder / "results")["cost"]) == summary["ticks"] >= 19


def test_an_fmu_finds_its_tools_dll_on_the_path(tmp_path, monkeypatch):
    (tool := tmp_path / "tool").mkdir()
    (tool / "runtime.c").write_text("__declspec(dllexport) int runtime(void) { return 1; }")
    (tool / "user.c").write_text(
        "int runtime(void); __declspec(dllexport) int use(void) { return runtime(); }"
    )
    compile_library([tool / "runtime.c"], tool / "runtime.dll", [])
    compile_library([SOURCE, tool / "user.c", tool / "runtime.dll"], tmp_path / "lag.dll", ["-DFMI=2"])
    binary = (tmp_path / "lag.dll").read_bytes()
    with FmuPlant(
        lag_fmu(tmp_path, edit=lambda f: f.update({library_name(): binary})), ["u"], ["y"]
    ) as plant:
        with pytest.raises(ValueError, match="add its folder to PATH"):
            plant.start([1], 1)
        monkeypatch.setenv("PATH", str(tool), prepend=os.pathsep)
        plant.start([1], 1)
        assert plant.step([1])[0] == pytest.approx(0.63212, abs=1e-5)
