"""`steadyseek sweep` with real worker processes."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import steadyseek
from steadyseek.cli import main
from steadyseek.sweep import worker
from support.cli import COMMAND, call, wait_until
from support.lag import lag_fmu
from support.sweeps import LOOP, python_scenario, rows_in

GRID = "[sweep]\nseeds = 2\n[sweep.set]\ncontroller.eta = [0.02, 50]\nplant.parameters.noise = [0, 0.01]\n"
TABLES = ("runs.csv", "ranking.csv")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A scenario's folder, with the results of one worker in `one`."""
    folder = tmp_path_factory.mktemp("sweep")
    assert (
        main(["sweep", str(python_scenario(folder, GRID)), "--out", str(folder / "one"), "--workers=1"]) == 0
    )
    return folder


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


def test_a_row_equals_the_run_of_its_scenario(done):
    rows = rows_in(done / "one" / "runs.csv")
    assert [row["status"] for row in rows] == ["ok"] * 4 + ["diverged"] * 4
    (done / "second.toml").write_text((done / "loop.toml").read_text().replace("[run]", "[run]\nseed = 1"))
    alone = steadyseek.run(done / "second.toml")  # which ignores [sweep]
    assert float(rows[1]["final_cost"]) == alone.final_cost
    assert float(rows[1]["mean_cost"]) == alone.signals["cost"].mean()
    assert float(rows[1]["estimate.u"]) == alone.estimate["u"] == pytest.approx(1.5, abs=0.05)
    records = map(json.loads, (done / "one" / "journal.jsonl").read_text().splitlines())
    curve = next(record["outcome"]["curve"] for record in records if record.get("seed") == 1)
    assert curve == np.median(alone.signals["cost"].reshape(100, 3), axis=1).tolist()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_leaves_nothing_and_resumes_to_the_same_tables(done, tmp_path, capsys, name):
    (scratch := tmp_path / "tmp").mkdir()
    arguments, journal = ["sweep", done / "loop.toml", "--out", tmp_path], tmp_path / "journal.jsonl"
    with subprocess.Popen(
        [*COMMAND, *arguments, "--workers=1"],
        env=os.environ | {"TMPDIR": str(scratch), "STALL": "in the second run"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as sweep:
        wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") == 2)
        [child] = psutil.Process(sweep.pid).children()
        sweep.send_signal(getattr(signal, name))
        errors = sweep.communicate()[1]
    wait_until(lambda: not any(scratch.iterdir()))
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
    if name == "SIGINT":
        assert sweep.returncode == 1 and "the same command resumes" in errors
        assert len(rows_in(tmp_path / "runs.csv")) == 1
        return
    code, out, _ = call(capsys, *arguments, "--workers=2")
    assert code == 0 and "Resuming: 1 of 8" in out
    assert journal.read_bytes().count(b'"seed"') == 8
    assert tables(tmp_path) == tables(done / "one")


def test_a_mistake_in_any_setting_is_refused_before_the_first_run(done, tmp_path, capsys):
    flags = ["--set", "cost.minimize=y^2,yy^2", "--out", tmp_path / "out", "--workers=1"]
    code, out, err = call(capsys, "sweep", done / "loop.toml", *flags)
    assert (code, out) == (2, "")
    assert "cost.minimize = yy^2" in err and "Did you mean 'y'" in err
    assert not (tmp_path / "out").exists()


def test_a_run_that_damages_its_process_is_not_blamed_on_the_next(tmp_path, capsys):
    flags = ["--set", "plant.parameters.poison=true,false", "--workers=1", "--out", tmp_path / "out"]
    call(capsys, "sweep", python_scenario(tmp_path), *flags)
    assert [row["status"] for row in rows_in(tmp_path / "out" / "runs.csv")] == ["ok", "ok"]


def test_a_maximized_cost_with_limits_is_ranked(tmp_path, capsys, monkeypatch):
    (path := tmp_path / "limit.toml").write_text(
        f'[plant]\nfmu = "{lag_fmu(tmp_path).name}"\ndt = 5\n[inputs.u]\nstart = 0\n'
        '[cost]\nmaximize = "-(y - 3)^2"\nconstraints = ["y <= 2"]\n[run]\nticks = 400\n'
        "[sweep.set]\ncost.constraints = [['y <= -11'], ['y <= 1'], ['y <= 2']]\n"
    )
    monkeypatch.chdir(tmp_path)
    code, out, _ = call(capsys, "sweep", path, "--workers=1")
    assert code == 0 and "broke a limit" in out
    ranking = rows_in(tmp_path / "sweep-limit" / "ranking.csv")
    assert [row["limits_broken"] for row in ranking] == ["0", "0", "1"]
    assert [float(row["final_cost"]) for row in ranking[:2]] == pytest.approx([-1, -4], abs=0.4)


def test_failed_runs_are_done_again_only_on_request(tmp_path, capsys, monkeypatch):
    path = python_scenario(tmp_path)
    command = ["sweep", path, "--out", tmp_path / "out", "--workers=1"]
    monkeypatch.setenv("UNPLUGGED", "yes")
    code, out, _ = call(capsys, *command)
    assert code == 1 and "No run ended well" in out and "unplugged" in out
    monkeypatch.delenv("UNPLUGGED")
    assert call(capsys, *command, "--seeds=2")[0] == 0
    assert [row["status"] for row in rows_in(tmp_path / "out" / "runs.csv")] == ["failed", "ok"]
    assert "Resuming: 1 of 2" in call(capsys, *command, "--seeds=2", "--retry").out
    assert [row["status"] for row in rows_in(tmp_path / "out" / "runs.csv")] == ["ok", "ok"]


def test_a_reused_openmodelica_fmu_gives_the_numbers_of_a_fresh_one(
    gemseo_fmu, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(worker, "_RUNS_A_PROCESS", 39)
    (path := tmp_path / "mass.toml").write_text(
        f"[plant]\nfmu = '{gemseo_fmu('Mass_Damper.fmu')}'\ndt = 0.1\nkind = 'model-exchange'\n"
        + LOOP.replace("inputs.u", "inputs.f").replace("ticks = 300", "ticks = 12")
    )
    # A bound that is never reached makes 40 settings with one result. The last has a process to itself.
    bounds = ",".join(str(1e9 + n) for n in range(40))
    call(capsys, "sweep", path, "--set", f"inputs.f.max={bounds}", "--workers=1", "--out", tmp_path)
    rows = rows_in(tmp_path / "runs.csv")
    assert [row["status"] for row in rows] == ["ok"] * 40
    assert len({(row["final_cost"], row["estimate.f"]) for row in rows}) == 1


def test_a_sweep_has_the_saving_and_bears_a_baseline_that_crashes(tmp_path, capsys):
    path = python_scenario(tmp_path)
    plant = tmp_path / "model" / "plant.py"
    crash = "        if noise and len(ticks) > 50 and not u.any():\n            os.abort()\n"
    plant.write_text(
        plant.read_text().replace("        ticks.append(u)\n", f"{crash}        ticks.append(u)\n")
    )
    grid = "--set", "plant.parameters.noise=0,0.01", "--seeds", "2", "--workers", "1"
    outcome = call(capsys, "sweep", path, "--baseline", *grid, "--out", tmp_path / "out")
    rows = rows_in(tmp_path / "out" / "runs.csv")
    assert (outcome.code, [row["status"] for row in rows]) == (0, ["ok"] * 4)
    assert [row["saving"] for row in rows[2:]] == ["", ""]
    assert float(rows[0]["saving"]) == pytest.approx(9 - float(rows[0]["mean_cost"]))
    assert "Not every run has a baseline" in outcome.out
