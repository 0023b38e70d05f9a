"""The Seeker: give it a start and bounds, and one cost reading a tick.

>>> seeker = Seeker([0.0, 0.0], lower=-1, upper=1)
>>> u, x = seeker.u, seeker.u
>>> for _ in range(500):
...     x += 0.3 * (u - x)
...     u = seeker.step((x[0] - 0.5) ** 2 + 10 * (x[1] + 0.2) ** 2)
>>> seeker.estimate.round(2)
array([ 0.5, -0.2])
"""

import math
import reprlib
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from steadyseek.seekers._arguments import Described
from steadyseek.seekers._checks import Vector, count, generator, positive, vector
from steadyseek.seekers.auto import migration, state
from steadyseek.seekers.auto.actuator import Actuator
from steadyseek.seekers.auto.probe import Prober
from steadyseek.seekers.auto.search import Search
from steadyseek.seekers.auto.threads import one_thread
from steadyseek.seekers.bounds import Bounds

HUGE = 1e100  # a reading beyond this counts as missing
HUMILITY = 4.0  # true errors over the filters' doubt, which leaves out that the model is wrong; as measured


@dataclass(frozen=True)
class SeekerStatus:
    """What the Seeker is doing, and what it has worked out."""

    phase: str  # in plain words
    hold: int  # ticks that it usually keeps each input
    noise: float  # the standard deviation of one cost reading
    probe: Vector  # the typical size of a probe, in each input's units
    doubt: Vector = field(default_factory=lambda: np.empty(0))  # the estimate's standard deviation, likewise
    arrived: bool = False  # whether the estimate is at the optimum, as far as the readings can tell
    response: int = 0  # ticks that the plant takes to answer a move: about its dead time plus its lag


