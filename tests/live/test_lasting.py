"""A run that has to last: outages, late ticks, kills and the saving."""

import itertools
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from steadyseek import Seeker
from steadyseek.live import pace, plant
from steadyseek.liverun import pilot, running
from steadyseek.liverun.comparing import Alternation, gains
from steadyseek.liverun.history import KEPT, MODE, SKIPPED, History
from steadyseek.liverun.pilot import Mode
from support.cli import call, signals_in, summary_in
from support.plc import BEST, ticks, until


def test_the_server_dies_and_returns(plc, tmp_path, out, scripted, monkeypatch):
    tries, connect = [], plant.LivePlant.connect

    def counted(self):
        tries.append(time.monotonic())
        return connect(self)

    def script(run):
        yield from ticks(50)
        plc.stop()
        monkeypatch.setattr(plant.LivePlant, "connect", counted)
        yield from until(lambda: len(tries) == 5)
        assert run.pilot.mode == Mode.DISCONNECTED
        plc["Fan"] = 1.0  # as after a cold start of the PLC
        plc.writes.clear()
        plc.start()
        yield from until(lambda: plc["Fan"] < BEST + 0.05)

    _, _, events = scripted(script, plc.scenario(tmp_path), "--out", out, "--write")
    assert (np.diff(tries[:5]) >= 0.004 * 2 ** np.arange(1, 5)).all()
    assert plc.written("Fan")[0] >= 1 - 0.0141
    assert events.count("The connection is lost") == events.count("Connected again") == 1
    signals = signals_in(out)
    assert np.isnan(signals["cost"][signals["live.mode"] == Mode.DISCONNECTED]).all()


def test_a_server_that_returns_with_other_namespaces_is_not_written_to(plc, tmp_path, out, scripted):
    def script(run):
        yield
        plc.stop()
        plc.rename_namespace("urn:another")
        plc.writes.clear()
        plc.start()
        yield from until(lambda: "namespaces have changed" in run.plant.excuse)

    scripted(
        script, plc.scenario(tmp_path, fan="min = 0.3\nmax = 1\nfallback = 0.8"), "--out", out, "--write"
    )
    assert plc.writes == []


def test_a_start_that_the_plc_does_not_take_stalls_nothing(plc, tmp_path, out, scripted, monkeypatch):
    def script(run):
        yield from until(lambda: "round is dropped" in run.events.latest[-1])
        yield from until(lambda: plc["Fan"] < 0.75)

    monkeypatch.setattr(pilot, "_ACQUAINTED", 20)
    plc["Fan"] = plc.ceiling = 0.8
    file = plc.scenario(tmp_path, plant="settling = 0.004", fan="start = 0.95\nmin = 0.3\nmax = 1")
    scripted(script, file, "--out", out, "--write", "--compare")
    assert summary_in(out)["saving"] is None


def test_a_stored_folder_resumes(plc, tmp_path, out, capsys):
    shutil.copytree(Path(__file__).parents[1] / "stored" / "live-1", out)
    before, rest = (
        signals_in(out),
        '[controller]\nmethod = "two-point"\neta = 1e-3\ndelta = 0.02\n[run]\nticks = 5',
    )
    assert (
        call(capsys, "run", plc.scenario(tmp_path, rest=rest), "--out", out, "--write", "--resume").code == 0
    )
    assert signals_in(out)["cost"][:3].tolist() == before["cost"].tolist()
    summary = summary_in(out)
    assert (summary["ticks"], summary["start_inputs"]) == (5, {"fan": 0.9})


def test_a_fallback_that_cannot_be_written_fails_the_run(plc, tmp_path, out, scripted):
    def script(run):
        yield
        plc.stop()

    file = plc.scenario(tmp_path, fan="min = 0.3\nmax = 1\nfallback = 0.8")
    code, _, error = scripted(script, file, "--out", out, "--write")
    assert (code, summary_in(out)["status"]) == (1, "failed") and "fallback was NOT written" in error


def test_a_late_tick_is_skipped(monkeypatch):
    clock = SimpleNamespace(now=500.0)
    fake = SimpleNamespace(monotonic=lambda: clock.now, sleep=lambda s: setattr(clock, "now", clock.now + s))
    monkeypatch.setattr(pace, "time", fake)  # which has no system clock at all
    ticker, seen = pace.Pace(10), []
    for work in (0, 1, 37, 1, 8, 1):
        clock.now += work
        seen.append((ticker.wait(), round(clock.now - 500)))
    assert seen == [(0, 10), (0, 20), (4, 70), (0, 80), (1, 100), (0, 110)]


