"""The baseline's process, --set, --from and --until-settled, on the command line."""

import json

import numpy as np
import pytest

from steadyseek import Seeker
from support.cli import call, signals_in, summary_in

PLANT = """
import os
from steadyseek.blocks import NonlinearPlant

def make(fragile=False):
    def step(x, u, d):
        if fragile and x[1] > 30:
            os._exit(3)
        return [0.5 * (x[0] + u[0]), x[1] + 1 if u[0] == 0 else 0]
    return NonlinearPlant(step, lambda x, d: x[0], [0, 0], input_names=["valve"])
"""
SCENARIO = """
title = "A lag"
plant.python = "plant.py:make"
inputs.valve = { start = 0, min = -2, max = 2 }
cost.minimize = "2 + (y - 1)^2"
run.ticks = 300
"""
ZONE = """
model Zone
  input Real set_u(start = 294, min = 288, max = 303, unit = "1");
  input Boolean set_activate(start = false);
  input Real air(unit = "K");
  output Real power(unit = "kW");
equation
  power = air + ((if set_activate then set_u else 294) - 297)^2;
end Zone;
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.py").write_text(PLANT)
    (tmp_path / "s.toml").write_text(SCENARIO)
    return lambda *flags: call(capsys, "run", "s.toml", *flags)


def test_a_python_plant_gets_a_baseline_only_on_request(run, tmp_path):
    assert "only if you add --baseline" in run("--out", "a").out
    assert summary_in(tmp_path / "a")["saving"] is None
    assert "saving over the last quarter" in run("--out", "b", "--baseline").out
    saving = summary_in(tmp_path / "b")["saving"]
    assert (saving["method"], saving["late"]) == ("baseline", pytest.approx(1, abs=0.01))
    np.testing.assert_array_equal(signals_in(tmp_path / "a")["cost"], signals_in(tmp_path / "b")["cost"])


def test_a_baseline_that_crashes_costs_only_the_saving(run, tmp_path):
    code, out, _ = run("--baseline", "--set", "plant.parameters.fragile=true")
    summary = summary_in(tmp_path / "results")
    assert (code, summary["ticks"], summary["saving"]) == (0, 300, None)
    assert "At tick 31 it crashed its process" in out


def test_an_fmu_with_its_switch_off_and_its_weather(run, tmp_path):
    (tmp_path / "zone.mo").write_text(ZONE)
    (tmp_path / "air.csv").write_text("time,air\n0,280\n1000,290\n")
    (tmp_path / "s.toml").write_text(
        '[plant]\nmodelica = "zone.mo"\ndt = 2\nwarmup = 100\n'
        'signals.air = { csv = "air.csv", column = "air" }\n'
        '[inputs.set_u]\n[cost]\nminimize = "power"\n[run]\nticks = 200'
    )
    out = run().out
    assert "The input has no effect." in out
    assert "set_activate = true under [plant.signals]" in out
    assert next(line for line in out.splitlines() if "set_u" in line).split()[-1] != "1"
    signals = signals_in(tmp_path / "results")
    assert list(signals) == ["time", "set_u", "power", "cost", "air", "baseline.cost"]
    np.testing.assert_allclose(signals["air"], 281 + signals["time"] / 100)
    np.testing.assert_allclose(signals["baseline.cost"], signals["air"] + 9)
    assert summary_in(tmp_path / "results")["cost_unit"] == "kW"


def test_set_changes_the_scenario_as_a_sweep_does(run, tmp_path):
    run(
        "--set",
        "run.ticks=200",
        "--set",
        "inputs.valve.max=0.5",
        "--set",
        "run.seed=4",
        "--set",
        "cost.unit=kW",
    )
    summary = summary_in(tmp_path / "results")
    assert (summary["ticks"], summary["inputs"], summary["cost_unit"]) == (200, {"valve": 0.5}, "kW")
    assert (summary["scenario"]["title"], summary["blocks"]["controller"]["seed"]) == ("A lag", 4)


def test_until_settled_stops_on_arrival_and_from_goes_on(run, tmp_path):
    assert run("--set", "run.ticks=100000", "--until-settled", "--out", "a").code == 0
    first = summary_in(tmp_path / "a")
    assert first["controller_status"]["arrived"]
    assert first["ticks"] < 1000
    seeker = Seeker.from_json((tmp_path / "a" / "controller.json").read_text())
    assert seeker.estimate.tolist() == [first["inputs"]["valve"]] == pytest.approx([1], abs=0.1)

    assert run("--from", "a", "--baseline", "--out", "b").err == ""
    second, signals = summary_in(tmp_path / "b"), signals_in(tmp_path / "b")
    assert (second["from"], second["saving"]["baseline_inputs"]) == ("a", {"valve": 0})
    assert signals["valve"][:-1].tolist() == [
        seeker.u[0],
        *(seeker.step(cost)[0] for cost in signals["cost"][:-2]),
    ]

    changes = "inputs.valve.max=0.5", "controller.hold=7", "cost.minimize=(y-2)^2"
    warned = run("--from", "a", *(f"--set={change}" for change in changes)).err
    assert "keeps its own hold" in warned
    assert "learned with the cost 2+(y-1)^2, not (y-2)^2." in warned
    assert signals_in(tmp_path / "results")["valve"].max() == 0.5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "run.ticks=1,2"], "a run takes one"),
        (["--set", "ticks=5"], "Did you mean 'run.ticks'?"),
        (["--set", "run.ticks"], "needs a key and"),
        (["--from", "nowhere"], "There is no folder nowhere"),
        (["--from", "."], "has no controller.json"),
        (["--from", "plant.py"], "plant.py: "),
        (["--from", "two.json"], "number of inputs is 2, and here 1"),
        (["--from", "limited.json"], "another number of limits"),
        (["--from", "profit"], "goal is to maximize, and here to minimize"),
    ],
)
def test_bad_options_are_refused_before_the_run(run, tmp_path, flags, words):
    (tmp_path / "two.json").write_text(Seeker([0, 0]).to_json())
    (limited := Seeker([0])).step(1, [0])
    (tmp_path / "limited.json").write_text(limited.to_json())
    (tmp_path / "profit").mkdir()
    (tmp_path / "profit" / "controller.json").write_text(Seeker([0]).to_json())
    summary = {"inputs": {"valve": 0}, "maximize": True, "conditions": []}
    (tmp_path / "profit" / "summary.json").write_text(json.dumps(summary))
    code, _, err = run(*flags)
    assert (code, words in err) == (2, True), err
    assert not (tmp_path / "results").exists()


def test_only_the_seeker_knows_when_it_has_arrived(run, capsys):
    code, _, err = call(capsys, "demo", "paper", "--until-settled")
    assert (code, '--until-settled needs the method "auto"' in err) == (2, True)
