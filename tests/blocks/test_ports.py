"""The controller's optional ports, against a recording controller and a plant worked out by hand."""

import itertools

import numpy as np
import pytest

import steadyseek
from steadyseek import Seeker, TwoPoint, optimize
from steadyseek.blocks import Cost, Limits, LinearPlant, PerturbHold, Readings
from steadyseek.diagrams.wiring import wire
from support.bd import File, assert_same_signals
from support.recording import Recording, as_auto

ENGINES = pytest.mark.parametrize("engine", ["auto", "bdsim"])
TICKS = 6
T = np.arange(TICKS)
U = np.column_stack([1 + T, 2 + T])  # what `Recording` commands
EXPECTED = {
    "constraints": 2.0 * U[:, :1] - 5,
    "conditions": np.column_stack([3.0 * U[:, 1] / 10, -2.0 * U[:, 0]]),
    "applied": np.column_stack([np.minimum(U[:, 0], 3), 1.5 * U[:, 1]]),
}
TEXTS = {"constraints": ["p <= 5"], "conditions": ["q / 10", "-p"], "applied": ["min(a, 3)", "q / 2"]}


def plant():
    return LinearPlant(np.zeros((2, 2)), np.diag([2, 3]), input_names="a, b", output_names="p, q")


def loop(controller, limits=None, **texts):
    readings = {port: Readings(given) for port, given in texts.items()}
    return wire(controller, plant(), Cost("p + q"), None, limits and Limits(limits), **readings)


@ENGINES
@pytest.mark.parametrize("keys", [keys for n in (1, 2, 3) for keys in itertools.combinations(TEXTS, n)])
def test_each_signal_reaches_step_with_the_reading_of_its_tick(keys, engine):
    controller, given = Recording([1, 2]), {key: TEXTS[key] for key in keys}
    optimize(plant(), "p + q", controller, ticks=TICKS, maximize=True, engine=engine, **given)
    np.testing.assert_array_equal(controller.got("cost"), -(U @ [2, 3]))
    for key, expected in EXPECTED.items():
        np.testing.assert_array_equal(controller.got(key), expected if key in keys else [None] * TICKS)


@ENGINES
def test_ports_come_in_the_order_given_and_are_recorded_after_the_cost(engine):
    block = PerturbHold(controller := Recording([1, 2]), ports="applied, g, conditions")
    bd = loop(block, TEXTS["constraints"], conditions=TEXTS["conditions"], applied=TEXTS["applied"])
    signals = steadyseek.run(bd, ticks=TICKS, engine=engine).signals
    assert [source.name for source in block.sources] == ["cost", "applied", "limits", "conditions"]
    for key, expected in EXPECTED.items():
        np.testing.assert_array_equal(controller.got(key), expected)
    last = ["applied.a", "applied.b", "condition[1]", "condition[2]"]
    assert list(signals) == ["time", "a", "b", "p", "q", "excess", "cost", *last]
    expected = np.hstack([EXPECTED["applied"], EXPECTED["conditions"]])
    np.testing.assert_array_equal(np.transpose([signals[name] for name in last]), expected)


@ENGINES
def test_bounds_are_set_before_the_step_when_they_change_and_are_known(engine):
    block = PerturbHold(controller := Recording([1, 2]), ports=["lower", "upper"])
    upper = ["10 * max(a, 3)", "50 + 0 * log(abs(a - 5))"]  # undefined in the fifth tick
    steadyseek.run(loop(block, lower=["-1"], upper=upper), ticks=TICKS, engine=engine)
    assert controller.bounds == [(0, -1, [30, 50]), (3, -1, [40, 50]), (5, -1, [60, 50])]


def test_the_seeker_keeps_the_bounds_on_its_ports():
    """The cost falls without end, so the upper bound is where the inputs go."""
    block = PerturbHold(Seeker([0, 0], -5, 5), maximize=True, ports=["lower", "upper"])
    result = steadyseek.run(loop(block, lower=["-5"], upper=["1", "2"]), ticks=600)
    assert result.signals["a"].max() <= 1 and result.signals["b"].max() <= 2
    assert result.estimate == pytest.approx({"a": 1, "b": 2}, abs=0.2)


def test_a_file_and_a_drawing_keep_the_ports(tmp_path, monkeypatch):
    made = as_auto(monkeypatch)
    block = PerturbHold("auto", [1, 2], ports=["conditions", "applied"])
    bd = loop(block, conditions=TEXTS["conditions"], applied=TEXTS["applied"])
    path = steadyseek.save_diagram(bd, tmp_path / "loop.bd", ticks=TICKS)
    assert_same_signals(steadyseek.run(bd, ticks=TICKS), steadyseek.run(path))
    for key in ("conditions", "applied"):
        np.testing.assert_array_equal(made[-1].got(key), EXPECTED[key])
    bd = loop(PerturbHold("auto", [1, 2], ports="lower, upper"), lower=["0"], upper=["9"])
    drawing = steadyseek.save_diagram(bd, tmp_path / "loop.svg").read_text()
    assert drawing.count(">upper<") == 2  # the block's name and the port's label

    file = File(path).set("controller", ports="conditions, applied, g")
    with pytest.raises(ValueError, match=r"Block 'controller'.*Set nin to 4"):
        steadyseek.run(file.save())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ports": "condition"}, "Did you mean 'conditions'"),
        ({"ports": ["g", "g"]}, "'g' twice"),
        ({"ports": 3}, "ports must be a list of names"),
        ({"ports": "upper"}, "lower and upper go together"),
        ({"ports": "g, applied", "nin": 2}, "Set nin to 3"),
        ({"nin": 3}, "name those after the cost in ports"),
    ],
)
def test_bad_ports(arguments, message):
    with pytest.raises(ValueError, match=message):
        PerturbHold("auto", [0], **arguments)


@pytest.mark.parametrize("ports", ["conditions", "applied", "lower, upper"])
def test_a_method_that_cannot_take_a_port_names_one_that_can(ports):
    with pytest.raises(ValueError, match=r"'two-point' cannot .* Use 'auto', or remove them\.$"):
        PerturbHold(TwoPoint([0], 0.1, 0.1), ports=ports)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"applied": ["p"]}, "1 value.* for 'applied'. Give one for each input: a, b"),
        ({"conditions": ["q / a"]}, "names 'a', which the controller moves"),
        ({"conditions": ["wind"]}, "Block 'conditions'.*'wind', which is unknown"),
        ({"conditions": [20.0]}, "conditions must be a list such as"),
        ({"conditions": np.zeros(2)}, "conditions must be a list such as"),
    ],
)
def test_bad_readings_are_refused_before_the_run(given, message):
    with pytest.raises(ValueError, match=message):
        optimize(plant(), "p", Recording([1, 2]), ticks=TICKS, **given)
