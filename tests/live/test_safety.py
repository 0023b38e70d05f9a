"""What is written to a plant, and above all what is not."""

import json
from pathlib import Path

import numpy as np
import pytest
from asyncua import ua
from hypothesis import given
from hypothesis import strategies as st

import steadyseek
from steadyseek import blocks
from steadyseek.diagrams.bdfile.library import kinds
from steadyseek.live.nodes import Node, Reading
from steadyseek.liverun.pilot import Mode
from support.cli import call, signals_in, summary_in
from support.plc import BEST, ticks, until

FALLBACK = "min = 0.3\nmax = 1\nfallback = 0.8"
GENTLE = 0.02 * 0.7 + 1e-9


def test_without_write_it_only_reads_and_shows_the_noise(plc, tmp_path, out, capsys):
    file = plc.scenario(tmp_path, plant='heartbeat = "beat"', fan=FALLBACK, rest="[run]\nticks = 100")
    code, said, _ = call(capsys, "run", file, "--out", out)
    assert (code, plc.writes) == (0, [])
    summary = summary_in(out)
    assert summary["live"]["cost_noise"] == pytest.approx(plc.noise, rel=0.3)
    assert signals_in(out)["cost"].mean() == pytest.approx(109, abs=0.02)
    assert summary["saving"] is None
    assert "wrote nothing" in said and "noise is about" in said and "ready for --write" in said


def test_nothing_but_the_flag_writes(plc, tmp_path, out, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = plc.scenario(tmp_path, fan=f"start = 0.5\n{FALLBACK}", rest="[run]\nticks = 5")
    for command in (["sweep", file, "--workers", "1"], ["diagram", file], ["serve", file, "--port", "0"]):
        code, _, error = call(capsys, *command)
        assert code == 2 and "Its plant is live" in error, command
    assert call(capsys, "run", file, "--write", "--baseline").code == 2
    assert call(capsys, "run", file, "--compare").code == 2
    for options in ({}, {"baseline": True}):
        with pytest.raises(ValueError, match="Its plant is live"):
            steadyseek.run(file, **options)
    assert plc.writes == []
    assert "OPCUA" not in kinds()
    public = [path for path in Path(blocks.__file__).parent.glob("*.py") if not path.name.startswith("_")]
    assert not any("class OpcUa" in path.read_text(encoding="utf-8") for path in public)  # bdsim's search


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"node": "Locked"}, "is read-only"),
        ({"node": "Fann"}, "BadNodeIdUnknown"),
        ({"node": "Text"}, "has the type String"),
        ({"node": "Row"}, "has the type Double array"),
        ({"node": "Auto"}, "has the type Boolean"),
        ({"heat": '"ns=2;s=Gone"'}, "'heat' (ns=2;s=Gone) is no variable"),
        ({"heat": '"nsu=urn:other;s=Heat"'}, "no namespace urn:other"),
        ({"heat": '"Heat"'}, "is no node id"),
        ({"node": "Beat", "plant": 'heartbeat = "beat"'}, "is the same node as"),
        ({"plant": 'heartbeat = "heat"'}, "'heat' (ns=2;s=Heat) is read-only"),
        ({"heat": '"ns=2;s=Heat"\nheartbeat = "ns=2;s=Beat"'}, "that alone does nothing"),
        ({"plant": 'heartbeat = "auto"'}, "a node of their own"),
        ({"fan": "min = 0.3"}, "needs a finite min and max"),
        ({"fan": "min = 0.3\nmax = inf"}, "needs a finite min and max"),
        ({"fan": "min = 0.3\nmax = 0.5\nfallback = 0.4"}, "would be a jump"),
        ({"fan": "min = 0.3\nmax = 1\nfallback = 0"}, "outside its bounds"),
        ({"node": "Stage", "fan": "min = 4.2\nmax = 4.8"}, "no value between"),
        ({"cost": "powr"}, "Did you mean 'power'"),
        ({"cost": "beat", "plant": 'heartbeat = "beat"'}, "'beat', which is unknown"),
        ({"rest": '[controller]\nmethod = "exact-gradient"'}, "needs a model"),
    ],
)
def test_it_checks_before_the_first_write(plc, tmp_path, out, capsys, parts, words):
    code, _, error = call(capsys, "run", plc.scenario(tmp_path, **parts), "--out", out, "--write")
    assert (code, plc.writes) == (2, [])
    assert words in error
    assert not out.exists()


def test_a_run_that_reads_says_what_would_stop_writing(plc, tmp_path, out, capsys):
    file = plc.scenario(tmp_path, node="Locked", fan="", rest="[run]\nticks = 3")
    code, said, _ = call(capsys, "run", file, "--out", out)
    assert code == 0 and "is read-only" in said and "needs a finite min and max" in said


