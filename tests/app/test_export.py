"""`steadyseek export`. The FMUs are driven by fmpy alone, and compared with `run`."""

import json
import sys
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from bdsim.blocks.sources import Constant, Step
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import steadyseek
from steadyseek.blocks import Cost, PerturbHold
from steadyseek.diagrams.wiring import empty_diagram
from support.cli import call
from support.importing import Imported

PLANT = """
import math
from steadyseek.blocks import NonlinearPlant

def make(names=("valve",)):
    return NonlinearPlant(
        lambda x, u, d: [0.5 * (x[0] + min(u[0], 1.5)), d, min(u[0], 1.5)],
        lambda x, d: x,
        [0, 0, 0],
        lambda t: math.nan if 40 < t < 44 else math.sin(t / 9),
        input_names=list(names),
        output_names=["y", "air", "got"],
    )
"""
SCENARIO = """
plant = { python = "plant.py:make", dt = 1 }
inputs.valve = { start = 0.1, min = -2, max = 2 }
cost.minimize = "(valve - 1)^2"
run = { ticks = 60, seed = 3 }
"""
EVERYTHING = """
plant = { python = "plant.py:make", dt = 0.3 }
inputs.valve = { start = 0.1, min = -2, max = 2, resolution = 0.05 }
cost = { maximize = "-(y - 1 - air / 4)^2", constraints = ["y <= 1.1", "y >= air - 2"] }
controller = { conditions = ["air", "air^2"], applied = ["got"] }
sensors.noise = 0.01
run.ticks = 200
"""
METHODS = {
    "auto": "",
    "two-point": "eta = 0.1, delta = 0.05, hold = 2",
    "one-point": "eta = 0.01, delta = 0.2",
    "sinusoidal": "forcing_frequency = 0.7, highpass = 0.1, modulation_phase = 0.4",
}


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # each instance adds its folder
    Path("plant.py").write_text(PLANT)

    def export(scenario, *flags, to="x.fmu"):
        if isinstance(scenario, str):
            Path("s.toml").write_text(scenario, "utf-8")
        source = "s.toml" if isinstance(scenario, str) else scenario
        outcome = call(capsys, "export", source, "-o", to, *flags)
        assert outcome.code or validate_fmu(to) == []
        return outcome

    return export


def with_method(method):
    settings = ", ".join(filter(None, [f'method = "{method}"', METHODS.get(method)]))
    return f"{SCENARIO}controller = {{ {settings} }}"


def replay(signals, dt, outputs, columns=None):
    """What x.fmu puts out when it is given the readings of a run."""
    host, rows = Imported("x.fmu"), []
    for tick in range(len(signals["cost"])):
        rows.append(host.get(*outputs))
        host.step(dt, **{name: signals[(columns or {}).get(name, name)][tick] for name in host.inputs})
    return host, np.array(rows).T.tolist()


@pytest.mark.parametrize("method", METHODS)
def test_each_method_moves_as_in_a_run_and_can_be_wound_back(export, method):
    export(with_method(method).replace("dt = 1", "dt = 0.5"))
    expected, host = steadyseek.run("s.toml").signals["valve"], Imported("x.fmu")
    assert np.ptp(expected) > 0.1
    np.testing.assert_allclose(host.steer(25, 0.5), expected[:25], rtol=1e-9)
    host.step(0.25, cost=7.0)
    state, time = host.fmu.getFMUstate(), host.time
    first = host.steer(70, 0.25)
    np.testing.assert_allclose(first[::2], expected[25:], rtol=1e-9)
    assert host.description.coSimulation.canSerializeFMUstate == (method == "auto")
    if method == "auto":
        state = host.fmu.deSerializeFMUstate(host.fmu.serializeFMUstate(state))
    for _ in range(2):
        host.fmu.setFMUstate(state)
        host.time = time
        assert host.get("cost") == [7]
        np.testing.assert_array_equal(host.steer(70, 0.25), first)


