"""Numbers with a decimal point or a decimal comma. Where a file could mean either, the user is asked."""

import math
import re
from collections.abc import Iterable

from steadyseek.series.table import Row, Table

_SWITCHES = {
    "true": 1.0,
    "on": 1.0,
    "yes": 1.0,
    "wahr": 1.0,
    "false": 0.0,
    "off": 0.0,
    "no": 0.0,
    "falsch": 0.0,
}


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans(",dD", ".ee", ". '")}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def read_numbers(table: Table, column: int, decimal: str | None) -> list[float]:
    """A column's numbers. Spreadsheets' TRUE and FALSE count as 1 and 0."""
    decimal = decimal or _find_decimal(table, column)
    return [_number(table, row, row.cell(column), decimal) for row in table.rows]


def _number(table: Table, row: Row, cell: str, decimal: str) -> float:
    if _PATTERNS[decimal].fullmatch(cell):
        if math.isfinite(value := float(cell.translate(_TO_PYTHON[decimal]))):
            return value
    elif cell.lower() in _SWITCHES:
        return _SWITCHES[cell.lower()]
    elif is_number(cell):
        raise table.error(
            row, f"'{cell}' does not have the decimal mark '{decimal}'. Use one mark throughout."
        )
    raise table.error(row, f"'{cell[:40]}' is not a number. Write a plain number there, with no unit.")


def _find_decimal(table: Table, column: int) -> str:
    doubtful = next((row for row in table.rows if re.search("[.,]", row.cell(column))), None)
    if doubtful is None:
        return "."
    if mark := _proven_mark(row.cell(column) for row in table.rows):
        return mark
    cell = doubtful.cell(column)
    if not is_number(cell) or (table.separator == "," and not any("," in r.cell(column) for r in table.rows)):
        return "."
    if mark := _proven_mark(other for row in table.rows for other in row.cells if other.count(".") < 2):
        return mark
    raise table.error(
        doubtful,
        f"'{cell}' could have decimals or a thousands separator, and no other number settles it. "
        'Give decimal = "." or decimal = ",".',
    )


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for cell in cells:
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return None
