"""Files in every released format still open, whole. The files in `stored` are never edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import steadyseek
from support.cli import call
from support.lagged import BEST, bowl, lagged, loop

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", ["scenario-1.toml", "diagram-1.bd"])
def test_a_loop_gives_the_result_that_the_journal_recorded(name):
    records = map(json.loads, (STORED / "journal-1.jsonl").read_text().splitlines())
    then = next(record["outcome"] for record in records if record.get("seed") == 3)
    now = steadyseek.run(STORED / name)
    assert now.estimate == pytest.approx(then["inputs"], rel=1e-9)
    assert now.final_cost == pytest.approx(then["final_cost"], rel=1e-9)


def test_a_sweep_resumes(tmp_path, capsys):
    shutil.copy(STORED / "journal-1.jsonl", tmp_path / "journal.jsonl")
    outcome = call(capsys, "sweep", STORED / "scenario-1.toml", "--out", tmp_path, "--seeds=3", "--workers=1")
    assert (outcome.code, "Resuming: 2 of 3 runs are done" in outcome.out) == (0, True)


def test_a_seeker_of_format_1_keeps_its_limit_and_carries_on():
    seeker = steadyseek.Seeker.from_json((STORED / "seeker-1.json").read_text())
    assert seeker.u == [0.3999115495542889]
    applied = loop(seeker, lambda u, t: ((u[0] - 0.5) ** 2, [u[0] - 0.4]), 500)
    assert applied == pytest.approx(0.4, abs=0.07)
    assert seeker.estimate == pytest.approx([0.4], abs=0.005)


def test_a_seeker_of_format_1_stays_at_its_optimum():
    """It had run for 2,000 ticks on this plant, with a max_change of 0.2."""
    seeker = steadyseek.Seeker.from_json((STORED / "seeker-1-arrived.json").read_text())
    text = seeker.to_json()
    seeker, saved = steadyseek.Seeker.from_json(text), json.loads(text)
    status = seeker.status
    assert (status.phase, status.hold, status.noise) == ("holding the optimum", 64, pytest.approx(0.01050092))
    assert seeker.estimate == pytest.approx([0.47612274, -0.29340766])
    assert (saved["format"], saved["settings"]["max_change"]["array"]) == (7, [0.2, 0.2])
    applied = loop(seeker, lagged(rate=0.15, noise=0.01, start=seeker.u), 500)
    assert np.abs(applied - BEST).max() < 0.1
    assert bowl(applied).mean() < 0.005


@pytest.mark.parametrize("version", [2, 3, 4, 5, 6, 7])
def test_a_later_seeker_knows_its_schedule_and_carries_on(version):
    """Its plant had the cost (u - air / 2)^2 and the limit u <= 0.4, for an `air` from -1 to 1."""
    text = (STORED / f"seeker-{version}.json").read_text()
    seeker = steadyseek.Seeker.from_json(text)
    old, new = json.loads(text), json.loads(seeker.to_json())
    for key in old if version == new["format"] else ("settings", "u", "hold_left", "random", "actuator"):
        assert new[key] == old[key]
    assert [seeker.estimate_at([air])[0] for air in (-0.8, 0, 1)] == pytest.approx([-0.4, 0, 0.4], abs=0.05)
    air = old["conditions"]["last"]["array"][0]
    applied = loop(seeker, lambda u, t: ((u[0] - air / 2) ** 2, [u[0] - 0.4], [air]), 300)
    assert applied == pytest.approx(min(air / 2, 0.4), abs=0.05)
