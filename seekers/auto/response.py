"""How the plant lags behind its input.

A response is described by what remains of a step after k ticks, r(k), which falls from 1 to 0. The plant
then feels the input

    x(t) = u(t) - sum over k of r(k) (u(t - k + 1) - u(t - k)).

After a dead time, r is a mix of two modes that each decay like p^k: a quick one that may ring, and a slow
tail. A third, slower mode serves the model's transients. In some guesses the quick mode has no dead time and
the others have one and two, for a cost that comes at once and pays much later. Old inputs matter only in the
mean, so the sum runs over bins of the past, which widen with age.
"""

from typing import NamedTuple

import numpy as np

EDGES = np.r_[0:41, 44, 49, 56, 65, 78, 96, 122, 160, 220, 320, 500]  # ticks
WIDTHS = np.diff(EDGES)
AGES = EDGES[1:-1]  # where one bin ends and the next begins, which is where r is needed
RATIO = 1.5  # the usual lag of the tail, over that of the quick mode
SLOWER = 1.7  # the lag of the third mode, over that of the tail
METER = 0.15  # the usual share of the lag that sits at the meter

# The penalty of a guess: minus the log of how often plants are like that.
DELAYED, SLUGGISH = 0.96, 4.2  # for each factor e of 1 + delay, and of 1 + lag / 5
RINGING, INVERSE, TRANSIENT, CREEPING, METERED, STEEP = 3.3, 3.5, 0.23, 8.8, 1.2, 2.5
# The variance of the transients' slopes, over S^2: of the direct one, the slow one and the slower one.
FAINT = 9.1e-5, 9.1e-5, 1.7e-6
STRONG = 0.4, 1.8, 0.034
DIRECT = 0.4, 9.1e-5, 1.7e-6  # a ringing plant's cost may also depend on the input itself
LATER = 9.1e-5, 1.8, 0.5
LATE = 9.1e-5, 0.13, 0.011
# How far a filter may doubt its guess: the log of the lag, the tail, the log of the ratio, and the meter.
LAG_DOUBT, TAIL_DOUBT, RATIO_DOUBT, METER_DOUBT = 0.42, 0.12, 0.13, 0.29
DELAY_DOUBT = 0.45, 0.26  # ticks, plus this times the root of the delay
INVERSE_DOUBT, RING_DOUBT = 0.28, 0.16  # of a tail above 1, and of the frequency over itself
LATER_DOUBT = 1.0  # of the log of the ratio, if only the slow modes are delayed: their lag is then their own
REACH = 2.2, 0.1  # a filter stays within so many doubts of its guess, plus this share of its delay


class Guess(NamedTuple):
    """What one filter assumes. Times are in ticks."""

    lag: float
    delay: float = 0
    tail: float = 0  # its share of the response. Above 1, the response starts the wrong way
    ratio: float = RATIO
    period: float = np.inf  # of the ringing
    meter: float = METER
    transients: tuple[float, ...] = FAINT
    delays: tuple[float, ...] = (1, 1, 1)  # of each mode, over `delay`. They differ along a row of units
    penalty: float = 0
    stormy: bool = False  # whether it expects strong weather from the start
    steep: bool = False  # whether it expects to start on the floor of a steep valley
    split: bool = False  # whether each mode has a cost of its own, as two units side by side have


RINGS = (1.3, 8), (8, 5.2), (15, 14)  # lags and periods
GUESSES = (  # a model of many inputs has room only for the first few
    *(Guess(lag) for lag in (0.05, 0.7, 2, 5, 12)),
    Guess(1, transients=STRONG, penalty=TRANSIENT),
    Guess(2.5, 3),
    Guess(3, 10),
    *(Guess(lag, stormy=True) for lag in (0.05, 2)),
    *(Guess(lag) for lag in (28, 80)),
    *(Guess(*one) for one in ((0.7, 1.3), (0.5, 3), (9, 3.5), (1, 6), (4, 6), (0.7, 10), (9, 10))),
    *(Guess(*one) for one in ((4, 14), (3, 19), (3, 24), (3, 30))),
    *(Guess(lag, transients=STRONG, penalty=TRANSIENT) for lag in (0.05, 4)),
    *(Guess(*one, transients=STRONG, penalty=TRANSIENT) for one in ((1, 5), (2, 10), (4, 12))),
    *(Guess(lag, ratio=ratio, transients=LATE, penalty=CREEPING) for lag, ratio in ((2, 6), (1, 25))),
    Guess(6, meter=1, penalty=METERED),
    *(Guess(lag, period=period, transients=DIRECT, penalty=RINGING) for lag, period in RINGS),
    Guess(15, period=28, meter=0.7, transients=DIRECT, penalty=RINGING),
    *(Guess(*one, ratio=3, penalty=INVERSE) for one in ((2, 0, 1.7), (8, 0, 1.5), (3, 3, 1.5), (4, 10, 1.4))),
    Guess(1.5, tail=2, ratio=4.5, meter=0, penalty=INVERSE, split=True),
    Guess(3, tail=2.3, ratio=4.5, meter=1, penalty=INVERSE),
    Guess(0.05, penalty=STEEP, steep=True),
    *(Guess(0.05, delay, transients=LATER, delays=(0, 1, 2), penalty=TRANSIENT) for delay in (3, 5.5, 10)),
)  # fmt: skip

