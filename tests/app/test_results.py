"""The result object, its verdict and its files."""

import csv
import re
from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bdsim.blocks.sinks import Stop
from bdsim.blocks.sources import Constant
from lxml import html

from steadyseek import Seeker, TwoPoint, optimize, run
from steadyseek.blocks import Cost, LinearPlant, NonlinearPlant, PerturbHold
from steadyseek.diagrams.wiring import wire
from steadyseek.results.plots import thinned
from support.cli import signals_in, summary_in


def bowl(cost="(y - 2)^2", eta=0.05, ticks=2000, plant=None, **bounds):
    return optimize(plant or LinearPlant(0, 1), cost, TwoPoint([0], eta, 0.01, **bounds), ticks=ticks)


def test_saved_numbers_read_back_exactly(tmp_path):
    result = bowl(ticks=5000)
    assert result.save(tmp_path / "a" / "b") == tmp_path / "a" / "b" / "report.html"
    for name, values in signals_in(tmp_path / "a" / "b").items():
        np.testing.assert_array_equal(values, result.signals[name])
    controller = summary_in(tmp_path / "a" / "b")["blocks"]["controller"]["method"]
    assert controller.items() >= {"class": "TwoPoint", "eta": 0.05, "delta": 0.01, "seed": 0}.items()
    with pytest.raises(ValueError, match="overwrite=True"):
        result.save(tmp_path / "a" / "b")


def test_the_plot_shows_the_cost_and_each_input():
    result = bowl(ticks=100)
    cost, u = result.plot().axes
    np.testing.assert_array_equal(cost.lines[0].get_ydata(), result.signals["cost"])
    np.testing.assert_array_equal(u.lines[0].get_ydata(), result.signals["u"])
    plt.close("all")


def test_thinning_keeps_spikes():
    values = np.zeros(1_000_003)
    values[[17, 500_000, -1]], values[1000:9000] = [5, -3, 2], np.nan
    time, kept = thinned(np.arange(len(values)), values)
    assert len(kept) < 1500
    assert {(17, 5), (500_000, -3), (1_000_002, 2)} <= set(zip(time, kept, strict=True))


def drifting(disturbance):
    return NonlinearPlant(
        lambda x, u, d: u, lambda x, d: [x[0], d], [0], d=disturbance, output_names=["y", "d"]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Improved and settled. The cost went from 4 to"),
        ({"eta": 2e-4}, "Still improving."),
        ({"upper": 1, "lower": -1, "eta": 1e-2, "cost": "-y", "ticks": 1000}, "At a bound: u (upper)."),
        ({"cost": "3"}, "The input has no effect."),
        ({"cost": "y^2"}, "No clear gain."),
        ({"eta": 1e-12, "plant": LinearPlant(0.9, 0.1, x0=10), "cost": "y^2"}, "the plant's own"),
        ({"ticks": 5}, "Too few readings"),
        ({"cost": "(y - 0.5)^2 + d", "plant": drifting(lambda t: t > 499.5)}, "Ended worse than it started."),
        ({"cost": "(y - d)^2", "plant": drifting(lambda t: 3 + np.sin(t / 100))}, "Not settled."),
    ],
)
def test_verdicts(options, words):
    assert words in bowl(**options).verdict


def test_a_start_transient_does_not_hide_a_broken_limit():
    result = optimize(
        LinearPlant(0.5, 0.5, x0=300), "u", Seeker([4], 2, 5), ticks=500, constraints=["y <= 0.5"]
    )
    assert "y <= 0.5 is missed by 1.5" in result.verdict


@pytest.mark.parametrize("ticks", [30, 60, 120])
def test_a_short_run_of_the_demo_is_not_called_settled(ticks):
    assert not run(files("steadyseek.diagrams") / "demo.toml", ticks=ticks).verdict.startswith("Improved")


@pytest.mark.parametrize(("pole", "cost", "slow"), [(0, "y^2", False), (0.99, "(y - 0.5)^2", True)])
def test_only_a_slow_plant_is_told_to_raise_dt(pole, cost, slow):
    result = optimize(LinearPlant(pole, 1 - pole), cost, Seeker([0], -1, 1), ticks=400)
    assert ("Raise dt" in result.verdict) == slow


def test_a_run_with_every_input_fixed():
    result = optimize(LinearPlant(0, 1), "y^2", Seeker([2], 2, 2), ticks=100)
    assert (result.estimate, result.final_cost) == ({"u": 2}, 4)
    assert result.verdict.startswith("The inputs were fixed.")


def test_paying_for_a_limit_is_not_ending_worse():
    result = optimize(LinearPlant(0, 1), "-u", Seeker([4], 0, 5), ticks=1000, constraints=["y <= 2"])
    assert result.verdict.startswith("Settled within its limits. The cost went from -4 to -")


def test_a_run_stopped_before_its_first_tick_still_saves(tmp_path):
    bd = wire(PerturbHold(TwoPoint([0], 0.1, 0.1)), LinearPlant(0, 1), Cost("y"))
    bd.connect(Constant(True), Stop())
    run(bd, ticks=5).save(tmp_path)
    assert summary_in(tmp_path)["ticks"] == 0


def test_users_text_stays_text(tmp_path):
    names = ["<script>alert(1)</script>", "=SUM(A1)", r"$\frac$", "A[1,2]", "cost"]
    plant = LinearPlant(
        0, 1, np.ones((4, 1)), input_names=names[:1], output_names=names[1:], name="<img src=x>"
    )
    bowl("(cost - 1)^2 + 0 * `<script>alert(1)</script>`", plant=plant, ticks=30).save(tmp_path)
    with (tmp_path / "signals.csv").open(newline="") as file:
        assert next(csv.reader(file)) == ["time", names[0], "'=SUM(A1)", *names[2:4], "plant.cost", "cost"]
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = html.fromstring(text)
    assert not page.xpath("//script | //img | //link | //iframe")
    assert all(name in page.text_content() for name in [*names, "<img src=x>"])
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'href="([^"]*)', text))


def test_a_report_of_many_inputs_stays_small(tmp_path):
    plant = LinearPlant(np.zeros((100, 100)), np.eye(100))
    page = optimize(plant, {"Q": 1}, TwoPoint(np.ones(100), 1e-3, 0.01), ticks=3000).save(tmp_path)
    assert "estimates of all 100 inputs" in page.read_text(encoding="utf-8")
    assert page.stat().st_size < 1_500_000
