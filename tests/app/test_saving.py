"""The saving and the verdict, on plants where the truth is known."""

import numpy as np
import pytest
from lxml import html
from scipy.signal import lfilter

from steadyseek import Seeker, TwoPoint, optimize
from steadyseek.blocks import LinearPlant, NonlinearPlant
from steadyseek.results.saving import compare
from steadyseek.results.units import CostLabel
from support.cli import signals_in, summary_in
from support.savings import claimed_sign, known_saving


def lag(pole=0.5, **options):
    return LinearPlant(pole, 1 - pole, **options)


def seek(plant, cost, method=None, ticks=600, **options):
    return optimize(plant, cost, method or Seeker([0], -2, 2), ticks=ticks, baseline=True, **options)


def weathered(load):
    """Its outputs are the input and the load."""
    return NonlinearPlant(lambda x, u, d: [u[0], d], lambda x, d: x, [0, 0], load, output_names=["y", "load"])


def test_the_sign_is_never_wrong_and_the_interval_holds_the_truth():
    runs = [known_saving(seed) for seed in range(40)]
    claims = [(claimed_sign(run.result), run.late) for run in runs]
    assert {sign for sign, _ in claims} == {-1, 0, 1}
    assert all(sign * truth >= 0 for sign, truth in claims)
    errors = np.array(
        [abs(run.result.saving["late"] - run.late) / run.result.saving["late_doubt"] for run in runs]
    )
    assert (errors < 2).mean() >= 0.85
    assert (errors < 0.2).mean() < 0.5  # nor is it needlessly wide
    for run in runs:
        if run.result._verdict.tone == "good":
            assert run.late > 0
            assert getattr(run.result._facts.status, "arrived", True)


@pytest.mark.parametrize("colour", [0, 0.8])
def test_the_interval_holds_nineteen_times_in_twenty(colour):
    noise = lfilter([1], [1, -colour], np.random.default_rng(0).standard_normal((1000, 4000)))
    late = [compare(9 + row, np.full(4000, 10.0), False, 1).late for row in noise]
    assert np.mean([abs(gain.mean - 1) < 2 * gain.doubt for gain in late]) == pytest.approx(0.95, abs=0.025)


def test_a_saving_under_a_rising_load_has_its_closed_form(tmp_path):
    """The cost ends far above its start, and yet the run saves."""
    plant, cost = weathered(lambda t: t / 3600), "10 * load + (y - 1)^2"
    result = seek(plant, cost, dt=60, cost_name="power", cost_unit="kW")
    gains = 1 - (result.signals["u"] - 1) ** 2
    assert result.final_cost > 50 * result.start_cost
    assert result.verdict.startswith("Improved and settled. Over the last quarter it saved")
    result.save(tmp_path)
    saving = summary_in(tmp_path)["saving"]
    assert saving == result.saving
    assert (saving["whole"], saving["late"]) == pytest.approx((gains.mean(), gains[450:].mean()))
    assert (saving["total"], saving["total_unit"]) == (pytest.approx(gains.sum() / 60), "kWh")
    assert saving["whole_share"] == pytest.approx(gains.mean() / (1 + 10 * 299.5 / 60))
    assert saving["paid_back_at"] == 60 * (np.flatnonzero(gains.cumsum() <= 1e-12)[-1] + 1)
    assert list(signals_in(tmp_path)) == ["time", "u", "y", "load", "cost", "baseline.cost"]
    text = html.parse(tmp_path / "report.html").getroot().text_content()
    assert text.index("Saving over the whole run") < text.index("Improved") < text.index("saved so far (kWh)")


def test_the_baseline_has_the_same_noise_and_leaves_the_run_as_it_is():
    def noisy(seeker, **options):
        return optimize(lag(), "(y - 1)^2", seeker, ticks=100, noise=0.1, **options).signals

    both = noisy(Seeker([0], -2, 2), baseline=True)
    np.testing.assert_array_equal(both["cost"], noisy(Seeker([0], -2, 2))["cost"])
    np.testing.assert_array_equal(both["baseline.cost"], noisy(Seeker([0], 0, 0))["cost"])


@pytest.mark.parametrize(
    ("make", "tone", "headline"),
    [
        (lambda: seek(lag(0.9), "(y - 1)^2", ticks=30), "unsure", "The run was too short."),
        (
            lambda: seek(LinearPlant(1, 1), "(y - 1)^2", Seeker([0], 0, 5)),
            "bad",
            "Worse, and the plant does not",
        ),
        (lambda: seek(LinearPlant(1, 0.01), "y", ticks=1500), "unsure", "The plant does not settle."),
        (lambda: seek(weathered(np.sin), "load", noise=0.1), "bad", "The input has no effect."),
        (lambda: seek(lag(), "(y - 100)^2", Seeker([0]), 400), "unsure", "Still improving."),
        (lambda: seek(lag(), "y^2 + 1", noise=0.01), "unsure", "The start was already the best."),
        (
            lambda: seek(lag(0.9), "(y - 0.1)^2", TwoPoint([0], 2, 0.01, lower=-2, upper=2)),
            "bad",
            "Worse than",
        ),
        (lambda: seek(lag(), "u^2", constraints=["y >= 1"]), "good", "Settled within its limits."),
        (lambda: seek(lag(), "(u - 1)^2", constraints=["y >= 3"]), "bad", "A limit is not kept."),
        (
            lambda: seek(weathered(lambda t: t % 50 < 15), "(y - 1)^2", constraints=["load <= 0.5"]),
            "unsure",
            "A limit is not always kept.",
        ),
        (
            lambda: seek(weathered(lambda t: np.nan), "y^2", ticks=200, constraints=["load <= 1"]),
            "unsure",
            "A limit has no readings.",
        ),
    ],
)
def test_the_verdict_tells_apart(make, tone, headline):
    verdict = make()._verdict
    assert (verdict.tone, verdict.headline[: len(headline)]) == (tone, headline)


