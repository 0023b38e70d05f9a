"""The example models against the same physics in NumPy."""

import numpy as np
import pytest

from steadyseek.fmu import FmuPlant
from steadyseek.fmu.modelica import build
from support import examples
from support.examples import EXAMPLES, FRACTIONS
from support.modelica import assert_close, integrate, simulate


def test_reactor_starts_at_rest_and_follows_a_step():
    inputs = ["feed_b", "temperature"]
    with FmuPlant(build(EXAMPLES / "reactor.mo"), inputs, FRACTIONS, tolerance=1e-10) as plant:
        rows = [plant.start([3, 100], dt=60).copy(), *(plant.step([5, 80]).copy() for _ in range(10))]
    start, times = examples.reactor_rest([3, 100]), 60 * np.arange(11)
    expected = integrate(lambda t, x: examples.reactor_rates(x, 5, 80), start, times)
    np.testing.assert_allclose(np.transpose(rows), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("limit", "published", "profit"), [(1, [4.787, 89.70], 190.98), (0.08, [4.975, 84.32], 178.53)]
)
def test_reactor_has_the_known_optima(limit, published, profit):
    best = examples.reactor_optimum(limit)
    assert best == pytest.approx(published, rel=3e-4)
    assert examples.reactor_profit(best) == pytest.approx(profit, abs=0.01)


def test_chiller_rests_where_its_heat_balance_says():
    result = simulate(build(EXAMPLES / "chiller.mo"), stop=600, fan=0.5, pump=0.8, load=900, wet_bulb=22)
    assert_close(result, {"power": examples.chiller_power([0.5, 0.8], 900, 22)})


def test_solar_array_follows_the_sun():
    result = simulate(build(EXAMPLES / "solar.mo"), stop=3000, setpoint=290)
    sun = examples.solar_irradiance(result["time"])
    (cell,) = integrate(
        lambda t, x: (22 + 0.03 * examples.solar_irradiance(t) - x) / 400,
        [22 + 0.03 * sun[0]],
        result["time"],
    )
    power = [examples.solar_power(290, *pair) for pair in zip(sun, cell, strict=True)]
    assert_close(result, {"irradiance": sun, "cell": cell, "power": power})


def test_solar_array_follows_recorded_weather_and_rests_at_night():
    file = EXAMPLES / "greensboro.csv"
    signals = {"recorded_sun": {"csv": file, "column": "sun"}, "air": {"csv": file, "column": "air"}}
    parameters = {"noon_sun": 0, "blocking_diode": True}
    with FmuPlant(
        build(EXAMPLES / "solar.mo"), ["setpoint"], ["power"], parameters, signals=signals
    ) as plant:
        plant.start([270], dt=600)
        power = [plant.step([270])[0] for _ in range(144)]
    expected, cell = [], examples.greensboro(0)[1]
    for sun, air in zip(*examples.greensboro(600 * np.arange(144)), strict=True):
        cell += (air + 0.03 * sun - cell) * -np.expm1(-600 / 400)
        expected.append(max(examples.solar_power(270, sun, cell), 0))
    assert expected.count(0) > 40 and max(expected) > 2000
    np.testing.assert_allclose(power, expected, rtol=1e-4)
