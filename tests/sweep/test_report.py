"""Ranking, tables and figures, from outcomes made by hand."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from lxml import html

from steadyseek.sweep import figures
from steadyseek.sweep.outcome import Outcome
from steadyseek.sweep.plan import Plan, Setting
from steadyseek.sweep.report import Report
from support.sweeps import rows_in


def ok(final, mean=0.0, excess=math.nan):
    kept = None if math.isnan(excess) else excess <= 0
    return Outcome("ok", 2, "", 9.0, final, mean, kept, excess, {"u": 1.0}, 1.0, [9.0, final])


def lost(status="diverged", ticks=5):
    return Outcome(status, ticks, "It went <b>wrong</b>.")


def report_of(runs, maximize=False, measure="final", columns=("a",)):
    """`runs` gives each setting's outcomes. Its name holds a value for each column, between spaces."""
    values = [{"method": "m"} | dict(zip(columns, name.split(), strict=False)) for name in runs]
    settings = [Setting(entry, entry) for entry in values]
    outcomes = {
        (setting.key, seed): outcome
        for setting, row in zip(settings, runs.values(), strict=True)
        for seed, outcome in enumerate(row)
    }
    seeds = range(max(map(len, runs.values())))
    return Report(Plan("t", ["method", *columns], settings, seeds, maximize), outcomes, measure)


def order(report):
    return [entry.setting.values["a"] for entry in report.standings]


def test_the_median_over_seeds_ranks_in_the_costs_direction():
    runs = {"x": [ok(1), ok(5), ok(6)], "y": [ok(2, 7), ok(3, 7), ok(90, 7)]}
    assert order(report_of(runs)) == ["y", "x"]
    assert order(report_of(runs, maximize=True)) == ["x", "y"]
    assert order(report_of(runs, measure="mean")) == ["x", "y"]
    assert "beats the second on 1 of 3 seeds" in str(report_of(runs).verdict)
    assert report_of(runs, maximize=True).standings[0].extremes("final", True) == (6, 1)


def test_the_saving_ranks_where_every_good_run_has_one(tmp_path):
    def saved(final, saving):
        return replace(ok(final), saving=saving, late_saving=-final, unit="kW")

    runs = {"slow": [saved(1, 2), saved(1, 3)], "quick": [saved(2, 7), saved(2, 5)], "lost": [lost()] * 2}
    report = report_of(runs, measure=None)
    assert order(report) == ["quick", "slow", "lost"]
    assert "Its saving is 6 kW, the median of 2 seeds that gave 5 to 7." in str(report.verdict)
    assert report.table.rows[0][2:5] == ["6", "7", "5"]
    report.save(tmp_path, Path("s.toml"))
    assert list(rows_in(tmp_path / "ranking.csv")[0].values())[-4:] == ["6.0", "7", "5", "-2.0"]
    assert order(report_of(runs, measure="late-saving"))[0] == "slow"
    partial = report_of(runs | {"bare": [ok(1.5)] * 2}, measure=None)
    assert order(partial)[:3] == ["slow", "bare", "quick"]
    assert "Not every run has a baseline" in str(partial.verdict)


def test_a_fine_cost_does_not_make_up_for_a_lost_run_or_a_broken_limit():
    report = report_of(
        {
            "early": [lost(ticks=1), lost("hung", 1)],
            "late": [lost(), lost()],
            "half": [ok(0), lost("crashed")],
            "far": [ok(1, excess=3), ok(1, excess=3)],
            "near": [ok(2, excess=1), ok(2, excess=1)],
            "sound": [ok(50, excess=-1), ok(50, excess=-1)],
        }
    )
    assert order(report) == ["sound", "near", "far", "half", "late", "early"]
    assert [entry.rank for entry in report.standings] == [1, 2, 3, 4, None, None]
    assert [row[-1] for row in report.table.rows[1:4:2]] == ["2 broke a limit", "1 crashed"]


def test_the_heat_map_has_each_cost_in_its_cell_and_the_best_of_a_third_setting():
    runs = {f"{a} {b} {c}": [ok(a + b + c)] for a in (10, 2) for b in (0.1, 0.2, 0.3) for c in (1, 0)}
    report = report_of(runs | {"10 0.3 0": [lost()], "10 0.3 1": [lost()]}, columns="abc")
    [grid] = figures.grids(report.plan, report.standings)
    ax = figures.heat_map(report.plan, grid, "final").axes[0]
    np.testing.assert_allclose(ax.images[0].get_array().filled(-1), [[2.1, 2.2, 2.3], [10.1, 10.2, -1]])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["2", "10"]
    assert "diverged" in [text.get_text() for text in ax.texts]


def test_a_band_holds_the_middle_of_the_good_seeds():
    report = report_of({"x": [*map(ok, range(11)), lost()]})
    ax = figures.bands(report.plan, report.standings).axes[0]
    assert list(ax.lines[0].get_ydata()) == [9, 5]
    assert {y for x, y in ax.collections[0].get_paths()[0].vertices if x == 1} == {1, 9}


def test_users_text_stays_text(tmp_path):
    runs = {"<script>$x^$ 1": [ok(1)], "=1+1 -2": [ok(2)], "=1+1 1": [lost()]}
    page = html.parse(report_of(runs, columns="ab").save(tmp_path, Path("s.toml")))
    assert not page.xpath("//script | //td/b | //*[@src]")
    assert len(page.xpath("//figure/svg")) == 2
    assert [(row["a"], row["b"]) for row in rows_in(tmp_path / "runs.csv")][1] == ("'=1+1", "-2")


def test_a_sweep_without_a_good_run_still_has_a_page(tmp_path):
    report = report_of({"1 1": [lost()], "2 2": [lost()]}, columns="ab")
    assert "No run ended well" in report.save(tmp_path, Path("s.toml")).read_text(encoding="utf-8")


def test_the_worst_start_does_not_win_and_the_cost_keeps_its_name(tmp_path):
    runs = {"far 1": [replace(ok(2), saving=9)], "near 2": [replace(ok(1), saving=1)]}
    columns = "a", "inputs.u.start"
    assert order(report_of(runs, measure="saving", columns=columns)) == ["far", "near"]
    report = report_of(runs, measure=None, columns=columns)
    assert order(report) == ["near", "far"]
    for setting in report.plan.settings:
        setting.scenario["cost"] = {"name": "$a_$"}
    assert "Its final $a_$ is 1. The ranking is by the cost" in str(report.verdict)
    assert "$a_$ (lower is better)" in report.save(tmp_path, Path("s.toml")).read_text("utf-8")