class Seeker(Described):
    """Minimizes a plant's steady-state cost, with nothing to tune.

    Args:
        u0: The first input.
        lower, upper: Bounds that no input ever leaves. Equal bounds fix an input.
        seed: Seeds the probe directions. None draws a fresh seed.
        scale: A typical size for each input that lacks a bound. The default is the size of its start, or 1.
        max_change: The most that an input may change in a tick.
        hold: Pins the ticks that each input is kept.
        probe: Pins the size of the probes, in the inputs' units.
        noise: Pins the standard deviation of a cost reading that the probes are sized for.
        max_step: Pins the most that the estimate may move at once, in the inputs' units.
        resolution: The smallest step that each actuator can make, or 0. Inputs move in whole steps from `u0`.

    Where an argument has an entry for each input, one number stands for all.
    """

    def __init__(
        self,
        u0: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        seed: int | None = 0,
        *,
        scale: ArrayLike | None = None,
        max_change: ArrayLike | None = None,
        hold: int | None = None,
        probe: ArrayLike | None = None,
        noise: float | None = None,
        max_step: ArrayLike | None = None,
        resolution: ArrayLike | None = None,
    ) -> None:
        start = vector("u0", u0)
        bounds, unlimited = Bounds(start, lower, upper), np.full(start.size, np.inf)
        typical = np.where(start == 0, 1.0, np.abs(start))
        self._settings: dict[str, Any] = {
            "lower": bounds.lower,
            "upper": bounds.upper,
            "seed": int(generator(None).integers(2**53)) if seed is None else count("seed", seed, least=0),
            "scale": typical if scale is None else _sizes("scale", scale, start.size),
            "max_change": unlimited if max_change is None else _sizes("max_change", max_change, start.size),
            "hold": None if hold is None else count("hold", hold),
            "probe": None if probe is None else _sizes("probe", probe, start.size),
            "noise": None if noise is None else 0.0 if np.array_equal(noise, 0) else positive("noise", noise),
            "max_step": unlimited if max_step is None else _sizes("max_step", max_step, start.size),
        }
        self._settings["resolution"] = _resolution(resolution, self._settings["max_change"])
        if probe is not None and (2 * self._settings["probe"] <= self._settings["resolution"]).any():
            raise ValueError(
                "A probe of half an input's resolution or less would never move it. Raise probe."
            )
        given, width = self._settings, bounds.upper - bounds.lower
        span = np.where(np.isfinite(width) & (width > 0), width, given["scale"])
        self._actuator = Actuator(start, span, given["max_change"], given["resolution"])
        prober = Prober(start.size, None if probe is None else given["probe"] / span, given["hold"])
        self._search = Search(prober, given["noise"], generator(given["seed"]))
        self._left = given["hold"] or 1  # ticks of the present hold; the first is at the start, with no probe
        self._bound(bounds.lower, bounds.upper)

    @property
    def u(self) -> Vector:
        """The input to apply now."""
        return self._actuator.u.copy()

    @property
    def estimate(self) -> Vector:
        """The best steady input so far, without the probe."""
        return self._actuator.real(self._search.estimate)

    @property
    def status(self) -> SeekerStatus:
        search, pinned = self._search, self._settings["noise"]
        span = self._actuator.span * search.free
        noise = pinned if pinned is not None else search.cost.noise if search.cost else 0.0
        probe, doubt = search.prober.size * span, HUMILITY * search.stepper.doubt * span
        if search.stepper.prices.any():  # the estimate stays about a probe inside a limit
            doubt = np.hypot(doubt, probe)
        hold, response = round(search.prober.hold), round(search.cost.response_time if search.cost else 0)
        return SeekerStatus(search.phase, hold, noise, probe, doubt, search.arrived, response)

    def step(
        self,
        cost: float,
        constraints: ArrayLike | None = None,
        conditions: ArrayLike | None = None,
        applied: ArrayLike | None = None,
    ) -> Vector:
        """Takes what was measured after `u` was applied for one tick, and returns the next input.

        Args:
            cost: The reading to minimize.
            constraints: Measured values that should each be zero or less.
            conditions: Measured weather and load: values that matter to the plant, and that nobody sets.
            applied: The input that the plant really got in this tick, if that may differ from `u`.

        Give the same number of constraints and of conditions at every tick. A value that is NaN, infinite or
        None counts as missing.
        """
        actuator, search = self._actuator, self._search
        signals, weather = self._signals(cost, constraints), self._conditions(conditions)
        got = actuator.u if applied is None else self._applied(applied)
        if applied is not None and not actuator.plausible(got):  # so nobody knows what the readings belong to
            got, signals = actuator.u, [math.nan] * len(signals)
        if signals and (not search.meters or len(weather) > search.model.conditions):
            search.expect(len(signals), len(weather))
        if applied is not None:
            actuator.read_back(got)
        if not signals:
            return actuator.u.copy()
        search.rows.append(actuator.unit(got).tolist() + signals + weather)
        self._left -= not actuator.moving
        if search.unread:
            search.unread = [limit for limit in search.unread if math.isnan(signals[limit])]
        read = not (search.unread or math.isnan(signals[0]))
        over = read and self._left <= 0
        if len(search.rows) >= search.due:
            with one_thread(), np.errstate(all="ignore"):
                search.learn(None if applied is None else actuator.within_leash())
            hurry = search.urgent and not self._settings["hold"]
            over = over or (read and hurry)
        if over:
            self._begin_hold(applied is not None)
        if actuator.moving or applied is not None:
            actuator.advance(applied is not None)
        return actuator.u.copy()

    def _begin_hold(self, leashed: bool) -> None:
        search = self._search
        if search.estimate is not search.stepper.goal:
            way = search.stepper.goal - search.estimate
            steps = float((np.abs(way) * self._actuator.span / self._settings["max_step"]).max())
            search.estimate = search.estimate + way / steps if steps > 1 else search.stepper.goal
        self._actuator.aim(search.estimate, search.prober.draw(search.rng), leashed)
        self._left = search.prober.length
        search.await_limits()

    def _signals(self, cost: float | None, constraints: ArrayLike | None) -> list[float]:
        """The cost and the constraints. Empty while it is not known how many there are."""
        try:
            row = _readings([math.nan if cost is None else float(cost)])
            if constraints is not None:
                row += _readings(np.asarray(constraints, dtype=float).ravel().tolist())
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                "The cost must be one number and the constraints a list of numbers, not "
                f"{reprlib.repr(cost)} and {reprlib.repr(constraints)}. Pass NaN for a missing reading."
            ) from None
        known = len(self._search.meters)
        if constraints is None and math.isnan(row[0]):
            return row * known
        if known and len(row) != known:
            raise ValueError(
                f"Got {len(row) - 1} constraints, but earlier ticks had {known - 1}. "
                "Give the same constraints at every tick, with NaN for a missing reading."
            )
        return row

    def _conditions(self, conditions: ArrayLike | None) -> list[float]:
        known = self._search.model.conditions
        if conditions is None:
            return [math.nan] * known
        row = _measured("conditions", conditions)
        if known and len(row) != known:
            raise ValueError(
                f"Got {len(row)} conditions, but earlier ticks had {known}. "
                "Give the same conditions at every tick, with NaN for a missing one."
            )
        return row

    def _applied(self, applied: ArrayLike) -> Vector:
        row, u = np.array(_measured("applied", applied)), self._actuator.u
        if row.size != u.size:
            raise ValueError(
                f"applied has {row.size} entries, but there are {u.size} inputs. "
                "Give one for each, with NaN where it is not measured."
            )
        return np.where(np.isnan(row), u, row)

    def set_bounds(self, lower: ArrayLike | None, upper: ArrayLike | None) -> None:
        """Replaces the bounds, and keeps what has been learned.

        `u` and the estimate move inside at once, whatever `max_change` and `max_step` are.
        """
        size = self._actuator.u.size
        lower = vector("lower", -np.inf if lower is None else lower, size, finite=False)
        upper = vector("upper", np.inf if upper is None else upper, size, finite=False)
        bounds = Bounds(vector("The bounds' nearest input", np.clip(self.u, lower, upper)), lower, upper)
        self._search.release(self._actuator.unit(bounds.lower), self._actuator.unit(bounds.upper))
        self._bound(bounds.lower, bounds.upper)
        if not self._search.meters:  # nothing has been read, so these bounds can still size the probes
            fresh = Seeker(self.u, **self._settings)
            self._actuator, self._search = fresh._actuator, fresh._search

    def _bound(self, lower: Vector, upper: Vector) -> None:
        actuator, search = self._actuator, self._search
        self._settings |= {"lower": lower, "upper": upper}
        actuator.bound(lower, upper)
        search.bound(actuator.unit(lower), actuator.unit(upper), actuator.resolution / actuator.span)

    def estimate_at(self, conditions: ArrayLike) -> Vector:
        """The best steady input under these conditions, as far as their effect has been learned.

        NaN stands for a condition's present value. Beyond the conditions that have been met, it is a guess.
        """
        row, known = _measured("conditions", conditions), self._search.model.conditions
        if len(row) != known:
            raise ValueError(
                f"Got {len(row)} conditions, but step has been given {known}. "
                "Pass the measured conditions to step at every tick, and the same ones here."
            )
        with one_thread(), np.errstate(all="ignore"):
            return self._actuator.real(self._search.estimate_at(np.array(row)))

    def to_json(self) -> str:
        """The whole state as text. `from_json` resumes from it with identical outputs."""
        return state.dumps(self._settings, self._actuator, self._search, self._left)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Resumes from what `to_json` gave. Raises ValueError if it is damaged or from a newer release."""
        saved = state.loads(text)
        seeker = cls(saved["u"], **saved["settings"])
        seeker._left = migration.restore(saved, seeker._actuator, seeker._search)
        seeker._bound(seeker._settings["lower"], seeker._settings["upper"])
        seeker._actuator.u = saved["u"]
        return seeker


def _readings(values: list[float]) -> list[float]:
    return [value if abs(value) < HUGE else math.nan for value in values]


def _measured(name: str, values: ArrayLike) -> list[float]:
    try:
        return _readings(np.asarray(values, dtype=float).ravel().tolist())
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must be a list of numbers, not {reprlib.repr(values)}. Pass NaN for a missing value."
        ) from None


def _resolution(value: ArrayLike | None, max_change: Vector) -> Vector:
    steps = vector("resolution", 0 if value is None else value, max_change.size)
    if (steps < 0).any():
        raise ValueError(f"resolution must be zero or more for every input, not {reprlib.repr(value)}.")
    if (steps > max_change).any():
        raise ValueError(
            "An input's resolution is above its max_change, so it could never move. Raise max_change."
        )
    return steps


def _sizes(name: str, value: ArrayLike, size: int) -> Vector:
    sizes = vector(name, value, size, finite=name.startswith(("scale", "probe")))
    if (sizes <= 0).any():
        raise ValueError(f"{name} must be above zero for every input, not {reprlib.repr(value)}.")
    return sizes
