"""From a file to times and values."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from steadyseek.series import formats, names, summer, tags
from steadyseek.series.cells import Floats, Indices
from steadyseek.series.clock import find_clock, own_time
from steadyseek.series.dates import DAY, Times
from steadyseek.series.decimals import is_number
from steadyseek.series.gaps import read_values
from steadyseek.series.options import Options
from steadyseek.series.table import Table, cell, is_comment, looks_numeric, read_table
from steadyseek.series.text import did_you_mean
from steadyseek.series.times import Clock, read_times


class Points(NamedTuple):
    times: Floats  # rising, in seconds; two rows with one time make a jump
    values: Floats
    dated: bool  # whether the times count from the file's earliest row
    begins: float  # the first value holds from here on


def read_points(signal: str, options: Options) -> Points:
    table = read_table(options, options.column if isinstance(options.column, str) else signal)
    if options.table is not None and not table.format.simulated and table.format is not formats.MODELICA:
        raise ValueError(f"{table.path} holds one table only. Leave out the option table.")
    clock, column, where = _columns(table, signal, options)
    table = _checked_rows(table, clock.columns[0], column)
    used = tags.select(table, where)
    times = read_times(table, clock, options, used)
    if table.format.simulated:
        period = _period(table, times.seconds, options)
        table, times = table.only(period), times._replace(seconds=times.seconds[period])
        used = tags.select(table, where)
        written = ~table.grid.shaped_like(table.rows[used], column, "")  # at the column's own interval
        used = used[written] if written.any() else used
    origin = _origin(table, column, times, options)

    if options.where != {}:
        tags.check_one_tag(table.only(used), times.seconds[used], column, [*clock.columns, *where])
    used, seconds = _in_order(table, clock, used, times, options)
    values = read_values(table.only(used), column, options, table)
    start = options.starts_at or 0.0
    seconds = seconds - origin + start
    kept = ~np.isnan(values)
    first = seconds[kept][0]
    # A tag's first row may come a little after the file's first row, which belongs to another tag.
    shared = len(used) < len(table.rows) or own_time(table, column) is not None
    near = shared and times.dated and kept[0] and 0 < first - start <= np.diff(seconds).max(initial=0)
    return Points(
        seconds[kept], options.scale * values[kept] + options.offset, times.dated, start if near else first
    )


def _columns(table: Table, signal: str, options: Options) -> tuple[Clock, int, dict[int, str | float]]:
    """The time's columns, the values' column, and the text that the rows must have in other columns."""
    where = {
        table.column(int(key) if key.isdigit() and key not in table.names else key): text
        for key, text in (options.where or {}).items()
    }
    key = signal if options.column is None else options.column
    column, tag = None, None
    if isinstance(key, int) or names.matches(table.names, key):
        column = table.column(key) if options.column is not None or table.width > 2 else None
    elif tag := tags.find_tag(table, key):
        if options.column is not None and tag[0] in where:
            raise ValueError(f"{table.path}: both column and where name a tag. Leave out one of them.")
        where.setdefault(*tag)
    elif options.column is not None:
        if known := tags.known_tags(table):
            known = [*filter(None, table.names), *known]
            raise ValueError(f"{table.path} has no column or tag '{key}'. {did_you_mean(key, known)}")
        table.column(key)
    clock = find_clock(table, column, options)
    others = [
        i
        for i in range(table.width)
        if i not in (*clock.columns, *where) and (table.sample(i)[0] or table.names[i : i + 1] != [""])
    ]
    if options.column is None and len(others) == 1:
        column = others[0]
    if column is None:
        tagged = where or tags.known_tags(table)
        found = others if len(others) == 1 else tags.value_columns(table) if tagged else []
        if len(found) != 1:
            choices = ", ".join(table.name(i) or str(i + 1) for i in others[:12]) if others else "none"
            what = (
                f"has the values of '{key}'? Move the tag to where, and give"
                if tag
                else f"is '{signal}'? Give"
            )
            raise ValueError(f"{table.path}: which column {what} column, one of: {choices}.")
        column = found[0]
    if column in clock.columns:
        raise ValueError(f"{table.path}: column {column + 1} is taken for the time. Give time_column.")
    return clock, column, where


def _checked_rows(table: Table, clock: int, column: int) -> Table:
    """The table without its footer, such as totals. No row that holds data may be passed over."""
    for row, cells in table.notes.items():
        if is_number(cell(cells, column)) and not is_comment(cells[0]) and not cells[0].startswith("##"):
            raise table.grid.error(
                row, f"'{cell(cells, clock)[:40]}' is not a time. Mend the row or remove it."
            )
    if table.format.simulated:  # sums over a month or a run have rows of their own, with a word for a time
        for shape in (whole := table).grid.shapes(table.rows, [clock]):
            if not looks_numeric(shape.text):
                table = table.only(~np.isin(table.rows, whole.rows[shape.rows]))
    table = _without_footer(table, clock)
    if table.names or table.separator in ", ":
        widths = table.grid.widths(table.rows)
        for extra in range(table.width, widths.max()):
            long = np.flatnonzero(widths > extra)
            for row in long[~table.grid.shaped_like(table.rows[long], extra, "")][:1]:
                raise table.error(
                    row,
                    f"it has {len(table.grid.row(table.rows[row]))} cells, but the table has {table.width} "
                    "columns. If a number or a name holds the separator, put it in quotes, or save the file "
                    "with semicolons.",
                )
    return table


def _without_footer(table: Table, clock: int) -> Table:
    def outline(text: str) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))

    def is_footer(text: str) -> bool:
        if looks_numeric(text) or outline(text) == outline(first):
            return False
        return looks_numeric(first) or not re.search(r"\d", text)

    first, count = table.sample(clock)[0], len(table.rows)
    while count > 1 and re.search(r"\d", first) and is_footer(table.text(count - 1, [clock])):
        count -= 1
    return table.only(slice(count))


def _period(table: Table, times: Floats, options: Options) -> slice:
    """EnergyPlus writes its design days and its run period one after the other."""
    steps = np.diff(times)
    edges = [0, *(np.flatnonzero((steps < 0) | (steps > DAY)) + 1).tolist(), len(times)]
    periods = [slice(start, end) for start, end in pairwise(edges)]
    long = [period for period in periods if np.ptp(times[period]) >= DAY]
    if options.table is None and (len(periods) == 1 or len(long) == 1):
        return (long or periods)[0]
    days = [table.text(period.start, [0]).split()[0] for period in periods]
    return periods[formats.pick(table.path, "periods, which begin on", days, options.table)]


def _origin(table: Table, column: int, times: Times, options: Options) -> float:
    """The time that becomes 0. It is the same for all series of a file, so that they keep step."""
    if not times.dated:
        return 0.0 if options.starts_at is None else float(times.seconds.min())
    if options.time_column is None and own_time(table, column) is not None:
        table = _without_footer(table, 0)
        times = read_times(table, Clock([0], find_clock(table, 1, options).roles), options, np.arange(1))
    earliest = float(times.seconds.min())
    return earliest - (summer.offset(earliest, options.timezone) if options.timezone and times.local else 0)


def _in_order(
    table: Table, clock: Clock, used: Indices, times: Times, options: Options
) -> tuple[Indices, Floats]:
    """The used rows and their times, oldest first and on a clock that runs evenly."""
    seconds = times.seconds[used]
    steps = np.diff(seconds)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):  # newest first
        used, seconds = used[::-1], seconds[::-1]
    titles = " ".join(map(table.name, clock.columns))
    if times.local and options.timezone:
        seconds = summer.to_utc(table.only(used), seconds, options.timezone)
        if (np.diff(times.seconds[used]) >= 0).all():  # a sort by local time mixes the hour that comes twice
            order = np.argsort(seconds, kind="stable")
            used, seconds = used[order], seconds[order]
    elif times.local and not table.format.standard_time and not re.search("UTC|GMT", titles, re.IGNORECASE):
        summer.check_even(table.only(used), seconds)
    steps = np.diff(seconds)
    for row in np.flatnonzero(steps < 0)[:1] + 1:
        shown = table.text(used[row], clock.columns)[:40]
        raise table.error(
            used[row], f"the time goes backwards, to '{shown}'. {_way_out(times, steps[row - 1])}"
        )
    for row in np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0))[:1] + 2:
        raise table.error(
            used[row], "this is the third row with one time. Give finer times, or time_column, or where."
        )
    return used, seconds


def _way_out(times: Times, step: float) -> str:
    """Sorting is the last advice, because it hides every other cause."""
    if not times.dated:
        cause = "If this column is not the time, give time_column."
    elif step < -300 * DAY:
        cause = "If this is a typical year, give all its rows one year."
    elif not times.local:
        cause = "Past midnight or into another year, give whole dates."
    else:
        cause = "If the clock was put back for the winter, give timezone."
    return f"{cause} If the file holds several series, give where. Otherwise sort the rows."
