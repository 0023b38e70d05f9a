"""Numbers with a decimal point or a decimal comma. Where a file could mean either, the user is asked."""

import re
from collections.abc import Iterator

import numpy as np

from steadyseek.series.cells import Bytes, Floats, Shape, whole_number
from steadyseek.series.table import Table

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


def read_numbers(table: Table, column: int, decimal: str | None) -> Floats:
    return to_numbers(table, column, table.grid.shapes(table.rows, [column]), decimal, table)


def to_numbers(table: Table, column: int, shapes: list[Shape], decimal: str | None, whole: Table) -> Floats:
    """The numbers of these shapes, and NaN in other rows. Spreadsheets' TRUE and FALSE count as 1 and 0.

    `table` may be a part of the `whole`, whose other numbers can show the decimal mark.
    """
    shapes = _split_at_zero(shapes)
    decimal = decimal or _find_decimal(table, column, shapes, whole)
    numbers = np.full(len(table.rows), np.nan)
    wrong = []
    for shape in shapes:
        if _PATTERNS[decimal].fullmatch(shape.text):
            numbers[shape.rows] = _convert(shape, decimal)
        elif shape.text.lower() in _SWITCHES:
            numbers[shape.rows] = _SWITCHES[shape.text.lower()]
        else:
            wrong.append(shape.rows[0])
    if wrong := [*wrong, *np.flatnonzero(np.isinf(numbers))[:1]]:
        cell = table.text(min(wrong), [column])
        if is_number(cell) and not _PATTERNS[decimal].fullmatch(cell):
            problem = f"'{cell}' does not have the decimal mark '{decimal}'. Use one mark throughout."
        else:
            problem = f"'{cell[:40]}' is not a number. Write a plain number there, with no unit."
        raise table.error(min(wrong), problem)
    return numbers


def _convert(shape: Shape, decimal: str) -> Floats:
    text = shape.text.translate(_TO_PYTHON[decimal]).replace("0", "9")
    if len(shape.digits) <= 20 and "e" not in text.lower():
        divisor = 10 ** len(text.partition(".")[2]) * (-1.0 if text[0] == "-" else 1.0)
        return _quotient(shape.digits, divisor)
    template = np.frombuffer(text.encode(), np.uint8)
    cells = np.tile(template, (len(shape.rows), 1))
    cells[:, template == ord("9")] = shape.digits.T
    return np.array(list(map(float, cells.view(f"S{len(text)}")[:, 0].tolist())))


def _quotient(digits: Bytes, divisor: float) -> Floats:
    """A whole number over a power of ten, rounded as float() rounds.

    A float holds 15 digits exactly. With more, the quotient is corrected by its remainder, which Dekker's
    exact product gives: each factor is cut into halves whose products need no rounding.
    """
    low = whole_number(digits[-15:])
    if len(digits) <= 15:
        return low / divisor
    high = 1e15 * whole_number(digits[:-15])
    rough = (high + low) / divisor
    (a, b), (c, d) = _halves(rough), _halves(np.array(divisor))
    product = rough * divisor
    lost = a * c - product + a * d + b * c + b * d
    return rough + (high - product + low - lost) / divisor


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    scaled = (2**27 + 1) * numbers
    upper = scaled - (scaled - numbers)
    return upper, numbers - upper


def _split_at_zero(shapes: list[Shape]) -> list[Shape]:
    """1.250 may be a thousand and more, but 0.250 cannot. Such cells get a shape that begins with 0."""

    def split(shape: Shape) -> Iterator[Shape]:
        zeroed = shape.text.replace("9", "0", 1)
        if _marks(zeroed) == _marks(shape.text):
            yield shape
            return
        zero = shape.digits[0] == ord("0")
        for text, these in ((zeroed, zero), (shape.text, ~zero)):
            if these.any():
                yield Shape(text, shape.rows[these], shape.digits[:, these])

    return sorted((part for shape in shapes for part in split(shape)), key=lambda shape: shape.rows[0])


def _find_decimal(table: Table, column: int, shapes: list[Shape], whole: Table) -> str:
    doubtful = next((shape for shape in shapes if re.search("[.,]", shape.text)), None)
    if doubtful is None:
        return "."
    if mark := _proven_mark(shapes):
        return mark
    if not is_number(doubtful.text) or (table.separator == "," and not any("," in s.text for s in shapes)):
        return "."
    for other in (column, *range(whole.width)):
        others = [shape for shape in whole.grid.shapes(whole.rows, [other]) if shape.text.count(".") < 2]
        if mark := _proven_mark(_split_at_zero(others)):
            return mark
    raise table.error(
        doubtful.rows[0],
        f"'{table.text(doubtful.rows[0], [column])}' could have decimals or a thousands separator, and no "
        'other number settles it. Give decimal = "." or decimal = ",".',
    )


def _marks(cell: str) -> list[str]:
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def _proven_mark(shapes: list[Shape]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    return next((marks[0] for shape in shapes if len(marks := _marks(shape.text)) == 1), None)