def test_the_system_clock_may_jump(plc, tmp_path, out, capsys, monkeypatch):
    jumps = itertools.cycle([1e9, 2e9, 5e8])
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=time.monotonic, time=lambda: next(jumps)))
    file, began = plc.scenario(tmp_path), time.monotonic()
    assert call(capsys, "run", file, "--out", out, "--write", "--set", "run.ticks=8").code == 0
    assert call(capsys, "run", file, "--out", out, "--write", "--set", "run.ticks=16", "--resume").code == 0
    signals = signals_in(out)
    assert len(signals["time"]) == 16 and (np.diff(signals["time"]) > 0).all()
    assert signals["time"][-1] < time.monotonic() - began and np.isfinite(signals["cost"]).all()


def test_it_is_killed_and_resumed(plc, tmp_path, out, scripted):
    file = plc.scenario(tmp_path, plant='heartbeat = "beat"', fan="min = 0.3\nmax = 1\nfallback = 0.8")
    eager = "from steadyseek.liverun import running as r; r.SAVE_EVERY = 0.2; r.REPORT_PAUSES = 1e9, 1e9"
    program = f"{eager}; from steadyseek.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", program, "run", file, "--out", out, "--write"]) as child:
        try:
            give_up, learned = time.monotonic() + 200, False
            while not learned and child.poll() is None and time.monotonic() < give_up:
                time.sleep(0.2)
                if (out / "controller.json").exists():
                    saved = Seeker.from_json((out / "controller.json").read_text())
                    learned = saved.status.arrived and abs(saved.estimate[0] - BEST) < 0.02
        finally:
            child.kill()
    assert learned
    before = (out / "signals.csv").read_bytes()
    rows = before.count(b"\n") - 1
    assert rows >= len(plc.written("Beat")) - 1
    (out / "signals.csv").write_bytes(before + b"12.5,0.6")  # as if the power had failed in mid line
    plc["Fan"] = 0.7
    plc.writes.clear()

    def script(run):
        assert run.pilot.controller.estimate[0] == pytest.approx(BEST, abs=0.02)  # a new one is at 0.7
        yield from ticks(19)

    scripted(script, file, "--out", out, "--write", "--resume")
    assert (out / "signals.csv").read_bytes().startswith(before)
    summary, times = summary_in(out), signals_in(out)["time"]
    assert summary["ticks"] == len(times) == rows + 20 and (np.diff(times) > 0).all()
    assert summary["start_inputs"] == {"fan": 0.9}
    assert plc.written("Fan")[0] == pytest.approx(0.7, abs=0.0141)


@pytest.mark.parametrize("name", [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)])
def test_a_signal_writes_the_fallback(plc, tmp_path, out, scripted, name):
    if signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        pytest.skip("The tests were started with this signal ignored.")

    def script(run):
        yield from ticks(3)
        signal.raise_signal(getattr(signal, name))
        yield from ticks(100)

    scripted(
        script, plc.scenario(tmp_path, fan="min = 0.3\nmax = 1\nfallback = 0.8"), "--out", out, "--write"
    )
    assert (plc["Fan"], summary_in(out)["status"], summary_in(out)["ticks"]) == (0.8, "interrupted", 4)


def test_resume_refuses_another_problem_and_never_implies_write(plc, tmp_path, out, capsys):
    def run(ticks, *flags, **parts):
        return call(
            capsys, "run", plc.scenario(tmp_path, **parts), "--out", out, f"--set=run.ticks={ticks}", *flags
        )

    assert "nothing to resume" in run(5, "--resume").err
    assert run(5).code == 0
    assert "already holds results" in run(10, "--write").err
    assert run(10, "--write", "--resume").code == 0
    plc.writes.clear()
    files = {path.name: path.read_bytes() for path in out.iterdir()}
    assert "already has 10 ticks" in run(10, "--write", "--resume").err
    assert "changed its cost" in run(15, "--write", "--resume", cost="power + heat").err
    assert "changed its nodes" in run(15, "--write", "--resume", node="Real").err
    assert files == {path.name: path.read_bytes() for path in out.iterdir()}
    assert run(15, "--resume").code == 0
    assert plc.writes == [] and (out / "controller.json").read_bytes() == files["controller.json"]


