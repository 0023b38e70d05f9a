"""Readings of good quality that are old."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from steadyseek.live.freshness import Freshness
from steadyseek.live.nodes import Reading
from steadyseek.liverun.pilot import Mode
from support.plc import until


def stale_ticks(values):
    """On a server that stamps every answer anew, while the inputs move."""
    freshness, began = Freshness(10), datetime.now(UTC)
    readings = [Reading(value, "", began + timedelta(seconds=tick)) for tick, value in enumerate(values)]
    return [tick for tick, reading in enumerate(readings) if freshness.is_stale(reading, tick, True)]


@pytest.mark.parametrize("ticks_a_value", [1, 2, 3])
def test_a_meter_that_repeats_itself_is_still_seen_to_freeze(ticks_a_value):
    values = np.repeat(np.arange(30.0), ticks_a_value).tolist()
    assert stale_ticks([*values, *[-1.0] * 14]) == [len(values) + 12, len(values) + 13]


def test_a_value_that_seldom_changes_is_not_stale():
    assert stale_ticks([*np.repeat(np.arange(30.0), 6), *[-1.0] * 50]) == []


def test_an_old_value_stays_missing_after_an_outage(plc, tmp_path, out, scripted):
    def script(run):
        yield
        plc.stop()
        yield from until(lambda: run.pilot.mode == Mode.DISCONNECTED)
        plc.frozen["Power"], plc._last["Power"] = "wholly", (5.0, datetime.now(UTC) - timedelta(days=1))
        plc.start()
        yield from until(lambda: run.pilot.mode != Mode.DISCONNECTED)
        assert run.pilot.mode == Mode.WITHOUT_READINGS and run.plant.faults["power"] == "stale"

    scripted(script, plc.scenario(tmp_path), "--out", out, "--write")
