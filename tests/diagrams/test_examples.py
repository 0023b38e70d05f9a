"""Each example scenario reaches the optimum that SciPy finds."""

from importlib.resources import files

import numpy as np
import pytest

import steadyseek
from support import examples


def run(name):
    result = steadyseek.run(str(files("steadyseek.diagrams") / f"{name}.toml"))
    assert result.status == "ok", result.verdict
    return result


@pytest.mark.parametrize(("name", "limit"), [("reactor", 1), ("reactor_limited", 0.08)])
def test_reactor_finds_the_best_profit(name, limit):
    found, best = list(run(name).estimate.values()), examples.reactor_optimum(limit)
    assert found == pytest.approx(best, rel=0.01)
    assert examples.reactor_profit(found) == pytest.approx(examples.reactor_profit(best), rel=0.005)
    assert examples.reactor_rest(found)[5] <= 1.005 * limit


def test_chiller_stays_near_the_least_power_from_six_in_the_morning():
    signals = run("chiller").signals
    rows = np.flatnonzero(signals["time"] >= 6 * 3600)[::37]
    day = examples.chiller_day(signals["time"][rows])
    least = np.array([examples.chiller_optimum(*pair).fun for pair in zip(*day, strict=True)])
    assert signals["power"][rows].sum() / least.sum() == pytest.approx(1, abs=0.01)


def test_solar_array_stays_near_its_peak_after_ten_minutes():
    signals = run("solar").signals
    rows = np.flatnonzero(signals["time"] >= 600)[::37]
    peak = np.array([examples.solar_peak(signals["irradiance"][k], signals["cell"][k]) for k in rows])
    assert signals["power"][rows].sum() / peak.sum() == pytest.approx(1, abs=0.01)


def test_solar_array_yields_nearly_the_most_through_three_recorded_days():
    """The first sunrise counts too."""
    signals = run("solar_recorded").signals
    rows = np.flatnonzero(examples.greensboro(signals["time"])[0] > 0)[::7]
    sun = examples.greensboro(signals["time"][rows])[0]
    peak = np.array([examples.solar_peak(*pair) for pair in zip(sun, signals["cell"][rows], strict=True)])
    assert signals["power"][rows].sum() / peak.sum() == pytest.approx(1, abs=0.01)