def test_it_starts_without_a_jump_finds_the_best_and_falls_back(plc, tmp_path, out, scripted):
    def script(run):
        yield from until(lambda: run.pilot.controller.status.arrived)

    file = plc.scenario(tmp_path, plant='heartbeat = "beat"', fan=FALLBACK)
    code, said, events = scripted(script, file, "--out", out, "--write")
    *fans, last = plc.written("Fan")
    assert abs(fans[0] - 0.9) <= GENTLE
    assert 0.3 <= min(fans) <= max(fans) <= 1
    assert (code, last, plc["Fan"]) == (1, 0.8, 0.8)
    summary = summary_in(out)
    assert summary["inputs"]["fan"] == pytest.approx(BEST, abs=0.02)
    assert plc.written("Beat") == list(range(1, summary["ticks"] + 1))
    assert all(value.SourceTimestamp is None is value.ServerTimestamp for _, value in plc.writes)
    assert summary["saving"] is None and "No saving is claimed" in said
    assert "Wrote the fallback" in events


def test_a_start_from_the_model_is_approached_in_small_steps(plc, tmp_path, out, capsys):
    rest = "[run]\nticks = 12\n[sensors]\nnoise = 50\n[controller]\nmax_change = 0.02"
    rest += '\nconditions = ["heat"]'
    file = plc.scenario(tmp_path, fan="start = 0.4\nmin = 0.3\nmax = 1", rest=rest)
    code, _, warned = call(capsys, "run", file, "--out", out, "--write")
    steps = np.abs(np.diff([0.9, *plc.written("Fan")]))
    assert code == 0 and steps[0] <= GENTLE and steps.max() <= 0.02 + 1e-9
    assert "'fan' is at 0.9" in warned and "No noise is added" in warned
    assert signals_in(out)["cost"].std() < 5 and summary_in(out)["schedule"] == {}


@pytest.mark.parametrize(
    ("node", "low", "high", "kind"), [("Real", 0.1, 0.6, "Float"), ("Stage", 0.5, 6.5, "Int16")]
)
def test_a_value_has_the_type_of_its_node_and_stays_inside(
    plc, tmp_path, out, scripted, node, low, high, kind
):
    assert float(np.float32(0.6)) > 0.6  # so plain rounding would break the bound

    def script(run):
        yield from until(lambda: plc[node] > (0.59999 if kind == "Float" else 5))

    file = plc.scenario(tmp_path, node=node, fan=f"min = {low}\nmax = {high}", cost="power - 9*fan")
    scripted(script, file, "--out", out, "--write")
    assert {value.Value.VariantType.name for _, value in plc.writes} == {kind}
    assert low <= min(plc.written(node)) <= max(plc.written(node)) <= high


@given(st.lists(st.floats(-1e6, 1e6), min_size=3, max_size=3), st.sampled_from(["Float", "Int16", "Byte"]))
def test_rounding_never_leaves_the_bounds(numbers, kind):
    value, (lower, upper) = numbers[0], sorted(numbers[1:])
    node = Node("", kind, True, True, Reading(0))
    low, high = node.inside(lower, upper)
    if low <= high:
        sent = ua.ua_binary.variant_to_binary(
            ua.Variant(node.rounded(value, lower, upper), ua.VariantType[kind])
        )
        assert lower <= ua.ua_binary.variant_from_binary(ua.utils.Buffer(sent)).Value <= upper


@pytest.mark.parametrize("method", ["", '[controller]\nmethod = "two-point"\neta = 1e-3\ndelta = 0.02'])
def test_the_operator_takes_over_and_hands_back(plc, tmp_path, out, scripted, method):
    def script(run):
        yield from ticks(60)
        plc["Auto"], count = False, len(plc.writes)  # after the tick's reading, and before its write
        plc["Fan"] = 1.0
        yield from ticks(15)
        assert run.pilot.mode == Mode.SWITCHED_OFF
        plc["Auto"] = None  # a switch of bad quality is not on
        yield from ticks(3)
        assert len(plc.writes) == count
        plc.writes.clear()
        plc["Auto"] = True
        yield from until(lambda: plc["Fan"] < 0.8)
        plc["Auto"] = False

    file = plc.scenario(tmp_path, plant='heartbeat = "beat"', fan=FALLBACK, rest=method)
    _, _, events = scripted(script, file, "--out", out, "--write")
    steps = np.abs(np.diff([1.0, *plc.written("Fan")]))
    assert steps[0] <= GENTLE and steps[:5].max() < 2 * GENTLE
    assert "because the operator's switch is off" in events and plc["Fan"] != 0.8
    signals = signals_in(out)
    assert set(signals["fan"][signals["live.mode"] == Mode.SWITCHED_OFF]) == {1.0}


def test_it_learns_from_the_operator(plc, tmp_path, out, scripted):
    def script(run):
        for value in np.random.default_rng(0).uniform(0.4, 1, 40):
            plc["Fan"] = value
            yield from ticks(3)

    plc["Auto"] = False
    scripted(script, plc.scenario(tmp_path), "--out", out, "--write")
    assert plc.writes == []
    left = summary_in(out)["controller_status"]["noise"]  # what it cannot explain
    assert 0 < left < 0.1 * signals_in(out)["cost"].std()