def test_the_report_is_refreshed_while_it_runs(plc, tmp_path, out, scripted, monkeypatch):
    monkeypatch.setattr(running, "REPORT_PAUSES", (0.01, 0.01))

    def script(run):
        yield from until((out / "report.html").exists)
        first = summary_in(out)
        assert first["status"] == "running" and "still running" in (out / "report.html").read_text("utf-8")
        yield from until(lambda: summary_in(out)["ticks"] > first["ticks"])

    scripted(script, plc.scenario(tmp_path), "--out", out)
    assert summary_in(out)["status"] == "interrupted"


def test_the_history_keeps_an_even_sample_and_exact_counts():
    history, count = History(["time", "cost", "excess", MODE, SKIPPED]), 2 * KEPT + 5
    costs = np.random.default_rng(0).normal(0, 2, count) + np.arange(count) / 10
    for tick, cost in enumerate(costs):
        history.add(np.array([tick, cost, 7.0 if tick == 33 else -1.0, 1, 0]))
    assert history.column("time").tolist() == list(range(0, count, 4))
    assert history.excess("excess") == (1 / count, 7.0)
    assert history.noise == pytest.approx(2, rel=0.05)


def test_from_starts_near_the_models_best_and_finds_the_plants_own(plc, tmp_path, out, capsys):
    model = Seeker([0.9], 0.3, 1)
    for _ in range(200):
        model.step(30 + 60 * (model.u[0] - 0.5) ** 2)
    (saved := tmp_path / "state.json").write_text(model.to_json())

    flags = "--write", "--from", saved, "--until-settled", "--set", "run.ticks=5000"
    assert call(capsys, "run", plc.scenario(tmp_path), "--out", out, *flags).code == 0
    signals = signals_in(out)
    assert signals["estimate.fan"][0] == pytest.approx(0.5, abs=0.01) and len(signals["time"]) < 5000
    assert plc.written("Fan")[0] == pytest.approx(0.9, abs=0.0141)
    assert summary_in(out)["inputs"]["fan"] == pytest.approx(BEST, abs=0.03)


def test_compare_measures_the_saving_and_resumes(plc, tmp_path, out, scripted):
    def script(rounds):
        return lambda run: until(lambda: len(run.rounds) == rounds)

    file = plc.scenario(tmp_path, plant="settling = 0.004")
    _, said, _ = scripted(script(1), file, "--out", out, "--write", "--compare")
    assert summary_in(out)["saving"] is None and "needs 3 rounds" in said
    _, said, _ = scripted(script(3), file, "--out", out, "--write", "--compare", "--resume")
    saving, signals = summary_in(out)["saving"], signals_in(out)
    assert (saving["method"], saving["rounds"], saving["baseline_inputs"]) == ("alternation", 3, {"fan": 0.9})
    assert saving["whole"] == pytest.approx(100 * (0.9 - BEST) ** 2, abs=0.5)
    assert "Over 3 rounds it saved" in said
    assert 0.1 < (signals["live.mode"] == Mode.AT_THE_START_INPUTS).mean() < 0.3
    assert json.loads((out / "live.json").read_text())["start"] == {"fan": 0.9}


def test_a_stretch_does_not_settle_while_the_inputs_stand_still():
    alternation = Alternation(0, [])
    alternation.begin(5, 5)
    for cost in 4 * ([np.nan] * 15 + [99.0] * 10 + [1.0] * 10):  # missing, on the way, and settled
        alternation.take(cost, 0, 1)
    assert [(done.at_start, done.steered) for done in alternation.rounds] == [(1, 1)]


@pytest.mark.parametrize("truth", [0.0, 1.0])
def test_the_interval_holds_the_truth_under_lag_and_weather(truth):
    covered, firsts = [], set()
    for seed in range(100):
        rng, alternation, x, tick = np.random.default_rng(seed), Alternation(seed, []), 0.0, 0
        weather = 5 * np.sin(np.arange(999) / 90 + seed) + 0.05 * rng.standard_normal(999).cumsum()
        while len(alternation.rounds) < 8:
            if not alternation.running:
                alternation.begin(0, 10)
                firsts.add(alternation.at_start)
            x, tick = x + 0.4 * (truth * alternation.at_start - x), tick + 1
            alternation.take(x + weather[tick], tick, 1)
        whole = gains(alternation.rounds, False)[0]
        covered.append(abs(whole.mean - truth) <= 2 * whole.doubt)
    assert 0.88 <= np.mean(covered) < 1 and firsts == {True, False}