def test_limits_conditions_readback_and_resolution_tick_for_tick(export):
    assert "how far y <= 1.1 is broken" in export(EVERYTHING).out
    result = steadyseek.run("s.toml")
    assert np.isnan(result.signals["cost"]).any()
    host, [valves] = replay(result.signals, 0.3, ["valve"])
    assert host.inputs == ["cost", "excess[1]", "excess[2]", "air", "condition[2]", "applied.valve"]
    assert valves == result.signals["valve"].tolist()
    assert host.get("estimate.valve") == [result.estimate["valve"]]
    assert float(host.description.defaultExperiment.stepSize) == 0.3


def test_from_ships_what_was_learned_inside_the_new_bounds(export):
    export(SCENARIO)
    steadyseek.run("s.toml", ticks=400).save("learned")
    export(SCENARIO, "--from", "learned", "--overwrite")
    seeker, host = steadyseek.Seeker.from_json(Path("learned/controller.json").read_text()), Imported("x.fmu")
    assert host.fmu.getBoolean([host.variables["arrived"].valueReference]) == [True]
    assert host.steer(20).tolist() == [
        (seeker.u[0], seeker.step((seeker.u[0] - 1) ** 2))[0] for _ in range(20)
    ]
    export(SCENARIO, "--from", "learned", "--set", "inputs.valve.max=0.5", to="y.fmu")
    assert Imported("y.fmu").steer(20).max() == 0.5


def test_a_diagram_with_bounds_on_ports(export, capsys):
    bd = empty_diagram()
    seeker = PerturbHold("auto", u0=[0], input_names=["valve"], ports=["lower", "upper"], dt=1, bd=bd)
    cost = Cost("(valve - 1)^2", bd=bd)
    bd.connect(seeker[0], cost[0], cost[1])
    for port, source in enumerate([cost, Constant(-2, bd=bd), Step(T=30.5, off=2, on=0.01, bd=bd)]):
        bd.connect(source, seeker[port])
    export(steadyseek.save_diagram(bd, "loop.bd", ticks=60))
    signals = steadyseek.run("loop.bd").signals
    host, [valves] = replay(signals, 1, ["valve"])
    assert valves == signals["valve"].tolist()
    assert max(valves[32:]) <= 0.01 < max(valves)
    assert [float(host.variables[name].start) for name in host.inputs] == [0, -2, 2]
    with pytest.raises(FMICallException):
        host.step(1, **{"lower.valve": 3.0})
    assert "At 60 s" in capsys.readouterr().err


def test_a_live_scenario_is_exported_without_its_server(export, monkeypatch):
    export(SCENARIO, to="model.fmu")
    steadyseek.run("s.toml").save("learned")
    monkeypatch.setattr("socket.socket", None)
    monkeypatch.setitem(sys.modules, "asyncua", None)
    live = """
        plant = { opcua = "opc.tcp://127.0.0.1:4840", dt = 1, nodes = { valve = "i=1", y.z = "i=2" } }
        inputs.valve = { min = -2, max = 2, fallback = 1.5 }
        cost.minimize = "y.z"
        run.seed = 3
    """
    assert "It starts at 1.5." in export(live).err
    assert Imported("x.fmu").get("valve") == [1.5]
    assert export(live, "--set", "inputs.valve.start=0.1", to="set.fmu").err == ""
    np.testing.assert_array_equal(Imported("set.fmu").steer(30), Imported("model.fmu").steer(30))
    assert "no start" not in export(live, "--from", "learned", to="from.fmu").err
    seeker = steadyseek.Seeker.from_json(Path("learned/controller.json").read_text())
    assert Imported("from.fmu").get("valve") == seeker.u.tolist()
    assert b"opc.tcp" not in Path("x.fmu").read_bytes()
    assert "needs a start" in export(live.replace(", max = 2, fallback = 1.5", ""), to="no.fmu").err


