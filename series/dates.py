"""From dates and times of day to seconds."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from steadyseek.series import stamps
from steadyseek.series.cells import Floats, Indices, Mask, Shape
from steadyseek.series.table import Table

DAY = 86400.0
_SECONDS = {"H": 3600, "M": 60, "S": 1, "ms": 1e-3, "milli": 1e-3}
_COMMON_YEAR, _LEAP_YEAR = 2001, 2004
_YEAR_FIRST = 'Give a time_format, such as "%d/%m/%y %H:%M" or "%y/%m/%d %H:%M".'


class Times(NamedTuple):
    seconds: Floats
    dated: bool  # whether only their differences mean something to a model
    local: bool = False  # whether they count from 1970 on a clock that may keep summer time


@dataclass
class _Fields:
    year: Indices
    month: Indices
    day: Indices
    clock: Floats  # seconds since the day began; NaN if the row is no time
    either: Mask  # whether day and month might be the other way round
    has_year: bool = False
    short_year: bool = False
    zoned: bool = False


def read_dates(
    table: Table, columns: list[int], roles: list[str], format_: str | None, used: Indices
) -> Times:
    """The time of every row. The `used` rows must be in order, which may show whether days come first."""
    fields = _read_fields(table, columns, roles, format_)
    closed = table.format.may_skip_leap_day or "year" in roles
    orders = _orders(table, columns, fields)
    readings = [_seconds(order, closed, used) for order in orders]
    valid = [reading for reading in readings if not np.isnan(reading[0]).any()]
    if not valid:
        bad = max(int(np.isnan(seconds).argmax()) for seconds, _ in readings)
        raise table.error(
            bad,
            f"'{table.text(bad, columns)[:40]}' is not a time"
            + (f" of the form {format_}." if format_ else " like those above." if bad else ".")
            + ' Mend it, or give time_column, or a time_format such as "%d.%m.%Y %H:%M".',
        )
    if len(valid) > 1:
        valid = [reading for reading in valid if in_order(reading[0][used])] or valid[:1]
    (seconds, real), (other, _) = valid[0], valid[-1]
    if len(valid) > 1 and not np.allclose(seconds - seconds[0], other - other[0], rtol=0, atol=1e-3):
        raise table.error(
            0,
            f"'{table.text(0, columns)}' could have the day or the month first, and no later date settles "
            'it. Give a time_format, such as "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M".',
        )
    if fields.short_year and not format_ and "year" not in roles and np.ptp(fields.clock):
        turned = replace(fields, year=fields.day + 2000, day=fields.year % 100)
        if np.ptp(_seconds(turned, closed, used)[0]) < np.ptp(seconds) / 100:
            raise table.error(0, f"'{table.text(0, columns)}' could have the year first. {_YEAR_FIRST}")
    return Times(seconds, dated=True, local=real and not fields.zoned)


def in_order(times: Floats) -> bool:
    """Whether they never fall, or never rise."""
    steps = np.diff(times)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _read_fields(table: Table, columns: list[int], roles: list[str], format_: str | None) -> _Fields:
    count = len(table.rows)
    year, month, day = np.ones((3, count), np.int32)
    fields = _Fields(year, month, day, np.full(count, np.nan), np.zeros(count, bool))
    first = None
    for shape in table.grid.shapes(table.rows, columns):
        found = stamps.match_format(shape.text, format_) if format_ else stamps.match(shape.text, roles)
        if found:
            groups = {name for name, text in found.groupdict().items() if text}
            has = ("Y" in groups, bool(groups & {"m", "b", "B", "j", "d"}))
            first = first or has
            if has == first:
                _fill(fields, shape, found, groups)
        elif not _fill_slowly(fields, table, columns, shape, format_):
            break
    return fields


def _fill(fields: _Fields, shape: Shape, found: re.Match[str], groups: set[str]) -> None:
    def number(name: str) -> Floats:
        return shape.number(*found.span(name))

    rows = shape.rows if len(shape.rows) < len(fields.day) else slice(None)
    if "Y" in groups:
        year, fields.has_year = number("Y"), True
        if len(found["Y"]) < 4:
            year, fields.short_year = year + np.where(year < 69, 2000, 1900), True
        fields.year[rows] = year
    for name, target in (("m", fields.month), ("b", fields.month), ("d", fields.day), ("a", fields.day)):
        if name in groups:
            target[rows] = number(name)
    if "B" in groups:
        fields.month[rows] = stamps.MONTHS[found["B"].lower()]
    fields.either[rows] = "a" in groups

    clock, wrong = np.zeros(len(shape.rows)), np.zeros(len(shape.rows), bool)
    colon = ":9" in shape.text and not re.match("9{8}:", shape.text)
    most = {"H": np.inf if colon else 24, "M": 59 if colon else 60, "S": 60}
    for name in sorted(groups & set(_SECONDS)):
        part = number(name)
        wrong |= part > most.get(name, np.inf)
        if name == "H" and "p" in groups:
            part = part % 12 + 12 * (found["p"].lower() == "p")
        clock += _SECONDS[name] * part
    for name, unit in (("f", 1), ("fH", 3600)):
        if name in groups:
            clock += unit * number(name) / 10.0 ** len(found[name])
    for name in groups:
        if name.startswith("zero_"):
            wrong |= number(name) > 0
    if "j" in groups:
        clock += DAY * (number("j") - 1)
    if "sign" in groups:
        clock -= int(f"{found['sign']}1") * (
            3600 * number("zH") + (60 * number("zM") if "zM" in groups else 0)
        )
    elif "Z" in groups:
        clock -= 3600 * stamps.ZONES[found["Z"].lower()]
    fields.zoned |= bool(groups & {"sign", "Z"})
    clock[wrong] = np.nan
    fields.clock[rows] = clock


def _fill_slowly(
    fields: _Fields, table: Table, columns: list[int], shape: Shape, format_: str | None
) -> bool:
    """Python's own parsers know rarer forms, such as week numbers. Returns whether they knew all rows."""
    for row in shape.rows:
        text = table.text(row, columns)
        try:
            moment = datetime.strptime(text, format_) if format_ else datetime.fromisoformat(text)
        except (ValueError, re.error):
            return False
        fields.year[row], fields.month[row], fields.day[row] = moment.year, moment.month, moment.day
        clock = moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
        fields.clock[row] = (clock - (moment.utcoffset() or timedelta())).total_seconds()
        fields.has_year |= not format_ or bool(re.search("%[YyGcx]", format_))
        fields.zoned |= moment.tzinfo is not None
    return True


