"""Stock sources into continuous blocks, against closed forms."""

import numpy as np
import pytest

import steadyseek
from steadyseek.blocks import Cost, PerturbHold
from support.bd import stock_diagram


def response(source, ticks=20, dt=1, plant=lambda bd: bd.INTEGRATOR()):
    """The plant's output at the end of each tick."""
    bd = stock_diagram()
    controller = PerturbHold("two-point", [0.0], eta=1e-30, delta=1, dt=dt, bd=bd)
    block, cost = plant(bd), Cost("y", output_names="y", bd=bd)
    bd.connect(source(bd), block)
    bd.connect(controller[0], cost[0])
    bd.connect(block, cost[1])
    bd.connect(cost[0], controller[0])
    result = steadyseek.run(bd, ticks=ticks)
    assert result.status == "ok"
    return result.signals["y"]


def through(bd, source, block):
    bd.connect(source, block)
    return block


SPIKE = {"x": [0, 10.4, 10.401, 10.402, 100], "y": [0, 0, 2, 0, 0]}
HOURS = {"x": np.divide(SPIKE["x"], 3600), "y": SPIKE["y"]}
EDGE = np.arcsin(0.9999)
AREAS = {
    "linear": (lambda bd: bd.INTERPOLATE(**SPIKE, time=True), 0.002),
    "previous": (lambda bd: bd.INTERPOLATE(**SPIKE, time=True, kind="previous"), 0.002),
    "nearest": (lambda bd: bd.INTERPOLATE(**SPIKE, time=True, kind="nearest"), 0.002),
    "table of time": (lambda bd: through(bd, bd.TIME(), bd.INTERPOLATE(**SPIKE)), 0.002),
    "table of hours": (lambda bd: through(bd, bd.TIME() * (1 / 3600), bd.INTERPOLATE(**HOURS)), 0.002),
    "stairs of hours": (
        lambda bd: through(bd, bd.TIME() * (1 / 3600), bd.INTERPOLATE(**HOURS, kind="previous")),
        0.002,
    ),
    "table of a falling ramp": (
        lambda bd: through(bd, bd.RAMP(2, off=40, slope=-2), bd.INTERPOLATE(**SPIKE)),
        0.001,
    ),
    "table of a triangle wave": (  # two periods, each through the spike twice, at 4 a second
        lambda bd: through(bd, bd.WAVEFORM("triangle", 0.1, min=1, max=21), bd.INTERPOLATE(**SPIKE)),
        0.002,
    ),
    "piecewise": (lambda bd: bd.PIECEWISE((0, 0), (10.4, 1e7), (10.4 + 1e-7, 0)), 1),
    "two steps": (lambda bd: bd.STEP(10.4, on=1e7) - bd.STEP(10.4 + 1e-7, on=1e7), 1),
    "three ramps": (lambda bd: bd.RAMP(10.4) - bd.RAMP(10.41, slope=2) + bd.RAMP(10.42), 1e-4),
    "pulses": (lambda bd: bd.WAVEFORM(freq=0.3, phase=0.37, duty=1e-7, min=0, max=1e7), 20),
    "peaks of a sine": (
        lambda bd: through(bd, bd.WAVEFORM("sine", 0.42, "rad/s"), bd.FUNCTION(lambda u: max(u - 0.9999, 0))),
        2 * (2 * np.cos(EDGE) - 0.9999 * (np.pi - 2 * EDGE)) / 0.42,
    ),
}


@pytest.mark.parametrize("name", AREAS)
def test_a_short_pulse_keeps_its_area(name):
    source, area = AREAS[name]
    assert response(source)[-1] == pytest.approx(area, rel=1e-6, abs=1e-8)


def test_a_lag_answers_a_triangular_pulse():
    def pulse(bd):
        return bd.INTERPOLATE(x=[0, 10.4, 10.45, 10.5, 100], y=[0, 0, 2, 0, 0], time=True)

    since = np.maximum(np.arange(1, 41)[:, None] - [10.4, 10.45, 10.5], 0)
    ramps = since - 2 * (1 - np.exp(-since / 2))
    y = response(pulse, 40, plant=lambda bd: bd.LTI_SISO([1], [2, 1]))
    np.testing.assert_allclose(y, ramps @ [40, -80, 40], atol=1e-8)


@pytest.mark.parametrize("at", [864_000, 864_100.5])
def test_a_large_step_late_in_a_long_run(at):
    y = response(lambda bd: bd.STEP(at, on=1e4), 12, dt=86_400)
    np.testing.assert_allclose(y, 1e4 * np.maximum(86_400 * np.arange(1, 13) - at, 0), rtol=1e-9)