# A filter refines its guess through six unknowns. The lag and the ratio are logs, and half a tick is added
# to the lag, so that no lag at all is within reach.
LAG, DELAY, TAIL, SLOWNESS, RING, AT_METER = range(6)
ALL = dict(zip(Guess._fields, map(np.array, zip(*GUESSES, strict=True)), strict=True))  # an array a field
_lag, _delay, _tail, _ratio, _period, _meter = list(ALL.values())[:6]
HOMES = np.column_stack([np.log(_lag + 0.5), _delay, _tail, np.log(_ratio), 2 * np.pi / _period, _meter])
DOUBTS = np.tile([LAG_DOUBT, 0, TAIL_DOUBT, RATIO_DOUBT, 0, METER_DOUBT], (len(GUESSES), 1))
DOUBTS[:, DELAY], DOUBTS[:, RING] = DELAY_DOUBT[0] + DELAY_DOUBT[1] * _delay**0.5, RING_DOUBT * HOMES[:, RING]
PROMPT = ALL["delays"][:, 0] == 0  # the guesses whose quick mode has no dead time
DOUBTS[_tail > 1, TAIL], DOUBTS[PROMPT, SLOWNESS] = INVERSE_DOUBT, LATER_DOUBT
_reach = REACH[0] * DOUBTS + REACH[1] * HOMES * (np.arange(6) == DELAY)
# A delay and a meter's share may go a little beyond what can be, or their errors would all lie on one side.
LOWEST = np.maximum(HOMES - _reach, [np.log(0.51), -0.5, -np.inf, 0, 0, -0.2])
LOWEST[PROMPT, SLOWNESS] = (HOMES - _reach)[PROMPT, SLOWNESS]
HIGHEST = np.minimum(HOMES + _reach, [np.inf] * 5 + [1.2])
TIMES = _lag + _delay
PENALTIES = DELAYED * np.log1p(_delay) + SLUGGISH * np.log1p(_lag / 5) + ALL["penalty"]

# The first rows of the derivatives in `modes`: by the log of each lag, by each delay, and by the frequency.
BY_LAG, BY_DELAY, BY_RING = 3, 6, 9


def modes(unknowns: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """For each row of `unknowns`, ten rows over AGES: r of the three modes, and their derivatives."""
    base = np.exp(unknowns[:, LAG, None] + unknowns[:, SLOWNESS, None] * [0, 1, 1]) * [1, 1, SLOWER]
    lags, ring = (base - [0.5, 0, 0])[..., None], unknowns[:, RING, None]
    late = np.maximum(AGES - unknowns[:, DELAY, None, None] * delays[..., None], 0)
    decay, rows, ringing = lags / (1 + lags), np.zeros((len(base), 10, AGES.size)), np.flatnonzero(ring)
    r, by_lag, by_delay = rows[:, :BY_LAG], rows[:, BY_LAG:BY_DELAY], rows[:, BY_DELAY:BY_RING]
    r[:], by_lag[:], by_delay[:] = _mode(decay, 1, late)
    decay, ring = decay[ringing, 0], ring[ringing]
    smooth = 1 - 1j * (np.cos(ring) - decay) / np.sin(ring)  # a ringing plant sets out from rest
    rings = _mode(decay * np.exp(1j * ring), smooth, late[ringing, 0])
    r[ringing, 0], by_lag[ringing, 0], by_delay[ringing, 0] = (part.real for part in rings)
    rows[ringing, BY_RING] = -rings[1].imag
    by_lag *= base[..., None] / lags / (1 + lags)
    by_delay *= delays[..., None]
    return rows


def _mode(pole: np.ndarray, first: np.ndarray | float, late: np.ndarray) -> tuple[np.ndarray, ...]:
    """first pole^late, in straight lines between whole ticks, and its derivatives by log(pole) and -late."""
    whole = np.floor(late)
    now = first * np.exp(whole * np.log(pole))
    fall, part = now * (1 - pole), late - whole
    r = now - part * fall
    return r, whole * r + part * (now - fall), fall * (late > 0)


def mixed(by_mode: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """What the plant feels of the quick mode and the tail together."""
    return by_mode[:, 0] + tail * (by_mode[:, 1] - by_mode[:, 0])


def binned(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of `signal` after the first EDGES[-1], and for each of AGES the moves of that age."""
    ends = np.arange(EDGES[-1], signal.shape[1]) - EDGES[:, None]
    totals = np.ascontiguousarray(signal.cumsum(axis=1).take(ends, axis=1).transpose(1, 0, 2))
    means = (totals[:-1] - totals[1:]) / WIDTHS[:, None, None]
    return means[0], means[:-1] - means[1:]


def pending(r: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The sum in the formula above: the part of the past moves that has yet to arrive."""
    return (r.reshape(-1, AGES.size) @ moves.reshape(AGES.size, -1)).reshape(*r.shape[:-1], *moves.shape[1:])