def test_noise_on_a_limit_does_not_make_a_loss_its_price():
    result = seek(lag(0), "(y - 0.5)^2", Seeker([0.5], -2, 2), 400, constraints=["y <= 0.52"], noise=0.03)
    assert (result.signals["baseline.excess"] > 0).mean() > 0.2
    assert "The start broke a limit" not in result.verdict


def test_a_limit_that_is_broken_now_and_then_is_named():
    result = seek(weathered(lambda t: t % 100 > 95), "(y - 1)^2", ticks=400, constraints=["load <= 0.5"])
    assert "load <= 0.5 is clearly broken in 4% of the last quarter, by up to 0.5." in result.verdict


def test_a_wide_doubt_does_not_make_the_start_the_best():
    result = seek(weathered(lambda t: t < 100), "load * (y - 1)^2", ticks=400)
    assert "already the best" not in result.verdict


def test_a_small_gain_on_a_large_offset_is_seen():
    assert "it saved" in seek(lag(), "1e10 + (y - 1)^2", TwoPoint([0], 0.05, 0.05, 5)).verdict


def test_a_run_that_ends_at_night_is_judged_by_its_day():
    result = seek(weathered(lambda t: t < 400), "load * (y - 1)^2")
    assert result.saving["late"] == 0 < result.saving["whole"]
    assert "Over the whole run it saved" in result.verdict


def test_limits_are_counted_in_both_runs(tmp_path):
    result = seek(lag(0), "u^2", constraints=["y >= 1"])
    result.save(tmp_path)
    [limit], excess = summary_in(tmp_path)["limits"], 1 - result.signals["y"]
    assert limit["baseline"] == {"share": 1, "worst": 1, "late_share": 1, "late_worst": 1}
    assert (limit["run"]["share"], limit["run"]["worst"]) == ((excess > 0).mean(), excess.max())
    assert result.saving["paid_back_at"] is None


@pytest.mark.parametrize("learned", [0.5, 0.1])
def test_the_schedule_is_what_was_learned_and_is_checked_against_what_was_used(
    tmp_path, monkeypatch, learned
):
    plant = weathered(lambda t: np.sin(t / 60))
    result = seek(plant, "(y - 0.5 * load)^2", ticks=1500, conditions=["load"])
    if learned != 0.5:
        monkeypatch.setattr(Seeker, "estimate_at", lambda self, conditions: learned * conditions)
    page = result.save(tmp_path).read_text(encoding="utf-8")
    rows = summary_in(tmp_path)["schedule"]["load"]
    loads, best = np.array([(row["conditions"]["load"], row["inputs"]["u"]) for row in rows]).T
    assert (loads[0], loads[-1]) == pytest.approx((-1, 1), abs=0.01)
    np.testing.assert_allclose(best, 0.5 * loads, atol=0.05)
    assert "Best inputs against load" in page
    assert ("has not yet learned how this condition moves the best u" in page) == (learned != 0.5)


def test_a_baseline_that_fails_costs_only_the_saving():
    def step(x, u, d):
        if x[0] > 50:
            raise RuntimeError("It froze.")
        return [x[0] + 1 if u[0] == 0 else 0, u[0]]

    result = seek(NonlinearPlant(step, lambda x, d: x[1], [0, 0]), "(y - 1)^2")
    assert (result.status, result.saving) == ("ok", None)
    assert result.estimate["u"] == pytest.approx(1, abs=0.01)
    assert "The saving is not known" in result.verdict
    assert "It froze." in result.verdict


@pytest.mark.parametrize(
    ("unit", "total"),
    [
        ("W", (0.004, "kWh")),
        ("MW", (4, "MWh")),
        ("EUR/h", (4, "EUR")),
        ("kg.s-1", (14400, "kg")),
        ("kg/m3", None),
    ],
)
def test_a_rate_adds_up(unit, total):
    assert CostLabel("cost", unit).total(2, 7200) == total


@pytest.mark.parametrize(
    ("unit", "held", "share"),
    [("kW", [4, 4], 0.25), ("degC", [4, 4], None), ("Celsius", [4, 4], None), ("", [4, -3], None)],
)
def test_a_share_is_given_only_where_it_means_something(unit, held, share):
    held = np.tile(np.array(held, float), 50)
    assert CostLabel("cost", unit).share(compare(held - 1, held, False, 1).whole) == share