def test_a_set_point_that_is_left_outside_its_bounds_stays(plc, tmp_path, out, scripted):
    def script(run):
        yield from ticks(5)
        plc["Fan"] = 0.0
        plc.writes.clear()
        yield from ticks(10)
        assert plc.writes == []
        plc["Fan"] = 0.35
        yield from until(lambda: plc.writes)

    _, _, events = scripted(script, plc.scenario(tmp_path), "--out", out, "--write")
    assert plc.written("Fan")[0] == pytest.approx(0.35, abs=GENTLE)
    assert "is outside its bounds" in events


def test_a_reading_goes_bad_and_another_freezes(plc, tmp_path, out, scripted):
    def stands_still(run):
        yield from until(lambda: run.pilot.mode == Mode.WITHOUT_READINGS)
        count, beats = len(plc.written("Fan")), len(plc.written("Beat"))
        yield from ticks(10)
        assert (len(plc.written("Fan")), len(plc.written("Beat"))) == (count, beats + 10)
        plc.quality.clear()
        plc.frozen.clear()
        yield from until(lambda: len(plc.written("Fan")) > count)
        yield from ticks(25)

    def script(run):
        yield from ticks(25)
        for quality in (ua.StatusCodes.BadSensorFailure, ua.StatusCodes.UncertainLastUsableValue):
            plc.quality["Power"] = quality
            yield from stands_still(run)
        for how in ("wholly", "restamped"):
            plc.frozen["Heat"] = how
            yield from stands_still(run)

    heat, limit = '{ node = "ns=2;s=Heat", stale_after = 0.05 }', 'constraints = ["heat <= 20"]'
    file = plc.scenario(tmp_path, plant='heartbeat = "beat"', heat=heat, rest=limit)
    _, _, events = scripted(script, file, "--out", out, "--write")
    assert "BadSensorFailure" in events and "UncertainLastUsableValue" in events
    assert events.count("'heat' is missing: stale") == 2
    assert np.isnan(signals_in(out)["cost"]).sum() == 22


def test_nothing_moves_before_the_first_good_reading(plc, tmp_path, out, capsys):
    plc.quality["Power"] = ua.StatusCodes.BadSensorFailure
    file = plc.scenario(tmp_path, fan="start = 0.5\nmin = 0.3\nmax = 1", rest="[run]\nticks = 3")
    assert call(capsys, "run", file, "--out", out, "--write").code == 1
    assert plc.writes == []


def test_a_plc_that_ignored_the_writes_gets_no_jump_when_it_follows(plc, tmp_path, out, scripted):
    def script(run):
        yield from ticks(40)
        plc.ceiling = 1
        plc.writes.clear()
        yield from until(lambda: plc["Fan"] > 0.6)

    plc["Fan"] = plc.ceiling = 0.3
    method = '[controller]\nmethod = "two-point"\neta = 1e-3\ndelta = 0.02'
    file = plc.scenario(tmp_path, fan="start = 0.9\nmin = 0.3\nmax = 1", rest=method)
    _, _, events = scripted(script, file, "--out", out, "--write")
    assert events.count("accepts values for 'fan', but it stays at 0.3") == 1
    steps = np.diff([0.3, *plc.written("Fan")])
    assert steps == pytest.approx(GENTLE * 1.1 ** np.arange(steps.size))


def test_a_refused_write_is_reported_and_not_taken_as_applied(plc, tmp_path, out, scripted):
    def script(run):
        yield from ticks(40)

    plc.refusing.add("Fan")
    file = plc.scenario(tmp_path, fan=FALLBACK, cost="power + 1000*fan")
    code, _, events = scripted(script, file, "--out", out, "--write")
    signals, summary = signals_in(out), summary_in(out)
    assert set(signals["fan"]) == {0.9} and np.isnan(signals["written.fan"]).all()
    assert signals["cost"] == pytest.approx(1009, abs=0.2)
    assert np.abs(np.array(plc.written("Fan")[:-1]) - 0.9).max() <= GENTLE
    assert (out / "events.log").read_text().count("refused to write 'fan': BadUserAccessDenied") == 1
    assert (code, summary["status"]) == (1, "failed") and "fallback was NOT written" in events


@pytest.mark.parametrize("fault", [OSError("No space left on device"), ZeroDivisionError()])
def test_a_failure_of_our_own_writes_the_fallback(plc, tmp_path, out, scripted, fault):
    def script(run):
        yield from ticks(5)
        raise fault

    code, _, _ = scripted(script, plc.scenario(tmp_path, fan=FALLBACK), "--out", out, "--write")
    assert (code, plc["Fan"], summary_in(out)["status"]) == (1, 0.8, "failed")


def test_two_runs_cannot_write_at_once(plc, tmp_path, out, scripted, capsys):
    file = plc.scenario(tmp_path, fan=FALLBACK)

    def script(run):
        count = len(plc.writes)
        for flags in (["--resume"], ["--overwrite"], []):
            code, _, error = call(capsys, "run", file, "--out", out, "--write", *flags)
            assert code == 2 and "Another run is using" in error
        code, _, error = call(capsys, "run", file, "--out", tmp_path / "other", "--write")
        assert code == 2 and "Another run is writing to 'fan'" in error
        assert len(plc.writes) == count and json.loads((out / "live.json").read_text())["start"]
        yield

    scripted(script, file, "--out", out, "--write")