def _orders(table: Table, columns: list[int], fields: _Fields) -> list[_Fields]:
    """The dates with the day first and with the month first, unless the file says which it has."""
    names = " ".join(table.name(column) for column in columns).lower()
    if not fields.either.any() or re.search("dd.mm", names):
        return [fields]
    month = np.where(fields.either, fields.day, fields.month)
    swapped = replace(fields, month=month, day=fields.day + fields.month - month)
    return [swapped] if table.format.month_first or re.search("mm.dd", names) else [fields, swapped]


def _seconds(fields: _Fields, closed: bool, used: Indices) -> tuple[Floats, bool]:
    """The seconds since 1970, and whether the dates are real ones and not those of a typical year.

    A typical year takes each month from another year. So at the turn of a month it leaps by years, where
    with the years left out it would run on. `closed` is for files that leave out 29 February.
    """
    if not fields.has_year:
        return _since_1970(fields, _running_years(fields)), False
    seconds = _since_1970(fields, fields.year)
    steps = np.diff(seconds)
    if (np.abs(steps) > 300 * DAY).any():
        typical = _since_1970(fields, _running_years(fields))
        if _is_typical(seconds[used], typical[used], fields.day[used]) and np.ptp(typical) <= 367 * DAY:
            return typical, False
    if closed and len(long := np.flatnonzero(steps > DAY)):
        march = long[(fields.month[long + 1] == 3) & (fields.day[long + 1] == 1) & (fields.day[long] == 28)]
        holes = march[(fields.year[march] % 4 == 0) & (steps[march] <= 2 * DAY)]
        return seconds - DAY * np.searchsorted(holes, np.arange(len(seconds))), not len(holes)
    return seconds, True


def _is_typical(real: Floats, typical: Floats, days: Indices) -> bool:
    """Whether each leap by years becomes a short step at a month's turn, the way that the other rows go."""
    steps = np.diff(real)
    leaps = np.abs(steps) > 300 * DAY
    seams = np.diff(typical)[leaps] * (np.sign(np.sign(steps[~leaps]).sum()) or 1)
    at_turn = np.minimum(days[1:], days[:-1])[leaps] == 1
    return bool(leaps.any() and (at_turn & (seams > 0) & (seams <= DAY)).all())


def _running_years(fields: _Fields) -> Indices:
    """Years that change from December to January only, and are leap years only to fit a 29 February."""
    turns = np.diff(fields.month, prepend=fields.month[0])
    years = np.cumsum((turns == -11).astype(np.int32) - (turns == 11))
    leap_day = (fields.month == 2) & (fields.day == 29)
    return years + (_LEAP_YEAR - years[leap_day][0] if leap_day.any() else _COMMON_YEAR - years.min())


def _since_1970(fields: _Fields, year: Indices) -> Floats:
    """NaN for a date that does not exist."""
    months = 12 * (year - 1970) + fields.month - 1
    calendar = np.arange(months.min(), months.max() + 2).astype("datetime64[M]").astype("datetime64[D]")
    starts, place = calendar.astype(np.int32), months - months.min()
    seconds = DAY * (starts.take(place) + fields.day - 1) + fields.clock
    wrong = (fields.month < 1) | (fields.month > 12) | (fields.day < 1)
    seconds[wrong | (fields.day > np.diff(starts).take(place))] = np.nan
    return seconds
