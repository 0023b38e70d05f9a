"""Summer time: a local clock skips an hour in spring, and shows an hour twice in autumn."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from steadyseek.series.cells import Floats, Mask
from steadyseek.series.table import Table

_HOUR = 3600.0
_EPOCH = datetime(1970, 1, 1)
_SUNDAY = 6
# Where spring's change falls in North America, Europe, New Zealand and Australia: month, days, hours.
_SKIPPED = (
    (3, range(8, 15), [2]),
    (3, range(25, 32), [1, 2, 3]),
    (9, range(24, 31), [2]),
    (10, range(1, 8), [2]),
)


def check_even(table: Table, times: Floats) -> None:
    """Refuses local times, oldest first, that skip or repeat an hour just when clocks are changed."""
    steps = np.diff(times)
    suspects = np.flatnonzero(steps <= 0)
    nights = suspects[(steps[suspects] >= -_HOUR) & _is_sunday_night(times[suspects + 1])]
    jumps_elsewhere = len(nights) < np.count_nonzero(steps == 0)
    for row in nights.tolist():
        around = steps[max(row - 1, 0) : row + 2]
        is_jump = steps[row] == 0 and (jumps_elsewhere or (around[around > 0] > _HOUR * 1.01).all())
        if _moment(times[row]).month in (3, 4, 10, 11) and not is_jump:
            raise _changed(table, row + 1, "an hour comes twice, as at the end of summer time")
    for row in np.flatnonzero((steps > _HOUR) & (steps <= 2 * _HOUR)).tolist():
        around = np.delete(steps[max(row - 5, 0) : row + 6], min(row, 5))
        skipped = _moment((times[row] // _HOUR + 1) * _HOUR)
        if (
            len(around)
            and steps[row] - _HOUR <= around.max() * 1.01
            and np.median(around) <= _HOUR
            and skipped + timedelta(hours=1) <= _moment(times[row + 1])
            and skipped.weekday() == _SUNDAY
            and any(skipped.month == m and skipped.day in d and skipped.hour in h for m, d, h in _SKIPPED)
        ):
            raise _changed(table, row + 1, "an hour is skipped, as at the start of summer time")


def to_utc(table: Table, times: Floats, name: str) -> Floats:
    """Local times, oldest first, on an even clock."""
    first, second = _offsets(times, name)
    if (skipped := first < second).any():
        raise table.error(
            int(skipped.argmax()),
            f"clocks in {name} skipped this time, so the file does not keep that zone's summer time. "
            "Give another timezone, or none.",
        )
    twice = np.flatnonzero(first > second)
    for rows in np.split(twice, np.flatnonzero(np.diff(times[twice]) > 2 * _HOUR) + 1):
        steps = np.diff(times[rows], prepend=-np.inf)
        again = np.cumsum(steps < 0) > 0 if (steps < 0).any() else steps == 0
        first[rows[again]] = second[rows[again]]
    return times - first


def offset(time: float, name: str) -> float:
    return float(_offsets(np.array([time]), name)[0][0])


def _offsets(times: Floats, name: str) -> tuple[Floats, Floats]:
    """How far ahead of UTC the clock is when it first shows each time, and when it shows it again."""
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'The timezone \'{name}\' is unknown. Give a name such as "Europe/Berlin" or "America/Chicago".'
        ) from None
    halves, which = np.unique(times // 1800, return_inverse=True)
    moments = [_moment(1800 * half) for half in halves.tolist()]
    first, second = (
        np.array(
            [(zone.utcoffset(moment.replace(fold=fold)) or timedelta()).total_seconds() for moment in moments]
        )
        for fold in (0, 1)
    )
    return first[which], second[which]


def _is_sunday_night(times: Floats) -> Mask:
    return (times - 3 * 24 * _HOUR) % (7 * 24 * _HOUR) <= 4 * _HOUR  # 1970 began on a Thursday


def _moment(time: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(time))


def _changed(table: Table, row: int, sign: str) -> ValueError:
    return table.error(
        row,
        f'{sign}. Give the clock\'s zone, such as timezone = "Europe/Berlin". '
        'If the clock was never changed, give timezone = "UTC".',
    )
