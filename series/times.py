"""A time column in seconds: from numbers in some unit, from clock times or from dates."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from steadyseek.series.decimals import is_number, read_numbers
from steadyseek.series.table import Table, split_unit

DAY = 86400.0
_STAMP = 1e9  # seconds: a later time is a date, in the year 2001 of Unix time or 1931 of a spreadsheet
UNITS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY}
_UNIT_WORDS = {
    "ms": "ms msec millis milliseconds",
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunde stunden",
    "d": "d day days tag tage",
}
_SECONDS = {word: UNITS[unit] for unit, words in _UNIT_WORDS.items() for word in words.split()}
_TIME_NAMES = ("time", "t", "timestamp", "datetime", "date/time", "zeit", "uhrzeit", "temps", "heure")
_DATE_NAMES = ("date", "datum")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})([./ -]) ?(\d{1,2}|[A-Za-z]{3})\2 ?(\d{1,4})(?:,?[ T](.+))?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def find_time_columns(table: Table) -> list[int]:
    """The column that is named like time, with a date column if there is one. Failing that, the first."""
    times = [
        i for name in _TIME_NAMES for i in table.matches(name) if table.names[i][0] != "T" or name != "t"
    ]
    times += [i for i, name in enumerate(table.names) if name.lower().startswith("time_")]
    dates = [index for name in _DATE_NAMES for index in table.matches(name)]
    if dates and times and _CLOCK.fullmatch(table.rows[0].cell(times[0])):
        return [dates[0], times[0]]
    return (times or dates)[:1] or [next(i for i, cell in enumerate(table.rows[0].cells) if cell)]


def read_times(
    table: Table, columns: list[int], unit: str | None, format_: str | None, decimal: str | None
) -> list[float]:
    """Numbers are the model's time. Dates, clock times and Unix times count from the earliest row."""
    cells = [" ".join(row.cell(column) for column in columns) for row in table.rows]
    if format_ is None and is_number(cells[0]):
        return _from_numbers(table, columns[0], unit, decimal)
    return _from_dates(table, cells, format_)


def _from_numbers(table: Table, column: int, unit: str | None, decimal: str | None) -> list[float]:
    numbers = read_numbers(table, column, decimal)
    scale = UNITS[unit] if unit else _declared_unit(table, column)
    first = min(numbers)
    # Days since 1900 for the years 1982 to 2064, at most a day apart, or milliseconds since 1970.
    if scale is None and ((30_000 < first < 60_000 and max(numbers) - first < len(numbers)) or first > 1e11):
        raise table.error(
            table.rows[0],
            f"the time {table.rows[0].cell(column)} looks like a date that is saved as a number. "
            "Format the column as dates and save the file again, or give time_unit.",
        )
    scale = scale or 1.0
    origin = first if first * scale >= _STAMP else 0.0
    return [scale * (number - origin) for number in numbers]


def _from_dates(table: Table, cells: list[str], format_: str | None) -> list[float]:
    readings, failures = [], []
    for parse in _parsers(cells[0], format_):
        times: list[float] = []
        try:
            times.extend(map(parse, cells))
            earliest = min(times)
            readings.append([time - earliest for time in times])
        except (ValueError, OverflowError, re.error):
            failures.append(len(times))
    if not readings:
        bad = max(failures)
        raise table.error(
            table.rows[bad],
            f"'{cells[bad][:40]}' is not a time"
            + (f" of the form {format_}." if format_ else " like those above." if bad else ".")
            + ' Mend it, or give time_column, or a time_format such as "%d.%m.%Y %H:%M".',
        )
    ordered = [times for times in readings if sorted(times) in (times, times[::-1])] or readings[:1]
    if ordered[0] != ordered[-1]:
        raise table.error(
            table.rows[0],
            f"'{cells[0]}' could have the day or the month first, and no later date settles it. "
            'Give a time_format, such as "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M".',
        )
    return ordered[0]


def _declared_unit(table: Table, column: int) -> float | None:
    """From a name such as "time [h]", "time_h" or "hour", or from a row of units."""
    name = table.names[column].lower() if column < len(table.names) else ""
    notes = [row.cell(column).lower().strip("[]()-") for row in table.notes if len(row.cells) > 1]
    unit = split_unit(name)[1]
    for word in (unit, *notes, re.split("[_ .]", name)[-1]):
        if word in _SECONDS:
            return _SECONDS[word]
    if unknown := unit or next(filter(None, notes), None):
        raise ValueError(
            f"{table.path}: the time's unit '{unknown}' is unknown. Give time_unit: {', '.join(UNITS)}."
        )
    return None


def _parsers(first: str, format_: str | None) -> list[Callable[[str], float]]:
    if format_:
        return [lambda cell: _seconds(datetime.strptime(cell, format_))]
    if _CLOCK.fullmatch(first):
        return [_clock]
    orders = [True] if re.match(r"\d+\.", first) else [True, False]  # dots always have the day first
    return [partial(_date, day_first=order) for order in orders]


def _seconds(moment: datetime) -> float:
    """Without a time zone, the clock is taken to run evenly."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _clock(cell: str) -> float:
    if not (match := _CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    hours = int(match[1]) if not match[4] else int(match[1]) % 12 + 12 * (match[4].lower() == "p")
    return 3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))


def _date(cell: str, day_first: bool) -> float:
    match = _DATE.fullmatch(cell)
    if not match or (match[5] and not _CLOCK.fullmatch(match[5])):
        return _seconds(datetime.fromisoformat(cell.replace(" UTC", "Z")))
    named = match[3].isalpha()
    first, second, third = (
        int(match[1]),
        _MONTHS.index(match[3].lower()) + 1 if named else int(match[3]),
        int(match[4]),
    )
    if len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        day, month = (first, second) if day_first or named else (second, first)
        year = third + 2000 * (third < 100)
    return _seconds(datetime(year, month, day)) + _clock(match[5] or "0:00")
