"""Five controllers to compare with, and a grid search that tunes each one for a plant in hindsight.

A peer works on inputs scaled to [0, 1] and on a cost scaled by the starting gap, which a real user would not
know. It holds each input and reads the mean of the hold's last quarter.
"""

from collections.abc import Callable
from functools import partial
from itertools import count, product

import numpy as np
from parts import Array
from scipy.optimize import minimize
from trial import Trial

Cost = Callable[[Array], float]


def two_point(cost: Cost, x: Array, rng: np.random.Generator, size: float, gain: float) -> None:
    """The paper's Algorithm 1."""
    while True:
        here, direction = cost(x), rng.normal(size=x.size)
        slope = (cost(x + size * direction) - here) / size
        x = (x - gain * slope * direction).clip(0, 1)


def spsa(cost: Cost, x: Array, rng: np.random.Generator, size: float, gain: float) -> None:
    """Simultaneous perturbation, with constant gains."""
    while True:
        offset = np.copysign(size, rng.normal(size=x.size))
        ahead, behind = cost(x + offset), cost(x - offset)
        x = (x - gain * (ahead - behind) / (2 * offset)).clip(0, 1)


def sinusoidal(cost: Cost, x: Array, rng: np.random.Generator, size: float, gain: float) -> None:
    """Classical extremum seeking, with a frequency for each input and a washout filter."""
    rates, washout = np.linspace(1, 1.9, x.size), cost(x)
    for k in count():
        wave = np.sin(k * rates)
        passed = cost(x + size * wave) - washout
        washout += 0.3 * passed
        x = (x - 2 * gain / size * passed * wave).clip(0, 1)


def cernml(cost: Cost, x: Array, rng: np.random.Generator, size: float, gain: float) -> None:
    """Bounded extremum seeking, from the package cernml-extremum-seeking."""
    from cernml.extremum_seeking import ExtremumSeeker

    box = np.zeros_like(x), np.ones_like(x)
    ExtremumSeeker(gain=300 * gain, oscillation_size=size).optimize(cost, x, bounds=box)


def cobyqa(cost: Cost, x: Array, rng: np.random.Generator, size: float) -> None:
    """SciPy's derivative-free trust-region method. When it ends, its answer stays applied."""
    cost(x)
    radii = {"initial_tr_radius": size, "final_tr_radius": 1e-4}
    answer = minimize(cost, x, method="COBYQA", bounds=[(0, 1)] * x.size, options=radii).x
    while True:
        cost(answer)


# Likely values come first, so that a good score is known early and poor settings are dropped quickly.
HOLDS = [8, 32, 4, 16, 2, 64, 1, 128]
SIZES = [0.03, 0.01, 0.1, 0.003]
GAINS = [1, 0.32, 0.1, 0.032, 0.01, 0.0032, 0.001, 0.00032, 0.0001, 0.000032, 0.00001]
PEERS = {peer.__name__: peer for peer in (two_point, spsa, sinusoidal, cernml, cobyqa)}


def drive(name: str, settings: dict, trial: Trial) -> None:
    plant, settings = trial.plant, dict(settings)
    hold, span = settings.pop("hold"), plant.upper - plant.lower
    read = max(hold // 4, 1)

    def cost(x: Array) -> float:
        u = plant.lower + span * x.clip(0, 1)
        return sum([trial.apply(u) for _ in range(hold)][-read:]) / read / trial.unit_gap

    PEERS[name](cost, (plant.u0 - plant.lower) / span, np.random.default_rng(trial.seed), **settings)


def tune(name: str, make: Callable, seeds: range) -> dict:
    """The settings with the least mean loss. None if no settings beat standing still."""
    best = {"loss": float(Trial(make, 0).plant.ticks), "settings": None}

    def attempt(**settings: float) -> bool:
        """Keeps the settings if they are the best so far. True if they were too timid to get anywhere."""
        total = 0.0
        for done, seed in enumerate(seeds):
            allowed = best["loss"] * min(len(seeds), 1.25 * done + 2)  # beyond this it is hopeless
            trial = Trial(make, seed, allowed - total)
            total += trial.score(partial(drive, name, settings))[0]
            if not total < allowed:
                gaps = trial.gaps[np.isfinite(trial.gaps)]
                return not done and gaps[gaps.size // 2 :].mean() > 0.7 and gaps.max() < 2
        best.update(loss=round(total / len(seeds), 1), settings=settings)
        return False

    if name == "cobyqa":
        for size, hold in product([0.1, 0.3, 0.03], HOLDS):
            attempt(hold=hold, size=size)
        return best
    for hold in HOLDS:
        attempt(hold=hold, size=0.03, gain=0.032)
    for size, hold in product(SIZES, HOLDS):
        for gain in GAINS:
            if attempt(hold=hold, size=size, gain=gain) and gain <= 0.032:
                break
    return best
