"""A text file as rows of cells under a header."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from pathlib import Path

import numpy as np

from steadyseek.series import formats, names, stamps
from steadyseek.series.cells import Grid, Indices, Mask, shape_of
from steadyseek.series.options import Options
from steadyseek.series.text import did_you_mean, read_utf8

# The comma comes late, because it may be the decimal mark. " " stands for any run of blanks.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_ROWS_SEARCHED = 200
_SHEET_ERROR = re.compile(r"##|#N/A|#NV$|#(VALUE|REF)|#[A-Z/09]+[!?]$")
_FIGURE = re.compile(r"[-+(']?[.,]?\d")


@dataclass(frozen=True)
class Table:
    grid: Grid
    separator: str
    format: formats.Format
    names: list[str]  # empty if the file has no header
    notes: dict[int, list[str]]  # the grid's rows between the header and the data, such as units
    rows: Indices  # the grid's rows that hold data; a `row` below is a place among them

    @property
    def path(self) -> Path:
        return self.grid.path

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows' cells."""
        return [self.grid.row(row) for row in self.rows[:_ROWS_SEARCHED]]

    @property
    def width(self) -> int:
        return len(self.names or self.head[0])

    def error(self, row: int, problem: str) -> ValueError:
        return self.grid.error(self.rows[row], problem)

    def only(self, rows: Indices | Mask | slice) -> "Table":
        return replace(self, rows=self.rows[rows])

    def name(self, column: int) -> str:
        return cell(self.names, column)

    def label(self, column: int) -> str:
        return f"'{self.name(column)}'" if self.name(column) else str(column + 1)

    def text(self, row: int, columns: list[int]) -> str:
        cells = self.grid.row(self.rows[row])
        return " ".join(cell(cells, column) for column in columns)

    def sample(self, column: int) -> list[str]:
        return [cell(cells, column) for cells in self.head]

    def column(self, key: str | int) -> int:
        """The index of a column that is given by its name, or by its number from 1."""
        if isinstance(key, int):
            if not 1 <= key <= self.width:
                raise ValueError(f"{self.path} has no column {key}. They count from 1 to {self.width}.")
            return key - 1
        found = names.matches(self.names, key)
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
        holding = [name for name in self.names if key.casefold() in name.casefold()]
        raise ValueError(
            f"{self.path} has no column '{key}'. "
            f"{did_you_mean(key, holding or filter(None, self.names))}{garbled}"
        )


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def looks_numeric(cell: str) -> bool:
    return bool(_FIGURE.match(cell))


def read_table(options: Options, wanted: str) -> Table:
    """The table in a file. `wanted` is the name of a column, which helps to tell the header from titles."""
    path, separator = Path(options.csv), options.separator
    where = options.where or {}
    expected = [wanted, options.time_column, *where, *where.values()]
    text = read_utf8(path, options.encoding, [word for word in expected if isinstance(word, str)])
    format_ = None
    if (chosen := formats.modelica_table(path, text, options.table)) is not None:
        text, separator, format_ = chosen, " ", formats.MODELICA
    if declared := re.match(
        rb'"?sep=(.[\x80-\xbf]*)"?[,;]*(?=\r?\n)', text, re.IGNORECASE
    ):  # as Excel reads it
        separator, text = separator or declared[1].decode(), text[declared.end() :]
    separator = separator or _find_separator(text)
    grid = Grid(path, text.lstrip(b" \t").removeprefix(b"# ") if separator == " " else text, separator)

    filled = ((index, cells) for index in range(len(grid)) if (cells := grid.row(index)))
    top = dict(islice(filled, _ROWS_SEARCHED))
    rows = list(top.values())
    if (header := formats.epw_header(rows)) is not None:
        format_ = formats.EPW
    elif format_ is None:
        header = _find_header(rows, wanted)
    after = -1 if header is None else list(top)[header]
    below = ((index, grid.row(index)) for index in range(after + 1, len(grid)))
    width = len(rows[header]) if header is not None else None
    first = next(
        (index for index, row in below if _is_data(row) or (2 < len(row) == width and _has_stamp(row))), None
    )
    if first is None:
        raise ValueError(
            f"{path} has no rows with a time and a value. If it does, give the separator between them."
        )
    titles = [] if header is None else rows[header]
    data = _data_rows(grid, first, titles)
    titles = (
        formats.EPW_NAMES if format_ is formats.EPW else titles and [titles[0].lstrip("#% "), *titles[1:]]
    )
    notes = {index: cells for index, cells in top.items() if titles and after < index < first}
    return Table(grid, separator, format_ or formats.by_header(titles), titles, notes, data)


