"""A saved diagram runs as its source did."""

import shutil
from pathlib import Path

import control
import numpy as np
import pytest

import steadyseek
from steadyseek import Seeker, Sinusoidal, TwoPoint
from steadyseek.blocks import Cost, LinearPlant, PerturbHold, SensorNoise
from steadyseek.diagrams.wiring import wire
from support.bd import METHODS, SHIPPED, File, assert_same_signals, method_scenario, stock_diagram
from support.cli import call, summary_in
from support.lag import lag_fmu

LAG = """
title = "K\u00fchler <1>"
[plant]
fmu = 'models\\{fmu}'
dt = 0.5
parameters = {{ tau = 0.2 }}
signals = {{ load = {{ csv = "data/load.csv", column = "load" }} }}
[inputs.u]
start = 1
[sensors]
noise = 0.01
[cost]
minimize = "(y - 3)^2"
constraints = ["max(y, u) <= 2.5"]
[run]
ticks = 60
seed = 4
"""
PLANT = """
from steadyseek.blocks import NonlinearPlant
def make(gain=1):
    return NonlinearPlant(lambda x, u, d: gain * u, lambda x, d: x, [0.0])
"""


@pytest.mark.parametrize("method", METHODS)
def test_every_method_runs_from_a_file_as_from_its_scenario(tmp_path, method):
    scenario = method_scenario(tmp_path, method)
    saved = steadyseek.save_diagram(scenario, tmp_path / "x.bd")
    assert "Infinity" not in saved.read_text()
    assert_same_signals(steadyseek.run(saved), steadyseek.run(scenario))


