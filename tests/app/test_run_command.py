"""What surrounds a run: its folder, its exit status, Ctrl-C and the terminal."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest

from support.cli import COMMAND, call, signals_in, spawn, summary_in

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or terminals")
PAPER = '[plant]\nbuiltin = "paper"\n[controller]\nmethod = "two-point"\neta = 4e-4\ndelta = {delta}\n'
PAPER += "[run]\nticks = {ticks}\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "loop.toml").write_text(PAPER.format(delta=5e-2, ticks=10))
    monkeypatch.chdir(tmp_path)


def test_the_demo_finds_the_reactors_optimum(tmp_path):
    outcome = spawn("demo")
    assert (outcome.code, outcome.err) == (0, "")
    assert "Improved and settled." in outcome.out
    summary = summary_in(tmp_path / "results")
    assert summary["inputs"] == pytest.approx({"feed_b": 4.787, "temperature": 89.70}, rel=0.01)
    assert summary["final_cost"] == pytest.approx(190.98, abs=0.3)
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert f"It keeps each input for {summary['controller_status']['hold']} tick" in page


def test_earlier_results_stay_unless_asked(tmp_path, capsys):
    assert call(capsys, "run", "--no-baseline").code == 0
    (report := tmp_path / "results" / "report.html").write_text("mine")
    assert call(capsys, "run", "--no-baseline").code == 0
    assert summary_in(tmp_path / "results-2")["status"] == "ok"
    refused = call(capsys, "run", "--out", "results")
    assert (refused.code, report.read_text()) == (2, "mine")
    assert "--overwrite" in refused.err
    assert call(capsys, "run", "--out", "results", "--overwrite", "--no-baseline").code == 0
    assert "<html" in report.read_text(encoding="utf-8")


def test_out_may_not_be_a_file(capsys):
    outcome = call(capsys, "run", "--out", "loop.toml/out")
    assert (outcome.code, "is a file" in outcome.err) == (2, True)


def test_results_that_cannot_be_written_go_elsewhere(tmp_path, capsys, monkeypatch):
    (tmp_path / "out" / "signals.csv").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    outcome = call(capsys, "run", "--out", "out", "--overwrite", "--no-baseline")
    (rescued,) = tmp_path.glob("steadyseek-results-*")
    assert str(rescued) in outcome.err
    assert len(signals_in(rescued)["cost"]) == 10


def test_a_folder_with_two_scenarios_needs_a_name(tmp_path, capsys):
    (tmp_path / "other.toml").touch()
    outcome = call(capsys, "run")
    assert (outcome.code, "loop.toml, other.toml" in outcome.err) == (2, True)


def test_divergence_exits_1_and_says_what_to_change(tmp_path, capsys):
    (tmp_path / "loop.toml").write_text(PAPER.format(delta=5e-5, ticks=100_000))
    outcome = call(capsys, "run", "--out", "out")
    summary = summary_in(tmp_path / "out")
    assert (outcome.code, summary["status"]) == (1, "diverged")
    assert len(signals_in(tmp_path / "out")["cost"]) == summary["ticks"] < 50
    for text in (outcome.err, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert all(word in text for word in ("Diverged", "Raise hold", "raise delta", "lower eta"))


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_ctrl_c_keeps_the_rows_and_a_terminal_shows_progress(tmp_path, name):
    import pty

    (tmp_path / "loop.toml").write_text(PAPER.format(delta=5e-2, ticks=3_000_000))
    screen, terminal = pty.openpty()
    child = subprocess.Popen(
        [*COMMAND, "run", "--out", "out", "--engine", "bdsim"],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.Signals[name], signal.SIG_DFL),
    )
    os.close(terminal)
    shown, deadline = b"", time.monotonic() + 120
    while not re.search(rb"\d{4}/3000000", shown) and time.monotonic() < deadline:
        shown += os.read(screen, 4096)
    if name == "SIGHUP":
        os.close(screen)
    child.send_signal(signal.Signals[name])
    assert child.wait(120) in ([1] if name == "SIGINT" else [1, 120])  # Python gives 120 if it cannot print
    summary = summary_in(tmp_path / "out")
    assert summary["status"] == "interrupted"
    assert 1000 <= len(signals_in(tmp_path / "out")["cost"]) == summary["ticks"] < 3_000_000


def test_help_loads_nothing_heavy():
    code = "import sys, atexit; atexit.register(lambda: print(*sys.modules))\n"
    code += "from steadyseek.cli import main; main()"
    printed = subprocess.check_output([sys.executable, "-c", code, "--help"], text=True).split()
    assert "demo" in printed
    assert not {"bdsim", "fmpy", "matplotlib"} & set(printed)


def test_a_mistyped_command(capsys):
    outcome = call(capsys, "rnu")
    assert (outcome.code, "Did you mean 'run'?" in outcome.err) == (2, True)