def _find_separator(text: bytes) -> str:
    """The one that occurs in most of the last lines with digits, which lie beyond any title."""
    lines = text[-300_000:].decode(errors="replace").split("\n")[-_ROWS_SEARCHED:]
    sample = [re.sub('"[^"]*"', "0", line).strip() for line in lines]
    sample = [line for line in sample if re.search(r"\d", line) and not line.startswith("#")]
    figures = [line for line in sample if looks_numeric(line)]  # for a short table amid much prose
    for some, marks in (*product((sample, figures), ("\t;|", ",")), (sample, " ")):
        counts = {mark: sum(mark in line for line in some) for mark in marks}
        if 2 * max(counts.values()) > len(some):
            return max(counts, key=counts.__getitem__)
    return max(_SEPARATORS, key=lambda mark: sum(mark in line for line in sample))


def _data_rows(grid: Grid, first: int, header: list[str]) -> Indices:
    """The rows from `first` on, without comments, empty rows and repeats of the header."""
    rows = np.arange(first, len(grid))
    keep = np.ones(len(rows), bool)
    odd = rows if header and header[0][:1].isdigit() else rows[~grid.begin_with_digit(rows)]
    for shape in grid.shapes(odd, [0]):
        alike = odd[shape.rows]
        if is_comment(shape.text) or shape.text.startswith("$RT_"):  # WinCC's remarks
            keep[alike - first] = False
            continue
        for cells in ([], header):
            same = alike if shape.text == shape_of(cell(cells, 0)) else alike[:0]
            for column in range(1, grid.widths(same).max(initial=0)):
                same = same[grid.shaped_like(same, column, cell(cells, column))]
            keep[[row - first for row in same if grid.row(row) == cells]] = False
    return rows[keep]


def _is_figure(cell: str) -> bool:
    return looks_numeric(cell) or bool(stamps.kind(cell))


def _is_data(row: list[str]) -> bool:
    """Whether it starts with a figure or holds two. A title such as "Interval;60" does neither."""
    figures = [_is_figure(cell) for cell in row if cell]
    return len(row) > 1 and not is_comment(row[0]) and (figures[0] or sum(figures) > 1)


def _has_stamp(row: list[str]) -> bool:
    return not is_comment(row[0]) and any(stamps.kind(cell) == "stamp" for cell in row)


def _is_words(row: list[str]) -> bool:
    return len(row) > 1 and not any(map(_is_figure, row))


def is_comment(start: str) -> bool:
    return start.startswith(("#", "//")) and not _SHEET_ERROR.match(start)


def _find_header(rows: list[list[str]], wanted: str) -> int | None:
    """The last row before the data that has the wanted name, or else the last that has words only."""
    header, timed = None, False
    for index, row in enumerate(rows):
        if len(row) > 1 and names.matches(row, wanted) and not _is_cell(row, wanted, timed):
            header = index
        elif header is not None and _is_data(row):
            break
        timed = timed or (_is_words(row) and names.has_time(row))
    if header is not None:
        return header
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    words = [index for index, row in enumerate(rows) if data and index < data[-1] and _is_words(row)]
    above = [index for index in words if index < data[0]]
    if not any(names.has_time(rows[index]) for index in above):
        # Weather files begin with the site's figures, or with a small table of their own.
        for index in (index for index in words if names.has_time(rows[index])):
            site = [rows[row] for row in data if row < index]
            if len(site) == 1 or all(len(row) != len(rows[index]) for row in site):
                return index
    if not above:
        return None
    units = len(above) > 1 and above[-2] == above[-1] - 1 and _is_units(rows[above[-1]])
    return above[-2] if units else above[-1]


def _is_cell(row: list[str], wanted: str, timed: bool) -> bool:
    """Whether the wanted name is only a cell among data: a tag, or a unit such as w/m2 for "w"."""
    if _has_stamp(row):
        return True
    return _is_data(row) and (
        timed or (not (wanted in row or names.has_time(row)) and any(map(str.isdigit, row)))
    )


def _is_units(row: list[str]) -> bool:
    first = row[0].lower()
    if not first and names.has_time(row):  # a header whose first column has no name
        return False
    return first in ("", "s", "ms", "sec", "min", "h", "d", "-") or first.startswith(("[", "("))