def test_a_moved_project_gives_the_same_files_from_any_folder(tmp_path, capsys, monkeypatch):
    project = tmp_path / "project"
    for folder in ("models", "data"):
        (project / folder).mkdir(parents=True)
    (project / "data/load.csv").write_text("time,load\n0,0\n100,1\n")
    (project / "lag.toml").write_text(LAG.format(fmu=lag_fmu(project / "models").name), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert call(capsys, "diagram", "project/lag.toml", "-o", "project/loops/x.bd").code == 0
    expected = steadyseek.run(project / "lag.toml", baseline=True).save("a").parent
    shutil.move(project, "moved")
    assert call(capsys, "run", "moved/loops/x.bd", "--out", "b").code == 0

    assert Path("b/signals.csv").read_bytes() == (expected / "signals.csv").read_bytes()
    old, new = summary_in(expected), summary_in(Path("b"))
    for key in old.keys() - {"source", "source_sha256", "scenario", "blocks", "wires"}:
        assert new[key] == old[key], key
    assert sorted(new["wires"]) == sorted(old["wires"])
    assert "<h1>K\u00fchler &lt;1&gt;</h1>" in Path("b/report.html").read_text(encoding="utf-8")


def test_a_python_plant_is_saved_by_name_and_counts_as_code(tmp_path):
    (tmp_path / "plant.py").write_text(PLANT)
    scenario = tmp_path / "a.toml"
    scenario.write_text(
        '[plant]\npython = "plant.py:make"\nparameters.gain = 2\n[inputs.u]\nstart = 0\n'
        '[cost]\nminimize = "(y - 1)^2"\n[run]\nticks = 30'
    )
    saved = steadyseek.save_diagram(scenario, tmp_path / "sub" / "a.bd")
    assert File(saved).parameters("plant")["source"] == "../plant.py:make"
    with pytest.raises(ValueError, match=r"Block 'plant'.*plant\.py.*--allow-code"):
        steadyseek.run(saved)
    again = steadyseek.save_diagram(saved, tmp_path / "b.bd", allow_code=True)
    assert_same_signals(steadyseek.run(again, allow_code=True), steadyseek.run(scenario))


@pytest.mark.parametrize(
    "controller",
    [
        lambda: TwoPoint([1.0], 0.01, 0.1, 2, 5, upper=np.array([1.2])),
        lambda: Seeker([1.0], [-np.inf], [4], seed=2, probe=0.1),
        lambda: Sinusoidal([1.0], 0.5, 0.01, lowpass=0.2),
    ],
)
def test_objects_become_parameters_and_watched_wires_stay(tmp_path, controller):
    seeker = PerturbHold(controller(), maximize=True, dt=0.5)
    loop = wire(seeker, LinearPlant(control.tf([2], [1, 1])), Cost({"Q": -1, "target": 3}), SensorNoise(0.01))
    watch = {"best": seeker[1]}
    saved = steadyseek.save_diagram(loop, tmp_path / "x.bd", ticks=50, watch=watch)
    expected = steadyseek.run(loop, ticks=50, watch=watch)
    for engine in ("auto", "bdsim"):
        assert_same_signals(steadyseek.run(saved, engine=engine), expected)


STOCK = {
    "matrix gain": lambda bd, clock: bd.GAIN(np.array([[1.0, 2.0], [3.0, 4.0]]), premul=True),
    "dot product": lambda bd, clock: bd.GAIN(np.array([1.0, 2.0])),
    "gain by entry": lambda bd, clock: bd.GAIN([1.0, 2.0]),
    "clip": lambda bd, clock: bd.CLIP(max=[0.5, 0.7]),
    "slice": lambda bd, clock: bd.INDEX("1:"),
    "hold": lambda bd, clock: bd.ZOH(bd.clock(2, offset=0.5), x0=[1, 2]),
    "integrator": lambda bd, clock: bd.INTEGRATOR_S(clock, [0, 1], gain=2, max=[3, 4]),
}
STOCK_SCALAR = {
    "filter": lambda bd, clock: bd.LTI_SISO([1], [1, 2, 1], x0=[1, 0], form="ocf"),
    "sampled filter": lambda bd, clock: bd.LTI_SISO_S(clock, [0.5], [1, -0.5], x0=[2]),
    "state space": lambda bd, clock: bd.LTI_SS_S(clock, *np.array([[[0.5]], [[1.0]], [[2.0]], [[3.0]]])),
    "derivative": lambda bd, clock: bd.DERIV(2, y0=1, gain=3),
    "second derivative": lambda bd, clock: bd.DERIV2(0.2, "Hz"),
    "noise": lambda bd, clock: bd.ANOISE_S(clock, 0.1, seed=3),
    "relay": lambda bd, clock: bd.HYSTERESIS_S(clock, 0.6, 0.1),
    "dead band": lambda bd, clock: bd.DEADBAND([-0.1, 0.2]),
    "table": lambda bd, clock: bd.INTERPOLATE(xy=np.array([[-9, 0], [9, 5]])),
    "step": lambda bd, clock: bd.STEP(2, [1, 2], [3, 4]),
    "wave": lambda bd, clock: bd.WAVEFORM("sine", 2, "rad/s", min=1, max=3),
    "pieces": lambda bd, clock: bd.PIECEWISE((0, 1), (2, 5)),
    "time": lambda bd, clock: bd.TIME(),
    **{
        f"{form} {kind}": lambda bd, clock, form=form, kind=kind: getattr(bd, kind)(
            *[clock] * (kind == "PID_S"), P=2, I=0.5, D=0.1, I_limit=3, structure=form
        )
        for form in ("parallel", "series", "standard")
        for kind in ("PID", "PID_S")
    },
}


@pytest.mark.parametrize("case", STOCK | STOCK_SCALAR)
def test_stock_blocks_built_in_python_keep_their_arguments(tmp_path, case):
    bd = stock_diagram()
    controller = PerturbHold(TwoPoint([0.3, 0.6], 0.01, 0.3), dt=1, bd=bd)
    cost, parts = Cost({"R": 1}, bd=bd), bd.DEMUX(2)
    block = (STOCK | STOCK_SCALAR)[case](bd, bd.clock(1))
    bd.connect(controller[0], cost[0], cost[1], parts)
    bd.connect(cost, controller)
    for port in range(block.nin):
        bd.connect(controller[0] if case in STOCK else parts[port], block[port])
    bd.connect(block, bd.SCOPE(name="shown"))
    expected = steadyseek.run(bd, ticks=4)
    assert any(name.startswith("shown") for name in expected.signals)
    assert_same_signals(steadyseek.run(steadyseek.save_diagram(bd, tmp_path / "x.bd", ticks=4)), expected)


def test_a_function_cannot_be_saved_and_nothing_is_written(tmp_path):
    loop = wire(PerturbHold("auto", [0]), LinearPlant(0.5, 1), Cost(lambda u, y: y[0]))
    with pytest.raises(ValueError, match="Block 'cost': form is a Python function"):
        steadyseek.save_diagram(loop, tmp_path / "x.bd")
    assert not list(tmp_path.iterdir())


def test_files_are_replaced_only_when_asked(tmp_path, capsys):
    source, target = SHIPPED / "paper.toml", tmp_path / "x.bd"
    target.write_text("mine")
    with pytest.raises(ValueError, match="overwrite=True"):
        steadyseek.save_diagram(source, target)
    assert "--overwrite" in call(capsys, "diagram", source, "-o", target).err
    assert target.read_text() == "mine"
    assert call(capsys, "diagram", source, "-o", target, "--overwrite").code == 0
    assert File(target).parameters("run")["ticks"] == 20000
    assert call(capsys, "diagram", source, "-o", tmp_path / "x.pdf").code == 2
