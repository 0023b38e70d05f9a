"""The time's columns in seconds: from numbers in some unit, from clock times or from dates."""

import re
from typing import NamedTuple

import numpy as np

from steadyseek.series import names, stamps
from steadyseek.series.cells import Floats, Indices
from steadyseek.series.dates import DAY, Times, read_dates
from steadyseek.series.decimals import is_number, read_numbers
from steadyseek.series.options import Options
from steadyseek.series.table import Table, cell

STAMP = 1e9  # seconds: a later time is a date, in the year 2001 of Unix time or 1931 of a spreadsheet
_OF_A_DAY = re.compile("of[_ .]day$", re.IGNORECASE)  # a spreadsheet saves a time of day as a share of it


class Clock(NamedTuple):
    """The columns that make up the time, each with its role: "number", or one of `stamps.ROLES`."""

    columns: list[int]
    roles: list[str]

    def plus(self, column: int, role: str) -> "Clock":
        return Clock([*self.columns, column], [*self.roles, role])


def role_alone(table: Table, column: int, options: Options) -> str:
    """The role of a column that holds the whole time. 20240301 is a date, unless it is given a unit."""
    sample = [text for text in table.sample(column) if is_number(text)]
    if options.time_format or not is_number(table.sample(column)[0]):
        return "any"
    return "any" if not options.time_unit and all(map(stamps.kind, sample)) else "number"


def read_times(table: Table, clock: Clock, options: Options, used: Indices) -> Times:
    if clock.roles == ["number"] and not options.time_format:
        return _from_numbers(table, clock.columns[0], options)
    return read_dates(table, clock.columns, clock.roles, options.time_format, used)


def is_hhmm(numbers: Floats) -> bool:
    return bool(((numbers >= 0) & (numbers <= 2400) & (numbers % 100 < 60) & (numbers % 1 == 0)).all())


def is_hhmmss(numbers: Floats) -> bool:
    return is_hhmm(numbers // 100) and bool((numbers % 100 < 60).all())


def is_padded(table: Table, column: int) -> bool:
    return any(re.match(r"0\d", text) for text in table.sample(column))


def declared_unit(table: Table, column: int) -> float | None:
    """From a name such as "time [h]", "time_h", "hour" or "hour of day", or from a row of units."""
    name = table.name(column).lower()
    counted = re.findall(r"([a-z]+)[_ .](?:of|since|from|after|elapsed)(?![a-z])", name)
    words = (*_unit_words(table, column), *counted, re.split("[_ .]", name)[-1])
    return next((names.SECONDS[word] for word in words if word in names.SECONDS), None)


def _unit_words(table: Table, column: int) -> list[str]:
    notes = [cell(row, column).lower().strip("[]()-") for row in table.notes.values() if len(row) > 1]
    return [word for word in (names.split_unit(table.name(column).lower())[1], *notes) if word]


def _from_numbers(table: Table, column: int, options: Options) -> Times:
    numbers = read_numbers(table, column, options.decimal)
    given = names.UNITS[options.time_unit] if options.time_unit else declared_unit(table, column)
    if not options.time_unit and given == DAY and _OF_A_DAY.search(table.name(column)) and numbers.max() > 1:
        raise ValueError(
            f"{table.path}: the column {table.label(column)} does not show its unit. "
            'Give time_unit, such as "h", or time_format = "%H%M".'
        )
    scale = given or _unit_by_size(table, column, numbers)
    dated = bool(numbers.min() * scale >= STAMP)
    if dated and scale < 1:  # whole milliseconds stay exact
        return Times(numbers / round(1 / scale), dated)
    return Times(scale * numbers, dated)


def _unit_by_size(table: Table, column: int, numbers: Floats) -> float:
    """Seconds, unless the numbers are Unix times in a finer unit. Others that may be dates are refused."""
    first, shown = numbers.min(), table.text(0, [column])
    for scale in (1e-3, 1e-6, 1e-9):
        if STAMP <= first * scale < 4 * STAMP:
            return scale
    if unknown := [word for word in _unit_words(table, column) if word not in ("utc", "gmt")]:
        raise ValueError(
            f"{table.path}: the time's unit '{unknown[0]}' is unknown. "
            f"Give time_unit: {', '.join(names.UNITS)}."
        )
    # Days since 1900 for the years 1982 to 2064, at most a day apart.
    if (30_000 < first < 60_000 and np.ptp(numbers) < len(numbers)) or first > 1e11:
        raise table.error(
            0,
            f"the time {shown} looks like a date that is saved as a number. "
            "Format the column as dates and save the file again, or give time_unit.",
        )
    for size, format_, fits in ((4, "%H%M", is_hhmm), (6, "%H%M%S", is_hhmmss)):
        if len(shown) == size and is_padded(table, column) and numbers.max() >= 100 and fits(numbers):
            raise table.error(
                0,
                f"the time {shown} could be seconds or a time of day. "
                f'Give time_unit = "s" or time_format = "{format_}".',
            )
    return 1.0
