"""The best inputs against each measured condition, as the Seeker has learned them.

Conditions tend to move together, as load and air temperature do. So the other conditions are not frozen:
each row has them as they usually were at that row's value, which is where the Seeker has evidence.

The Seeker can also follow a moving optimum without learning what moves it. Its schedule then differs from the
inputs that it used, and those are the better guide.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from steadyseek.results.facts import Facts
from steadyseek.seekers import Seeker
from steadyseek.seekers._checks import Vector

_ROWS = 7  # about
_NEIGHBOURS = 0.05  # the share of the ticks that says what is usual at a value
_AGREEMENT = 0.15, 0.02  # of an input's spread over the rows, or of its range


class Schedule(NamedTuple):
    condition: str
    conditions: dict[str, Vector]  # all of them, with a value for each row
    inputs: dict[str, Vector]
    used: dict[str, Vector]  # the inputs that the run really had near each row
    doubtful: list[str]  # the inputs for which the two disagreed, so that `inputs` holds the used ones

    def rows(self) -> list[dict[str, dict[str, float]]]:
        parts = {"conditions": self.conditions, "inputs": self.inputs, "used": self.used}
        return [
            {
                part: {name: float(values[row]) for name, values in columns.items()}
                for part, columns in parts.items()
            }
            for row in range(len(self.conditions[self.condition]))
        ]


def schedule(facts: Facts) -> list[Schedule]:
    """One for each condition that changed during a run that ended well."""
    names = facts.job.columns.conditions
    if not (names and facts.controller_state and facts.ending.status == "ok"):
        return []
    seeker, tables = Seeker.from_json(facts.controller_state), []
    met = np.column_stack([facts.signals[column] for column in (*names, *facts.inputs)])
    span = np.nan_to_num(facts.bound("upper") - facts.bound("lower"))
    for index, name in enumerate(names.values()):
        if (rows := _usual_rows(met, index)) is not None:
            conditions, used = np.hsplit(rows, [len(names)])
            best = np.array([seeker.estimate_at(row) for row in conditions])
            allowed = np.maximum(
                _AGREEMENT[0] * np.ptp(np.vstack([best, used]), axis=0), _AGREEMENT[1] * span
            )
            off = np.median(np.abs(best - used), axis=0) > allowed
            learned, had = (
                dict(zip(facts.inputs, values.T, strict=True)) for values in (np.where(off, used, best), used)
            )
            by_name = dict(zip(names.values(), conditions.T, strict=True))
            tables.append(
                Schedule(name, by_name, learned, had, [facts.inputs[i] for i in np.flatnonzero(off)])
            )
    return tables


def _usual_rows(met: Vector, index: int) -> Vector | None:
    """The ends of one condition's range and round values between, with the others as they were there."""
    met = met[np.isfinite(met[:, index])]
    if not len(met):
        return None
    low, high = np.percentile(met[:, index], [1, 99])
    if high - low <= 1e-9 * abs(high):
        return None
    margin = (high - low) / _ROWS / 3
    inner = [
        value for value in MaxNLocator(_ROWS).tick_values(low, high) if low + margin < value < high - margin
    ]
    values = [low, *inner, high]
    count, rows = max(round(_NEIGHBOURS * len(met)), 1), []
    for value in values:
        near = np.ma.masked_invalid(met[np.argpartition(np.abs(met[:, index] - value), count - 1)[:count]])
        rows.append(np.ma.median(near, axis=0).filled(np.nan))
        rows[-1][index] = value
    return np.array(rows)
