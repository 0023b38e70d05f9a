"""Which columns hold the time. Where the file leaves that in doubt, the user is told."""

import re
import warnings

import numpy as np

from steadyseek.series import names, stamps
from steadyseek.series.cells import Floats
from steadyseek.series.columns import Columns
from steadyseek.series.dates import in_order
from steadyseek.series.options import Options
from steadyseek.series.table import Table
from steadyseek.series.times import Clock, declared_unit, is_hhmm, read_times


def find_clock(table: Table, value: int | None, options: Options) -> Clock:
    """`value` is the column of values, if it is known by now."""
    columns = Columns(table, value, options)
    if options.time_column is not None:
        keys = options.time_column if isinstance(options.time_column, list) else [options.time_column]
        given = [table.column(key) for key in keys]
        return columns.alone(given[0]) if len(given) == 1 else columns.together(given)
    if known := table.format.clock:
        return Clock(list(known), list(known.values()))
    if (own := own_time(table, value)) is not None:
        return columns.alone(own)

    named = [*columns.times, *columns.dates]
    likeliest = [*named, columns.first][0]
    kind, calendar = columns.kinds[likeliest], _calendar(columns, likeliest)
    if options.time_format and named and kind in ("text", "number"):
        return calendar if calendar and likeliest in calendar.columns else columns.alone(likeliest)
    if calendar:
        return _numbers_or(columns, likeliest, calendar) if kind == "number" else calendar
    if named or options.time_format:
        return columns.alone(likeliest)
    return columns.alone(_unnamed(columns) if kind == "number" else [*_only_times(columns), likeliest][0])


def own_time(table: Table, value: int | None) -> int | None:
    """In a header such as "Time, A, Time, B", the time just before the values, unless it is the first."""
    titles = [re.sub(r"[._ ]?\d+$", "", name) for name in table.names]
    timed = [
        column
        for column, name in enumerate(titles)
        if names.times([name]) or (names.hints_at_time(name) and stamps.kind(table.sample(column)[0]))
    ]
    if value is None or len(timed) < 2 or timed[0] or timed[1] < 2 or value < timed[1]:
        return None
    alike = len({titles[column] for column in timed}) == 1 or not names.times(titles)
    regular = timed == list(range(0, len(titles), timed[1]))
    return value - value % timed[1] if alike and regular else None


def _calendar(columns: Columns, likeliest: int) -> Clock | None:
    """The best that the file has in the way of dates and times of day."""
    dated, sample = columns.of_kind("stamp", "date"), columns.table.sample
    if columns.kinds[likeliest] == "clock":
        if columns.dates and columns.times and columns.dates[0] not in dated:
            return Clock([columns.dates[0], likeliest], ["date", "clock"])  # for a time_format to explain
        # A stamp with another time of day is about something else, such as when the row was saved.
        same = re.compile(rf"(?<![\d:])0?{re.escape(sample(likeliest)[0])}")
        dated = [c for c in dated if columns.kinds[c] == "date" or same.search(sample(c)[0])]
    if chosen := [column for column in (*columns.times, *columns.dates, columns.first) if column in dated]:
        return columns.completed(chosen[0])
    if parts := columns.date_in_parts():
        return parts
    if dated:
        return columns.completed(_one_of(columns, [c for c in dated if columns.kinds[c] == "stamp"] or dated))
    if clocks := columns.of_kind("clock"):
        return columns.alone(likeliest if likeliest in clocks else _one_of(columns, clocks))
    return None


def _one_of(columns: Columns, rivals: list[int]) -> int:
    """Any will do if they keep step, as the start and the end of an interval do."""
    first, *others = (_start(columns, columns.alone(column)) for column in rivals)
    if not all(first is not None and other is not None and not np.ptp(other - first) for other in others):
        raise _unsure(columns.table, f"It could be {' or '.join(map(columns.table.label, rivals))}")
    return rivals[0]


