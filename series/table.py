"""A text file as rows of cells under a header."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from steadyseek.series.text import did_you_mean, read_text

# The comma comes late, because it may be the decimal mark. " " stands for any run of blanks.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_ROWS_SEARCHED = 200
_FIGURE = re.compile(r"[-+(']?[.,]?\d")
_UNIT = re.compile(r"(.*?) ?(?:[\[(]([^\[(]*)[\])]|/ ?(\w+)| in (\w+))")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\ufeff": "", "\u200b": "", "\x1a": ""})


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    names: list[str]  # empty if the file has no header
    notes: list[Row]  # between the header and the data, such as units
    rows: list[Row]

    def error(self, row: Row, problem: str) -> ValueError:
        return ValueError(f"{self.path}, line {row.line}: {problem}")

    @property
    def width(self) -> int:
        return len(self.names or self.rows[0].cells)

    def matches(self, name: str) -> list[int]:
        return _matches(self.names, name)

    def column(self, key: str | int) -> int:
        """The index of a column that is given by its name, or by its number from 1."""
        if isinstance(key, int):
            if not 1 <= key <= self.width:
                raise ValueError(f"{self.path} has no column {key}. They count from 1 to {self.width}.")
            return key - 1
        found = self.matches(key)
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(index + 1) for index in found)
            raise ValueError(f"{self.path} has '{key}' more than once. Give the column's number, {numbers}.")
        if not self.names:
            raise ValueError(
                f"{self.path} has no header with '{key}' in it. Give the column's number, from 1."
            )
        garbled = "" if "".join(self.names).isascii() else " If its names look garbled, give its encoding."
        raise ValueError(
            f"{self.path} has no column '{key}'. {did_you_mean(key, filter(None, self.names))}{garbled}"
        )


def read_table(path: Path, wanted: str | None, separator: str | None, encoding: str | None) -> Table:
    """The table in a file. `wanted` is the name of a column, which helps to tell the header from titles."""
    lines = _lines(path, encoding)
    if declared := re.fullmatch(r'"?sep=(.)"?[,;]*', lines[0], re.IGNORECASE):  # as Excel reads it
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _find_separator(lines)
    rows = _split(path, lines, separator)
    header = _find_header(rows[:_ROWS_SEARCHED], wanted)
    first = next(
        (i for i in range(0 if header is None else header + 1, len(rows)) if _is_data(rows[i])), None
    )
    if first is None:
        raise ValueError(
            f"{path} has no rows with a time and a value. If it does, give the separator between them."
        )
    if header is None:
        return Table(path, separator, [], [], _without_comments(rows[first:]))
    names = rows[header].cells
    data = [row for row in _without_comments(rows[first:]) if row.cells != names]
    names = [names[0].lstrip("#% "), *names[1:]]
    return Table(path, separator, names, rows[header + 1 : first], data)


def looks_numeric(cell: str) -> bool:
    return bool(_FIGURE.match(cell))


def split_unit(name: str) -> tuple[str, str | None]:
    """("time", "h") from "time [h]", "time (h)", "time / h" or "time in h"."""
    match = _UNIT.fullmatch(name)
    return (match[1], match[2] or match[3] or match[4]) if match else (name, None)


def _lines(path: Path, encoding: str | None) -> list[str]:
    text = read_text(path, fallback="cp1252")  # digits are the same in every code page
    if text.startswith(("PK\x03\x04", "\xd0\xcf\x11")):
        raise ValueError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    if encoding:
        try:
            text = codecs.decode(path.read_bytes(), encoding)
        except (LookupError, ValueError, TypeError):
            raise ValueError(f"{path} cannot be read with the encoding '{encoding}'. Give another.") from None
    return re.split("\r\n|\r|\n", text.replace("\0", "").lstrip("\ufeff"))


def _find_separator(lines: list[str]) -> str:
    """The first that occurs in most of the last lines with digits, which lie beyond any title."""
    sample = [re.sub('"[^"]*"', "0", line).strip() for line in lines[-_ROWS_SEARCHED:]]
    sample = [line for line in sample if re.search(r"\d", line) and not line.startswith("#")]
    counts = {mark: sum(mark in line for line in sample) for mark in _SEPARATORS}
    return next(
        (mark for mark in _SEPARATORS if 2 * counts[mark] > len(sample)), max(counts, key=counts.__getitem__)
    )


def _split(path: Path, lines: list[str], separator: str) -> list[Row]:
    """The rows that are not empty, without their trailing empty cells."""
    if separator == " ":
        lines = [line.strip().removeprefix("# ") if i == 0 else line.strip() for i, line in enumerate(lines)]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for raw in reader:
            if sum(cell.count("\n") for cell in raw) > 3:  # a name may be wrapped, but no more than that
                raise csv.Error
            cells = [_clean(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"{path}, line {line}: a quote is never closed, or a cell is too long. Mend it."
        ) from None
    return rows


def _clean(cell: str) -> str:
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _is_data(row: Row) -> bool:
    """Whether it starts with a figure or holds two. A title such as "Interval;60" does neither."""
    figures = [looks_numeric(cell) for cell in row.cells if cell]
    return not _is_comment(row) and len(row.cells) > 1 and (figures[0] or sum(figures) > 1)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//")) and not row.cells[0].startswith(
        ("##", "#N/A", "#VALUE", "#REF")
    )


def _without_comments(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not _is_comment(row)]


def _find_header(rows: list[Row], wanted: str | None) -> int | None:
    """The last row before the data that has the wanted name. Failing that, the first as wide as the data."""
    header = None
    for index, row in enumerate(rows):
        if wanted and len(row.cells) > 1 and _matches(row.cells, wanted):
            header = index
        elif header is not None and _is_data(row):
            break
    first = next((index for index, row in enumerate(rows) if _is_data(row)), 0)
    if header is not None or not first:
        return header
    words = [i for i in range(first) if len(rows[i].cells) > 1 and not any(map(looks_numeric, rows[i].cells))]
    if not words:
        return None
    units = len(words) > 1 and words[-2] == words[-1] - 1 and _is_units(rows[words[-1]])
    return words[-2] if units else words[-1]


def _is_units(row: Row) -> bool:
    first = row.cells[0].lower()
    return first in ("", "s", "ms", "sec", "min", "h", "d", "-") or first.startswith(("[", "("))


def _matches(names: list[str], wanted: str) -> list[int]:
    """Where a name is. If it is not there as spelled, case and a unit after it are ignored."""
    wanted = _clean(wanted)
    for key in (str, str.casefold, lambda name: split_unit(name)[0].casefold()):
        target = wanted if key is str else wanted.casefold()
        if found := [index for index, name in enumerate(names) if key(name) == target]:
            return found
    return []
