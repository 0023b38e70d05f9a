"""From an FMU to an optimum on the command line, and FMUs that crash, hang or fail on the way."""

import gc
import os
import signal
import subprocess
import sys
import time
import tomllib

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

from support.cli import COMMAND, call, signals_in, spawn, summary_in, wait_until
from support.lag import lag_fmu, library_name, replacing

SCENARIO = """
[plant]
fmu = "lag.fmu"
dt = 1
[inputs.u]
[cost]
minimize = "(x - 1)^2"
[controller]
method = "two-point"
eta = 0.01
delta = 0.1
[run]
ticks = {ticks}
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The commands' temporary folder, which they must leave empty."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.chdir(tmp_path)
    yield folder
    if sys.platform == "win32":  # a file that was still mapped goes a moment after the command
        gc.collect()
        wait_until(lambda: not any(folder.iterdir()))
    assert not list(folder.iterdir())


@pytest.mark.parametrize("within", [30, 5])
def test_three_commands_from_a_third_party_fmu_to_its_optimum(within, gemseo_fmu, tmp_path, capsys):
    (tmp_path / "plant.fmu").write_bytes(gemseo_fmu("Mass_Damper.fmu").read_bytes())
    listing = call(capsys, "inspect", "plant.fmu")
    assert listing.code == 0
    assert "Runs here: yes" in listing.out
    assert ["spring.c", "10000", "0", "N/m", "Spring", "constant"] in map(str.split, listing.out.splitlines())

    assert call(capsys, "init", "plant.fmu").code == 0
    assert "[cost] is empty" in call(capsys, "run").err
    text = (
        (tmp_path / "plant.toml").read_text().replace("# min =", "min = -100").replace("# max =", "max = 500")
    )
    # At rest y = -0.5 + f / 10000, so this cost is least at f = 200.
    text = text.replace('minimize = ""', 'minimize = "(10000 * (y + 0.5) - 300)^2 + f^2 / 2"')
    (tmp_path / "plant.toml").write_text(text)
    assert call(capsys, "init", "plant.fmu").code == 2
    assert spawn("run", "--no-baseline").code == 0
    assert summary_in(tmp_path / "results")["inputs"]["f"] == pytest.approx(200, abs=within)


def test_init_takes_bounds_from_the_model_and_keeps_its_text_in_comments(tmp_path, capsys):
    hostile = 'name="load" description="one&#10;[run]&#10;ticks = 1&#127;"'
    lag_fmu(tmp_path, version=3, edit=replacing('name="load"', hostile))
    assert call(capsys, "init", "lag.fmu", "-o", "study/first.toml").code == 0
    text = (tmp_path / "study" / "first.toml").read_text()
    scenario = tomllib.loads(text)
    assert (scenario["plant"]["fmu"], scenario["run"]["ticks"]) == ("../lag.fmu", 4000)
    assert scenario["inputs"]["u"] == {"start": 0, "min": -10, "max": 10}
    assert scenario["inputs"]["a[2]"] == {"start": 1}
    assert tomllib.loads(text.replace("# tau =", "tau ="))["plant"]["parameters"] == {"tau": 1}


def test_init_offers_restart_for_fixed_parameters_and_the_run_finds_the_best(tmp_path, capsys):
    def edit(files):
        replacing('causality="input" variability="continuous"', 'causality="parameter" variability="fixed"')(
            files
        )
        replacing('"tunable"', '"fixed"')(files)

    assert call(capsys, "init", lag_fmu(tmp_path, edit=edit)).code == 0
    offered = tomllib.loads((tmp_path / "lag.toml").read_text())
    assert (offered["plant"]["restart"], offered["plant"]["dt"]) == (True, 10)
    assert {"u", "tau"} < set(offered["inputs"])
    text = SCENARIO.format(ticks=100).replace("dt = 1", "dt = 1\nrestart = true\nstop_time = 1")
    (tmp_path / "lag.toml").write_text(text.replace("eta = 0.01\ndelta = 0.1", "eta = 0.5\ndelta = 0.005"))
    assert call(capsys, "run", "lag.toml", "--no-baseline").code == 0
    assert summary_in(tmp_path / "results")["inputs"]["u"] == pytest.approx(1 / (1 - np.exp(-1)), abs=0.01)


def test_local_variables_are_listed_and_a_unit_of_one_is_not(tmp_path, capsys):
    path = lag_fmu(tmp_path, edit=replacing('"V"', '"1"'))
    rows = [line.split() for line in call(capsys, "inspect", "--no-load", path).out.splitlines()]
    assert all(row in rows for row in (["u", "0", "-10", "10"], ["y"], ["crossed_at"]))
    assert call(capsys, "init", path).code == 0
    assert "[1]" not in (tmp_path / "lag.toml").read_text()


@pytest.mark.parametrize(
    ("fmu", "words"),
    [
        ({"edit": lambda files: files.update({"binaries/vax/lag.so": files.pop(library_name())})}, "vax"),
        ({"fault": "licence"}, "licence"),
        ({"fault": "segfault"}, "crashed"),
        ({"fault": "licence-crash"}, "It lacks a licence"),
    ],
)
def test_inspect_says_why_an_fmu_does_not_run(tmp_path, capsys, fmu, words):
    outcome = call(capsys, "inspect", lag_fmu(tmp_path, **fmu))
    assert outcome.code == 1
    assert words in outcome.out.split("Runs here: no.")[1]


@pytest.mark.parametrize(
    ("fmu", "words"),
    [
        ({"fault": "divide"}, "needs a start other than 0 for 'u', and ran with u = 1."),
        ({"fault": "fixed-step", "edit": replacing(' stepSize="0.1"', "")}, "needs its fixed step of 0.1 s"),
    ],
)
def test_inspect_finds_what_an_fmu_needs_to_run(tmp_path, capsys, fmu, words):
    outcome = call(capsys, "inspect", lag_fmu(tmp_path, **fmu))
    assert outcome.code == 0
    assert words in outcome.out.split("Runs here: yes.")[1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [("segfault", "crashed"), ("hang", "--timeout"), ("error", "lag.fmu failed at time 7")],
)
def test_a_fault_keeps_the_rows_so_far(tmp_path, fault, words):
    lag_fmu(tmp_path, fault, at=7.0)
    (tmp_path / "loop.toml").write_text(SCENARIO.format(ticks=100))
    outcome = spawn("run", "--out", "out", "--timeout", 3 if fault == "hang" else 60)
    summary, signals = summary_in(tmp_path / "out"), signals_in(tmp_path / "out")
    assert (outcome.code, summary["status"], summary["ticks"]) == (1, "failed", 7)
    last_line = (tmp_path / "out" / "fmu.log").read_text().splitlines()[-1]
    assert all(text in outcome.err for text in ("tick 7", words, last_line))
    assert "Traceback" not in outcome.err
    x = [0.0]
    for u in signals["u"]:
        x.append(u + (x[-1] - u) * np.exp(-1))
    np.testing.assert_allclose(signals["x"], x[1:], atol=1e-12)
    assert summary["inputs"]["u"] != 0


def test_chatter_goes_to_the_log_and_a_csv_file_drives_an_input(tmp_path):
    lag_fmu(tmp_path, "chatter")
    (tmp_path / "day.csv").write_text("time;kW\n0;0,5\n100;0,5\n")
    series = '[plant.signals]\nload = { csv = "day.csv", column = "kW" }\n'
    (tmp_path / "loop.toml").write_text(SCENARIO.format(ticks=20) + series)
    outcome = spawn("run", "--out", "out")
    assert (outcome.code, outcome.err) == (0, "")
    chatter = (tmp_path / "out" / "fmu.log").read_text().splitlines()
    assert len(chatter) >= 3 * 20
    assert not any(line in outcome.out for line in chatter)
    assert signals_in(tmp_path / "out")["x"][0] == pytest.approx(0.5 * (1 - np.exp(-1)))
    assert signals_in(tmp_path / "out")["load"].tolist() == [0.5] * 20
    assert set(summary_in(tmp_path / "out")["sha256"]) == {"lag.fmu", "day.csv"}


def test_an_fmu_that_cannot_start_is_bad_input(tmp_path):
    lag_fmu(tmp_path, "licence")
    (tmp_path / "loop.toml").write_text(SCENARIO.format(ticks=20))
    outcome = spawn("run", "--out", "out")
    assert (outcome.code, "licence" in outcome.err, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")
@pytest.mark.parametrize("fault", ["chatter", "hang"])
def test_ctrl_c_ends_a_running_or_hanging_fmu(tmp_path, scratch, fault):
    lag_fmu(tmp_path, fault, at=50.0)
    (tmp_path / "loop.toml").write_text(SCENARIO.format(ticks=10**7))
    child = subprocess.Popen(
        [*COMMAND, "run", "--out", "out"], stderr=subprocess.PIPE, start_new_session=True
    )
    deadline = time.monotonic() + 120
    while not any(log.stat().st_size for log in scratch.glob("*/output.log")) and time.monotonic() < deadline:
        time.sleep(0.02)
    os.killpg(child.pid, signal.SIGINT)
    assert b"Traceback" not in child.communicate(timeout=120)[1]
    summary = summary_in(tmp_path / "out")
    assert (child.returncode, summary["status"]) == (1, "interrupted")
    assert len(signals_in(tmp_path / "out")["cost"]) == summary["ticks"] >= 49


def test_build_writes_a_valid_fmu(tmp_path, capsys):
    model = "model Lag input Real u(start = 2); output Real y(start = 0); equation der(y) = u - y; end Lag;"
    (tmp_path / "lag.mo").write_text(model)
    assert call(capsys, "build", "lag.mo", "-o", "out/lag.fmu").code == 0
    assert validate_fmu("out/lag.fmu") == []
    y = fmpy.simulate_fmu(str(tmp_path / "out" / "lag.fmu"), stop_time=1, relative_tolerance=1e-9)["y"]
    assert y[-1] == pytest.approx(2 * (1 - np.exp(-1)))
    assert "--overwrite" in call(capsys, "build", "lag.mo", "-o", "out/lag.fmu").err


def test_bounds_past_the_models_range_get_a_warning(tmp_path, capsys):
    lag_fmu(tmp_path)
    (tmp_path / "loop.toml").write_text(
        SCENARIO.format(ticks=5).replace("[inputs.u]", "[inputs.u]\nmin = -20")
    )
    outcome = call(capsys, "diagram", "loop.toml", "-o", "loop.svg")
    assert "warning: [inputs.u] goes past the model's own range, [-10, 10]" in outcome.err