def _numbers_or(columns: Columns, column: int, calendar: Clock) -> Clock:
    """The choice between dates and a column of numbers that comes first or is called the time."""
    table, plain, numbers = columns.table, columns.alone(column), columns.numbers(column)
    name, named = table.name(column), column in (*columns.times, *columns.dates)
    unit = names.UNITS.get(columns.options.time_unit or "") or declared_unit(table, column)
    steps = np.diff(numbers)
    if not len(numbers) or not in_order(numbers) or 2 * np.count_nonzero(steps) < len(steps):
        return calendar
    if column in calendar.columns:
        counts_on = unit == names.UNITS["h"] or (unit == names.UNITS["d"] and numbers.max() > 31)
        return plain if counts_on and steps.all() else calendar
    if unit and (column == columns.first or names.split_unit(name)[1]):
        return plain

    dates, seconds = _start(columns, calendar), _start(columns, plain)
    meant = named or names.hints_at_time(name)
    if named and column == columns.first and not (_counts_rows(numbers) and _is_timetable(dates)):
        return plain  # a simulation's time, and the wall clock's beside it
    if dates is not None and not meant and not np.ptp(dates):
        return columns.alone(_unnamed(columns))
    if seconds is None or (not meant and _counts_rows(numbers)):
        return calendar
    if dates is None:
        return plain if meant else calendar
    if len(np.unique(dates)) < len(np.unique(seconds)):  # the dates are too coarse
        if named and not unit and numbers.max() >= 100 and is_hhmm(numbers):
            raise _unsure(
                table,
                f"The column {table.label(column)} could be seconds or a time of day",
                f'time_unit = "s", or time_column = {[c + 1 for c in (*calendar.columns, column)]}',
            )
        return plain if meant or _could_be_seconds(numbers) else calendar
    if np.allclose(dates - dates[0], seconds - seconds[0], rtol=0.01, atol=1):
        return plain
    disagree = f"The columns {table.label(column)} and {table.label(calendar.columns[0])} disagree"
    if named and (column == columns.first or names.is_only_time(name)):
        if _is_timetable(dates):
            raise _unsure(table, disagree)
        return columns.alone(_assumed(columns, column, disagree))
    aside = len(calendar.columns) == 1 and not names.hints_at_time(table.name(calendar.columns[0]))
    if not named and (names.is_only_time(name) or (aside and _could_be_seconds(numbers))):
        return columns.alone(_assumed(columns, column, disagree))
    return calendar


def _unnamed(columns: Columns) -> int:
    """With no dates and no column called the time, the first column is the time if it looks the part."""
    table, first = columns.table, columns.first
    if not table.names or names.hints_at_time(table.name(first)) or declared_unit(table, first):
        return first
    others, numbers = _only_times(columns), columns.numbers(first)
    likely = _could_be_seconds(numbers)
    if len(others) == 1 and not likely:
        return others[0]
    if columns.options.time_unit:
        return first
    cause = "None is called time or date"
    if len(numbers) and in_order(numbers) and (len(numbers) == 1 or np.ptp(numbers)):
        return _assumed(
            columns, first, cause + ", and the first may just count the rows" * _counts_rows(numbers)
        )
    raise _unsure(
        table,
        f"{cause}, and the first may be something else",
        "time_column, which may list the columns that make up a date, and time_unit for plain numbers",
    )


def _assumed(columns: Columns, column: int, cause: str) -> int:
    """A column that may well be the time is read as such, with a warning."""
    table = columns.table
    unit = "" if columns.options.time_unit or declared_unit(table, column) else " in seconds"
    warnings.warn(
        f"{table.path}: which column is the time? {cause}. So column {table.label(column)} is taken for the "
        f"time{unit}. If that is right, give time_column = {column + 1}. If not, give the right time_column "
        "and time_unit.",
        stacklevel=2,
    )
    return column


def _only_times(columns: Columns) -> list[int]:
    named = (column for column in columns.of_kind("number") if names.is_only_time(columns.table.name(column)))
    return [column for column in named if np.diff(columns.numbers(column)).any()]


def _could_be_seconds(numbers: Floats) -> bool:
    if not len(numbers) or not in_order(numbers):
        return False
    steps = np.diff(numbers)
    even = len(steps) > 1 and np.allclose(steps, steps[0], rtol=0.01)
    unix = 1e9 <= numbers.min() < 4e12
    return unix or (not _counts_rows(numbers) and (even or numbers.min() == 0))


def _counts_rows(numbers: Floats) -> bool:
    """Rows that were filtered out leave holes in the count."""
    steps = np.abs(np.diff(numbers))
    return len(steps) > 0 and bool((numbers % 1 == 0).all() and np.median(steps) == 1)


def _is_timetable(dates: Floats | None) -> bool:
    return dates is not None and len(dates) > 1 and not (dates % 60).any() and bool(np.diff(dates).all())


def _start(columns: Columns, clock: Clock) -> Floats | None:
    """The first rows' times, if they can be read. Rows with much fewer cells are a footer."""
    head = columns.table.head
    count = sum(len(cells) >= len(head[0]) - 1 for cells in head)
    try:
        return read_times(columns.table.only(slice(count)), clock, columns.options, np.arange(count)).seconds
    except ValueError:
        return None


def _unsure(table: Table, cause: str, way_out: str = "time_column") -> ValueError:
    return ValueError(f"{table.path}: which column is the time? {cause}. Give {way_out}.")
