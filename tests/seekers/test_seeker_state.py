"""Saving and resuming."""

import json

import numpy as np
import pytest

from steadyseek import Seeker
from support.lagged import lagged, loop


def eventful():
    """Noise, missing readings, a limit, a jump, a condition that comes late, and an operator."""
    cost, limit = lagged(noise=0.003), lagged(lambda x: x[0] - 0.4, noise=0.001, seed=1)

    def plant(u, t):
        got = np.full(2, 0.1) if 300 < t < 340 else u
        reading = np.nan if t % 17 == 3 else cost(got - 0.3 * (t > 500), t)
        return reading, [limit(got, t)], [np.sin(t / 50)] if t > 100 else None, got

    return plant


@pytest.mark.parametrize(
    "options", [{}, {"max_change": 0.05, "scale": 2, "resolution": 0.01}, {"hold": 5, "probe": 0.02}]
)
def test_resumes_with_identical_outputs(options):
    expected = loop(Seeker([0, 0], -1, [1, np.inf], 3, **options), eventful(), 715)
    seeker, plant, applied = Seeker([0, 0], -1, [1, np.inf], 3, **options), eventful(), []
    for first in range(0, 715, 5):
        status, seeker = seeker.status, Seeker.from_json(seeker.to_json())
        assert (seeker.status.phase, seeker.status.noise) == (status.phase, status.noise)
        applied.extend(loop(seeker, plant, 5, first))
    np.testing.assert_array_equal(applied, expected)


def test_the_text_is_strict_json_and_survives_reformatting():
    seeker = Seeker(range(2), upper=(5, np.inf), seed=None)
    loop(seeker, lagged(), 60)
    body = json.loads(seeker.to_json(), parse_constant=pytest.fail)
    assert body["format"] == 7
    resumed = Seeker.from_json("\ufeff" + json.dumps(body, indent=2, sort_keys=True))
    np.testing.assert_array_equal(loop(resumed, lagged(), 60), loop(seeker, lagged(), 60))


@pytest.fixture(scope="module", params=[(0, 0.0), (1, 0.01)], ids=["flat", "noisy bowl"])
def sizes(request):
    """Of the state, after each thousand ticks. The benchmark `seeker_ageing` goes on to a million."""
    gain, noise = request.param
    seeker, bowl, rng, sizes = Seeker([0, 0], -1, 1), lagged(), np.random.default_rng(0), []
    for _ in range(20):
        loop(seeker, lambda u, t: gain * bowl(u, t) + noise * rng.normal(), 1000)
        sizes.append(len(seeker.to_json()))
    return sizes


def test_the_state_stops_growing(sizes):
    assert max(sizes[10:]) < 1.1 * max(sizes[:10])
    assert max(sizes) < 230_000


def test_the_state_of_two_inputs_is_small(sizes):
    assert 1.1 * max(sizes[:10]) < 220_000


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-20], "not JSON"),
        (lambda text: None, "not JSON"),
        (lambda text: "[1, 2]", "not a Seeker's saved state"),
        (lambda text: text.replace('"format": 7', '"format": 8'), "Upgrade steadyseek"),
        (lambda text: text.replace('"anchor"', '"anchors"'), "damaged"),
        (lambda text: text.replace("0.25", "0.75"), "damaged"),
    ],
)
def test_broken_or_newer_text_is_refused(spoil, message):
    with pytest.raises(ValueError, match=message):
        Seeker.from_json(spoil(Seeker([0.25, 0]).to_json()))
