"""What the readings and the controller say about a run. `verdict` puts the answers in order."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from steadyseek.results.facts import Facts, median
from steadyseek.results.saving import ROUNDING, late_start
from steadyseek.seekers._checks import Vector

FEWEST_TICKS = 20
_FEW_MOVES = 25  # for each input and one more
_STRETCHES = 8
_NEAR = 0.05  # of an input's range
_UNKNOWN = 0.5  # of an input's range: with this doubt, the best value may be anywhere
_NEAREST = 0.25  # of an input's range: beyond this it has moved, whatever the doubt
_MAD = 1.48  # a normal distribution's standard deviation over its median deviation


class Symptoms:
    """Without a baseline, the cost at the start stands in for it, which needs steady weather."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.status = facts, facts.status
        self.span = facts.bound("upper") - facts.bound("lower")
        held = facts.baseline.inputs if facts.saving and facts.baseline else None
        self.start = np.array(list(held.values())) if held else facts.start

    @cached_property
    def gains(self) -> Vector:
        facts = self.facts
        if facts.saving:
            return facts.saving.gains
        return (facts.signals["cost"] - facts.at_start("cost")) * (1 if facts.maximize else -1)

    @cached_property
    def sign(self) -> int:
        """1 if the run ends clearly better than fixed inputs, -1 if clearly worse, and otherwise 0."""
        if self.facts.saving:
            return self.facts.saving.telling.sign
        gain = self._gain_in(0.95, 1)
        return int(np.sign(gain)) if abs(gain) > 3 * self._scatter else 0

    @property
    def comparable(self) -> bool:
        return bool(self.facts.saving) or not self.weather_changed

    @cached_property
    def weather_changed(self) -> bool:
        """Whether a signal from a file or a measured condition moved by clearly more than its noise."""
        for column, name in self.facts.weather.items():
            values = levels = self.facts.stretch(column, 0, 1)
            if values.size < FEWEST_TICKS:
                continue
            noise = 1e-9 * np.abs(values).max()
            if name not in self.facts.series:
                levels, noise = _by_stretch(values), noise + 3 * median(np.abs(np.diff(values)))
            if np.ptp(levels) > noise:
                return True
        return False

    @property
    def never_moved(self) -> bool:
        return not self._distances.any()

    @property
    def no_effect(self) -> bool:
        """Whether the inputs moved, and yet the cost and the limits were just what they were without that."""
        facts = self.facts
        for name in ("cost", *facts.job.columns.limits):
            values = facts.signals[name]
            without = facts.held[name] if facts.held else facts.at_start(name)
            if (np.abs(values - without) > ROUNDING * np.abs(values)).any():
                return False
        return True

    @cached_property
    def unknown_inputs(self) -> list[str]:
        """Inputs whose best value the Seeker still cannot place at all."""
        if not self.status:
            return []
        size = np.fmax(np.fmax(np.abs(self.start), np.abs(self.facts.estimate)), 1)
        span = np.where(np.isnan(self.span), size, self.span)
        unknown = (self.status.doubt > _UNKNOWN * span) & (span > 0)
        if self.facts.saving and self.sign > 0 and unknown[span > 0].all():
            return []  # one of them made that saving
        return [name for name, is_unknown in zip(self.facts.inputs, unknown, strict=True) if is_unknown]

    @property
    def piles_up(self) -> bool:
        """Whether the gain or the loss kept growing to the end, also while the inputs went no further."""
        sizes, distances = self.sign * _by_stretch(self.gains), _by_stretch(self._distances, np.mean)
        weather = np.ptp(_by_stretch(self.facts.held["cost"])) if self.facts.saving else 0.0
        if not ((np.diff(sizes) >= 0).all() and sizes[-1] > 3 * max(sizes[0], weather, self._roughness)):
            return False
        if self.sign < 0:
            return bool((distances[1:] <= 1.05 * distances[:-1]).sum() >= _STRETCHES / 4)
        return bool(sizes[-1] > 1.1 * sizes[-3] and not self.moving and distances[-1] <= 1.03 * distances[-3])

    @property
    def loss_is_probing(self) -> bool:
        """Probes cost most early on. A late loss is theirs if it is about as large, or small anyway."""
        if not (saving := self.facts.saving):
            return True
        early, size = -np.mean(self._gains_in(0, 0.25)), abs(saving.late.reference)
        return bool(-saving.late.mean <= np.fmax(2 * early, _NEAR * size) or not saving.late.sign)

    @property
    def arrived(self) -> bool:
        """The Seeker says so itself. Another method has arrived once its estimate and gain stand still."""
        return self.status.arrived if self.status else not (self.moving or self.improving)

    @property
    def share_arrived(self) -> float:
        """Of the last quarter."""
        late = [sample for sample in self.facts.samples if sample.tick >= late_start(self.facts.ticks)]
        return float(np.mean([getattr(sample.status, "arrived", False) for sample in late]))

    @property
    def moves(self) -> float:
        """How many times the plant could answer a move."""
        each = max(self.status.hold, self.status.response) if self.status else self._hold
        return self.facts.ticks / max(each, 1)

    @property
    def too_short(self) -> bool:
        few = self.moves < _FEW_MOVES * (1 + int((self.span != 0).sum()))
        return few and not self.arrived and not self.share_arrived

    @property
    def stayed(self) -> bool:
        """Whether the estimate ends as near to the start as its probes or its doubt can tell."""
        facts = self.facts
        probes = np.array([facts.stretch(name, 0.8, 1).std() for name in facts.inputs])
        near = np.fmin(2 * probes, _NEAR * self.span)
        if self.status:
            near = np.fmax(near, np.fmin(2 * self.status.doubt, _NEAREST * np.nan_to_num(self.span)))
        return bool((np.abs(facts.estimate - self.start) <= near).all())

    @property
    def close_to_start(self) -> bool:
        """Whether the estimate ends near the start in earnest, and not just within a wide doubt."""
        return not (np.abs(self.facts.estimate - self.start) > _NEAR * self.span).any()

    @cached_property
    def moving(self) -> list[str]:
        """Inputs whose estimate covered, late in the run, much of all its travel."""
        facts = self.facts
        estimates = np.array([sample.estimate for sample in facts.samples])
        late = np.ptp(estimates[[sample.tick >= 0.8 * facts.ticks for sample in facts.samples]], axis=0)
        allowed = np.maximum(0.15 * np.ptp(estimates, axis=0), 0.03 * np.nan_to_num(self.span))
        return [name for name, moved, most in zip(facts.inputs, late, allowed, strict=True) if moved > most]

    @property
    def improving(self) -> bool:
        gain, recent = self._gain_in(0.95, 1), self._gain_in(0.9, 1) - self._gain_in(0.7, 0.8)
        return gain > 0 and recent > max(0.02 * gain, self._scatter / 2)

    @property
    def _hold(self) -> int:
        return self.facts.job.columns.settings.get("hold") or 1

    @cached_property
    def _distances(self) -> Vector:
        """Of the inputs from the start at each tick, with each in its own largest move."""
        total = np.zeros(self.facts.ticks)
        for name, start in zip(self.facts.inputs, self.start, strict=True):
            away = np.abs(self.facts.signals[name] - start)
            total += away / (away.max() or 1)
        return total

    @cached_property
    def _scatter(self) -> float:
        last = self._gains_in(0.8, 1)
        return _MAD * median(np.abs(last - median(last))) + 1e-12 * abs(self.facts.at_start("cost"))

    @property
    def _roughness(self) -> float:
        return median(np.abs(np.diff(self._gains_in(0.8, 1))))

    def _gains_in(self, first: float, last: float) -> Vector:
        gains = self.gains[int(first * self.facts.ticks) : int(np.ceil(last * self.facts.ticks))]
        return gains[np.isfinite(gains)]

    def _gain_in(self, first: float, last: float) -> float:
        return median(self._gains_in(first, last))


def _by_stretch(values: Vector, typical: Callable[[Vector], Any] = median) -> Vector:
    return np.array([typical(part[np.isfinite(part)]) for part in np.array_split(values, _STRETCHES)])