def test_steps_of_other_lengths(export, capsys):
    export(with_method("two-point"))
    ticks = Imported("x.fmu").steer(30)
    np.testing.assert_array_equal(Imported("x.fmu", 86400.35).steer(300, 0.1), ticks.repeat(10))
    uneven = Imported("x.fmu").steer(70, 0.4)
    np.testing.assert_array_equal(uneven, ticks[np.arange(70) * 2 // 5])
    assert capsys.readouterr().err == ""
    np.testing.assert_array_equal(Imported("x.fmu").steer(30, 2.5), ticks)
    assert capsys.readouterr().err.count("longer than the tick") == 1


def test_instances_are_apart_and_reset_starts_afresh(export):
    export(SCENARIO)
    export(SCENARIO.replace("start = 0.1", "start = -1"), to="other/x.fmu")
    first, other = Imported("x.fmu"), Imported("other/x.fmu")
    expected = first.steer(20)
    assert (expected[0], other.steer(5)[0]) == (0.1, -1)
    for _ in range(30):
        twin = Imported("x.fmu", folder=first.fmu.unzipDirectory)
        np.testing.assert_array_equal(twin.steer(2), expected[:2])
        twin.fmu.terminate()
        twin.fmu.freeInstance()
    first.fmu.reset()
    first.begin(50)
    assert first.get("cost") == [0]
    np.testing.assert_array_equal(first.steer(20), expected)
    assert fmpy.simulate_fmu("x.fmu", stop_time=5, start_values={"cost": 2})["valve"][0] == 0.1


def test_odd_names(export):
    names = ["cost", "arrived", "a.b[1, 2]", "<\xe4&%s>", "air"]
    tables = "".join(f"inputs.{json.dumps(name)}.start = {index}\n" for index, name in enumerate(names[:4]))
    export(
        f'title = "a\\u0001b"\nplant.python = "plant.py:make"\n'
        f"plant.parameters.names = {json.dumps(names[:4])}\n"
        f'{tables}cost.minimize = "y"\ncontroller.conditions = ["air", "air"]',
        to="2 k\xfchler.fmu",
    )
    host = Imported(Path("2 k\xfchler.fmu").rename("x.fmu"))
    assert host.description.coSimulation.modelIdentifier == "controller_2_k_hler"
    assert (host.inputs, host.get("plant.cost", *names[1:4])) == (["cost", "air", "air_"], [0, 1, 2, 3])


def test_a_stored_design_runs_and_a_newer_one_is_refused(export):
    from steadyseek.fmu.export.design import Design

    export(SCENARIO)
    text = (Path(__file__).parents[1] / "stored" / "export-1.json").read_text()
    with zipfile.ZipFile("x.fmu") as archive:
        archive.extractall("old")
    Path("old/resources/design.json").write_text(text)
    host = Imported("x.fmu", folder=str(Path("old").absolute()))
    assert host.steer(200)[0] == 0.1
    assert host.get("estimate.valve") == pytest.approx([1], abs=0.02)
    with pytest.raises(ValueError, match="newer steadyseek"):
        Design.from_json(json.dumps(json.loads(text) | {"format": 2}))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (
            f'{SCENARIO}controller = {{ method = "ideal-two-point", eta = 1, delta = 1 }}',
            "winds the plant back",
        ),
        (
            f'{SCENARIO}controller = {{ method = "exact-gradient", eta = 1, G = [[1], [0], [1]] }}',
            "gradient and",
        ),
        (with_method("sinusoidal").replace("dt = 1", "dt = 9"), "too fast"),
        (Path(__file__).parents[2] / "diagrams" / "algorithm1.bd", "has none"),
        (Path("plant.fmu"), "is a model, not a scenario"),
    ],
    ids=range(5),
)
def test_refusals(export, source, words):
    code, _, err = export(source)
    assert (code, words in err, Path("x.fmu").exists()) == (2, True, False), err


def test_without_the_extra_or_over_a_file(export, monkeypatch):
    Path("taken.fmu").write_text("mine")
    assert "--overwrite" in export(SCENARIO, to="taken.fmu").err
    monkeypatch.setitem(sys.modules, "pythonfmu", None)
    assert 'the extra "export"' in export(SCENARIO).err
