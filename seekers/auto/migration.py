"""Carries a saved state of an older format over to the present Seeker.

Formats 1 to 3 described each signal in other ways, but each had a quadratic for its steady state. That
quadratic becomes the state of every filter, so that a running plant stays at its optimum.
"""

from typing import Any

import numpy as np

from steadyseek.seekers._checks import Vector
from steadyseek.seekers.auto import change, response, state
from steadyseek.seekers.auto.actuator import Actuator
from steadyseek.seekers.auto.arrival import PROOF
from steadyseek.seekers.auto.estimator import FINEST, Estimator
from steadyseek.seekers.auto.kalman import LEVEL, diagonal
from steadyseek.seekers.auto.search import WATCHFUL, Search
from steadyseek.seekers.auto.variances import Rates

LEEWAY = 0.1  # the least relative doubt of what was fitted by other means
UNLIKE = 20.0  # the log likelihood that a guess loses for each factor e that its response time is off
PROBES_OF_FORMAT_1 = 0.5  # with output limits its probes were that much smaller than it had stored
LAGS_OF_FORMAT_1 = 1.5  # its settling time covered three quarters of a response, which is about so many lags


def restore(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Fills the parts of a new Seeker from what `state.loads` gave. Returns the ticks left of the hold."""
    if saved["format"] == state.FORMAT:
        return state.restore(saved, actuator, search)
    if "usual_curvature" in saved.get("step", {}):  # one number stood for all inputs
        saved["step"]["usual_curvature"] *= np.ones(actuator.u.size)
    if saved["format"] >= 4:
        return (state.restore if saved["format"] == 6 else _format_4_or_5)(saved, actuator, search)
    left = (_format_1 if saved["format"] == 1 else _format_2_or_3)(saved, actuator, search)
    search.prober.odds = (search.prober.holds >= min(search.prober.hold, search.prober.holds[-1])) * 1.0
    if search.cost:
        search.due, search.arrival.proven = WATCHFUL, 2 * PROOF
    return left


def _format_1(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    old, inputs = saved["memory"]["_search"]["has"], saved["memory"]["_actuator"]["has"]
    navigator, timing, fitted = old["navigator"]["has"], old["timing"]["has"], old["model"]
    place, signals = np.eye(actuator.u.size)[:, inputs["span"] > 0], len(saved["memory"]["_waiting"])
    actuator.start, actuator.target, actuator.moving = inputs["start"], inputs["target"], inputs["moving"]
    estimate = search.estimate = search.anchor = search.stepper.goal = place @ navigator["centre"]
    search.stepper.home.place, search.past[:] = estimate, actuator.unit(actuator.u)
    search.age = saved["memory"]["_tick"]
    search.arrival.settled = float(old["phase"] == "holding the optimum")
    sizes = place @ navigator["probe_size"] * (PROBES_OF_FORMAT_1 if signals > 1 else 1)
    search.prober.shape, search.stepper.doubt = np.diag(sizes), sizes
    search.prober.hold = float(timing["length"])
    search.expect(signals, 0)
    if not (fitted and signals):
        return 1
    search.stepper.prices = fitted["has"]["prices"]
    duration = timing["delay"] + max(timing["settling"] - timing["delay"], 0.5) / LAGS_OF_FORMAT_1
    for signal, (surface, sensor) in enumerate(zip(fitted["has"]["surfaces"], old["sensors"], strict=True)):
        surface, sensor = surface["has"], sensor["has"]
        if not surface["unit"]:
            continue
        offset = place.T @ estimate - surface["centre"]
        H, covariance = surface["curvature"], surface["covariance"]
        rounding = sensor["grid"] / 12**0.5 * (sensor["on_grid"] >= 3)
        noise = max(sensor["sigma"], rounding, FINEST * surface["unit"] * surface["steepness"])
        level = surface["level"] + (surface["slope"] + H @ offset / 2) @ offset
        slope, doubts = place @ (surface["slope"] + H @ offset), place @ covariance.diagonal()[1:] ** 0.5
        search.estimators[signal] = _knowing(
            search, level, slope, doubts, place @ H @ place.T, noise, duration
        )
    return 1


def _format_2_or_3(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """Their filters' states ended with g, H, d, G, b and a. There were three features in b, not two."""
    left, model = state.restore_parts(saved | {"fence": {}}, actuator, search), search.model
    inputs, count, search.past = model.inputs, model.conditions, search.past[-response.EDGES[-1] :]
    i, j = np.triu_indices(inputs) if inputs <= 20 else np.diag_indices(inputs)
    ends = np.cumsum([count, 3 * count, 2 * count * inputs, min(3, 40 // inputs) * inputs, i.size, inputs])
    for signal, filters in enumerate(one["filters"] for one in saved["signals"]):
        if not filters:
            continue
        weights, size = filters["weights"], filters["states"].shape[1]
        x, H = weights @ filters["states"], np.zeros((inputs, inputs))
        variances = weights @ diagonal(state.unpacked(filters["covariances"], weights.size, size))
        _, g, H[i, j], _, G, b, a = np.split(x, size - ends[::-1])
        H[j, i], doubts = H[i, j], np.sqrt(np.abs(variances[size - ends[-1] :][:inputs]))
        noise = np.sqrt(weights @ filters["noise_variances"])
        duration = weights @ np.exp(filters["genes"][:, 9:11]).sum(axis=1)  # the lag and the delay
        one = search.estimators[signal] = _knowing(search, x[LEVEL], g, doubts, H, noise, duration)
        one.x[:, model.G.start :] = np.concatenate([G / one.unit, b[: 2 * count] / one.unit, a])
        diagonal(one.P)[:, model.G.start :] = (LEEWAY * one.x[:, model.G.start :]) ** 2
    return left


def _format_4_or_5(saved: dict[str, Any], actuator: Actuator, search: Search) -> int:
    """They lack the prior, for which what is known now stands in. They keep their fewer filters.
    Format 4 has one more rate, and its filter 39 now stands for a split cost."""
    left = state.restore(saved, actuator, search)
    for one in filter(None, search.estimators):
        one.variances.log_rates = one.variances.log_rates[:, : len(Rates._fields)]
        one.prior = (one.x**2 + np.abs(diagonal(one.P)))[:, search.model.shape]
    return left


def _knowing(
    search: Search, level: float, slope: Vector, doubts: Vector, H: np.ndarray, noise: float, duration: float
) -> Estimator:
    """An estimator that starts from this steady state around the anchor, with the slope's `doubts`."""
    model, estimator = search.model, Estimator(search.model, float(level), float(noise), 1.0)
    x, variances, bends = estimator.x, diagonal(estimator.P), LEEWAY * np.abs(H).max(axis=0) / noise
    x[:, model.g], x[:, model.H] = slope / noise, H[model.i, model.j] / noise
    estimator.variances.R[:] = 1
    variances[:, model.g], variances[:, model.H] = (doubts / noise) ** 2, bends[model.i] * bends[model.j]
    variances[:, model.d] = model.transient_variances[: len(x)] * variances[:, model.g].mean()
    times = 1 + response.TIMES[: len(x)]
    estimator.scores = -UNLIKE * np.abs(np.log(times / (1 + duration)))
    estimator.age = max(search.age, 100 * change.YOUTH)  # so that it takes no first supply of doubt
    estimator.calm, estimator.duration = estimator.age, float(duration)
    estimator.weigh(0, change.scale(model, x, estimator.P, estimator.variances.R))
    return estimator
