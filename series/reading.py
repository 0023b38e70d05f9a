"""From a CSV file to times and values."""

from dataclasses import replace
from pathlib import Path

from steadyseek.series.decimals import is_number, read_numbers
from steadyseek.series.options import Options
from steadyseek.series.table import Row, Table, looks_numeric, read_table
from steadyseek.series.times import find_time_columns, read_times

_GAPS = ("", "-", "--", "---", "nan", "na", "n/a", "#n/a", "#nv", "null", "none")


def read_points(signal: str, options: Options) -> tuple[list[float], list[float]]:
    """Rising times in seconds, and the value at each. Two rows with one time make a jump."""
    wanted = options.column if isinstance(options.column, str) else signal
    table = read_table(Path(options.csv), wanted, options.separator, options.encoding)
    if options.time_column is None:
        clock = find_time_columns(table)
    else:
        keys = options.time_column if isinstance(options.time_column, list) else [options.time_column]
        clock = [table.column(key) for key in keys]
    column = _value_column(table, signal, options.column, clock)
    table = _checked_rows(table, clock[0], column)
    times = read_times(table, clock, options.time_unit, options.time_format, options.decimal)
    rows = table.rows
    if times[0] > times[-1] and times == sorted(times, reverse=True):  # newest first
        times, rows = times[::-1], rows[::-1]
    _check_order(table, rows, times)
    kept = [
        (time, row) for time, row in zip(times, rows, strict=True) if _has_value(table, row, column, options)
    ]
    if not kept:
        raise ValueError(f"{table.path} has no values in column {column + 1}. Give another column.")
    values = read_numbers(replace(table, rows=[row for _, row in kept]), column, options.decimal)
    return [time for time, _ in kept], [options.scale * value + options.offset for value in values]


def _value_column(table: Table, signal: str, key: str | int | None, clock: list[int]) -> int:
    others = [
        i
        for i in range(table.width)
        if i not in clock and (table.rows[0].cell(i) or table.names[i : i + 1] != [""])
    ]
    if key is None and len(others) == 1:
        return others[0]
    if key is None and not table.matches(signal):
        choices = ", ".join(table.names[i] if table.names else str(i + 1) for i in others[:12])
        raise ValueError(f"{table.path}: which column is '{signal}'? Give column, one of: {choices}.")
    column = table.column(signal if key is None else key)
    if column in clock:
        raise ValueError(f"{table.path}: column {column + 1} is taken for the time. Give time_column.")
    return column


def _checked_rows(table: Table, clock: int, column: int) -> Table:
    """The table without its footer, such as totals. No row that holds data may be passed over."""
    for row in table.notes:
        if is_number(row.cell(column)) and not row.cells[0].startswith("#"):
            raise table.error(row, f"'{row.cell(clock)[:40]}' is not a time. Mend the row or remove it.")
    rows = list(table.rows)
    timed = any(char.isdigit() for char in rows[0].cell(clock))
    form = looks_numeric(rows[0].cell(clock))
    while timed and not _could_be_time(rows[-1].cell(clock), numeric=form):
        rows.pop()
    widest = table.width if table.names or table.separator in ", " else None
    for row in rows:
        if widest and len(row.cells) > widest:
            raise table.error(
                row,
                f"it has {len(row.cells)} cells, but the table has {widest} columns. If a number or a name "
                "holds the separator, put it in quotes, or save the file with semicolons.",
            )
    return replace(table, rows=rows)


def _could_be_time(cell: str, numeric: bool) -> bool:
    return looks_numeric(cell) if numeric else any(char.isdigit() for char in cell)


def _check_order(table: Table, rows: list[Row], times: list[float]) -> None:
    for i in range(1, len(times)):
        if times[i] < times[i - 1]:
            raise table.error(
                rows[i],
                "the time goes backwards. Sort the rows. Past midnight, give dates too; "
                "over a change of summer time, give UTC.",
            )
        if i > 1 and times[i] == times[i - 2]:
            raise table.error(
                rows[i], "this is the third row with one time. Give finer times, or time_column."
            )


def _has_value(table: Table, row: Row, column: int, options: Options) -> bool:
    if row.cell(column).lower() not in _GAPS:
        return True
    if options.skip_gaps:
        return False
    raise table.error(row, "the value is missing. Fill it in, or give skip_gaps = true to bridge gaps.")
