"""Conditions, applied inputs and resolution in scenarios, sweeps and results."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

import steadyseek
from steadyseek.blocks import NonlinearPlant
from steadyseek.seekers._arguments import arguments
from support.bd import assert_same_signals
from support.cli import call, signals_in, summary_in
from support.recording import Recording, as_auto

MODEL = """
model Duct
  input Real fan(start = 1);
  input Real damper(start = 0);
  input Real air(start = 0);
  output Real power;
  Real speed;
equation
  speed = min(fan, 3);
  power = speed + damper + air;
end Duct;
"""
SCENARIO = """
[plant]
modelica = "duct.mo"
dt = 10
signals.air = {{ csv = "day.csv", column = "air" }}
[inputs.fan]
{fan}
[inputs.damper]
[cost]
minimize = "power"
[run]
ticks = 6
[controller]
{controller}
"""
T = np.arange(6)


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "duct.mo").write_text(MODEL)
    (tmp_path / "day.csv").write_text("time,air\n0,20\n100,40\n")

    def write(controller="", fan=""):
        (tmp_path / "duct.toml").write_text(SCENARIO.format(controller=controller, fan=fan))
        return tmp_path / "duct.toml"

    return write


@pytest.mark.parametrize("applied", ['{ fan = "speed" }', '["speed", "damper"]'])
def test_the_keys_reach_the_controller(scenario, monkeypatch, applied):
    made = as_auto(monkeypatch)
    steadyseek.run(scenario(f'conditions = ["air / 2"]\napplied = {applied}', "resolution = 0.25"))
    np.testing.assert_allclose(made[-1].got("conditions")[:, 0], 10 + T)
    np.testing.assert_allclose(made[-1].got("applied").T, [np.minimum(1 + T, 3), T])
    assert made[-1].resolution == [0.25, 0]


def test_what_the_keys_add_comes_after_the_cost_also_from_a_diagram_file(scenario, tmp_path, capsys):
    before = list(steadyseek.run(scenario()).signals)
    path = scenario('conditions = ["air / 2"]\napplied = { fan = "speed" }', "resolution = 0.25")
    assert call(capsys, "run", path, "--out", tmp_path / "out").code == 0
    signals = signals_in(tmp_path / "out")
    assert list(signals) == [*before, "speed", "condition", "applied.fan", "applied.damper", "baseline.cost"]
    np.testing.assert_allclose(signals["air"], 20 + 2 * T)
    np.testing.assert_allclose(
        signals["cost"], np.minimum(signals["fan"], 3) + signals["damper"] + 20 + 2 * T
    )
    saved = steadyseek.run(steadyseek.save_diagram(path, tmp_path / "duct.bd"))
    assert_same_signals(saved, steadyseek.run(path))
    assert arguments(saved.diagram["controller"].controller)["resolution"] == [0.25, 0]


@pytest.mark.parametrize(
    ("controller", "fan", "message"),
    [
        ('conditions = "air"', "", "conditions must be a list of texts"),
        ('conditions = ["ayr"]', "", r"\[controller\] conditions names 'ayr'.*Did you mean 'air'"),
        ('conditions = ["fan"]', "", "names 'fan', which the controller moves"),
        ('conditions = ["air +"]', "", "is not plain arithmetic"),
        ('applied = ["speed"]', "", r"Give one for each input \(fan, damper\)"),
        ('applied = { fun = "speed" }', "", "applied names 'fun'.*Did you mean 'fan'"),
        ("applied = { fan = 1 }", "", "fan must be text in quotes"),
        ("", "resolution = -1", r"\[inputs.fan\] has resolution = -1"),
        ("resolution = 1", "resolution = 1", "resolution is given twice"),
        (
            'method = "two-point"\neta = 1\ndelta = 1\nconditions = ["air"]',
            "",
            "cannot use conditions. Use 'auto'",
        ),
        ('method = "two-point"\neta = 1\ndelta = 1', "resolution = 1", 'set method = "auto"'),
    ],
)
def test_bad_keys(scenario, capsys, tmp_path, controller, fan, message):
    outcome = call(capsys, "run", scenario(controller, fan), "--out", tmp_path / "out")
    assert outcome.code == 2 and re.search(message, outcome.err), outcome.err


def test_a_sweep_runs_other_methods_without_what_only_auto_can_use(scenario, capsys, tmp_path):
    path = scenario(
        'conditions = ["air"]\napplied = { fan = "speed" }\n[sensors]\nnoise.air = 1', "resolution = 1"
    )
    tuned = "--set", "two-point.eta=0.01", "--set", "two-point.delta=0.1"
    sweep = "sweep", path, "--methods", "auto,two-point", "--workers", 1, *tuned
    outcome = call(capsys, *sweep, "--out", tmp_path / "out")
    assert outcome.code == 0, outcome.err
    assert (tmp_path / "out" / "runs.csv").read_text().count(",ok,") == 2
    outcome = call(capsys, *sweep, "--set", 'two-point.conditions=["air"]', "--out", tmp_path / "refused")
    assert outcome.code == 2 and "cannot use conditions" in outcome.err


def test_the_lines_that_init_offers_work(scenario, capsys, tmp_path, monkeypatch):
    path = tmp_path / "first.toml"
    assert call(capsys, "init", tmp_path / "duct.mo", "-o", path).code == 0
    text = re.sub(r"(?s)\[inputs.air\].*?\n\n", "", path.read_text()).replace(
        'minimize = ""', 'minimize = "power"'
    )
    text = re.sub(r"# (conditions|applied|resolution)", r"\1", text).replace(
        "resolution = 0", "resolution = 2"
    )
    path.write_text(text.replace('"load"', '"air + 1"').replace("readback", "speed"))
    made = as_auto(monkeypatch)
    steadyseek.run(path, ticks=4)
    assert made[-1].resolution == [2, 2]
    assert made[-1].got("conditions")[-1].tolist() == [0, 1]
    assert made[-1].got("applied")[-1].tolist() == [3, 3]


def outdoors(air):
    return NonlinearPlant(lambda x, u, d: [u[0], d], lambda x, d: x, [0, 0], d=air)


@pytest.mark.parametrize(("drift", "changing"), [(0, False), (0.02, True)])
def test_the_verdict_tells_conditions_that_change_from_noisy_ones(drift, changing):
    plant, controller = outdoors(lambda t: 20 + drift * t), Recording([0], rise=0)
    result = steadyseek.optimize(plant, "y[1]", controller, ticks=400, conditions=["y[2]"], noise=[0, 0.5])
    assert result.verdict.startswith("Ran under changing conditions") == changing


@pytest.mark.parametrize(
    ("doubt", "arrived", "stored", "words"),
    [
        (0.25, True, 0.25, ["\xb1 0.25", "Yes."]),
        (np.inf, False, None, ["unknown", "Not at the end"]),
    ],
)
def test_results_show_doubt_and_arrival(tmp_path, doubt, arrived, stored, words):
    controller = Recording([0], rise=0)
    controller.status = SimpleNamespace(
        phase="waiting",
        hold=1,
        noise=0.1,
        probe=np.ones(1),
        doubt=np.array([doubt]),
        arrived=np.bool_(arrived),
    )
    page = (
        steadyseek.optimize(outdoors(lambda t: 0), "y[1]", controller, ticks=30)
        .save(tmp_path)
        .read_text("utf-8")
    )
    status = summary_in(tmp_path)["controller_status"]
    assert status["doubt"] == [stored] and status["arrived"] is arrived
    assert all(word in page for word in words)
