"""A file's cells, read a whole column at a time.

A year of minutes is too long to read cell by cell in Python. But its cells have few *shapes*, where a shape
is the text with every digit written as 9: "2024-03-01 08:10" has the shape "9999-99-99 99:99". So each
shape is looked at once, as text, and NumPy then does the sums on the digits of all its cells.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Indices = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_BLOCK = 1 << 18
_NEWLINE, _QUOTE = b'\n"'
_WRAPS = 3  # a name in quotes may be wrapped, but no more often than this
_QUOTED = re.compile(r' *"((?:[^"]|"")*+)"?(.*)', re.DOTALL)
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\ufeff": "", "\u200b": "", "\x1a": ""})
_PLAIN |= {0xFF10 + digit: str(digit) for digit in range(10)}
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


class Shape(NamedTuple):
    text: str
    rows: Indices  # the places of its cells among those that were asked for, rising
    digits: Bytes  # characters: a row for each 9 of the shape, and a column for each cell

    def number(self, start: int, end: int) -> Floats:
        """The whole number in this part of each cell."""
        first = self.text.count("9", 0, start)
        return whole_number(self.digits[first : first + self.text.count("9", start, end)])


class Grid:
    """Where the cells of a UTF-8 text are. Rows count from 0. The separator " " is any run of blanks."""

    def __init__(self, path: Path, text: bytes, separator: str) -> None:
        if not separator.isascii():
            text, separator = text.replace(separator.encode(), b"\x1f"), "\x1f"
        if b"\xef" in text:  # East Asian keyboards type wide digits
            text = re.sub(rb"\xef\xbc[\x90-\x99]", lambda wide: b"%d" % (wide[0][2] & 15), text)
        self.path = path
        self._text = text if text.endswith(b"\n") else text + b"\n"
        self._bytes = np.frombuffer(self._text, np.uint8)
        marks = b" \t\n" if separator == " " else f"{separator}\n".encode()
        ends = self._find(marks)
        if separator == " ":
            ends = ends[(self._bytes[ends] == _NEWLINE) | ~np.isin(self._bytes[ends - 1], list(marks))]
        if b'"' in text:
            ends = self._outside_quotes(ends, marks)
        self._ends = np.insert(ends, 0, -1)  # cell k lies between _ends[k] and _ends[k + 1]
        self._first = np.flatnonzero(self._bytes.take(self._ends) == _NEWLINE)  # each row's first cell
        self._widths = np.diff(self._first).astype(ends.dtype)

    def __len__(self) -> int:
        return len(self._first) - 1

    def error(self, row: int, problem: str) -> ValueError:
        return self._error_at(self._ends[self._first[row]] + 1, problem)

    def row(self, row: int) -> list[str]:
        """A row's cells, without the empty ones at its end."""
        ends = self._ends[self._first[row] : self._first[row + 1] + 1].tolist()
        cells = [_unquoted(self._text[start + 1 : end]) for start, end in pairwise(ends)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def widths(self, rows: Indices) -> Indices:
        return self._widths.take(rows)

    def begin_with_digit(self, rows: Indices) -> Mask:
        return self._bytes.take(self._ends.take(self._first.take(rows)) + 1) - ord("0") < 10

    def shapes(self, rows: Indices, columns: Sequence[int]) -> list[Shape]:
        """The shapes of these rows, in order of appearance. Several columns are joined by blanks."""
        found = [list(self._shapes(rows, column)) for column in columns]
        return sorted(found[0] if len(found) == 1 else _joined(found, len(rows)), key=lambda s: s.rows[0])

    def labels(self, rows: Indices, column: int) -> tuple[list[str], Indices]:
        """A column's different texts, and which of them each row has."""
        texts: dict[str, int] = {}
        codes = np.empty(len(rows), np.intp)
        for places, cells in self._by_length(rows, column):
            for same in _groups(_codes(cells)):
                codes[places[same]] = texts.setdefault(_unquoted(cells[same[0]].tobytes()), len(texts))
        return list(texts), codes

    def shaped_like(self, rows: Indices, column: int, cell: str) -> Mask:
        mask = np.empty(len(rows), bool)
        for shape in self._shapes(rows, column):
            mask[shape.rows] = shape.text == shape_of(cell)
        return mask

    def _shapes(self, rows: Indices, column: int) -> Iterator[Shape]:
        for places, cells in self._by_length(rows, column):
            nines = ord("9") - cells
            nines *= nines < 10
            nines += cells
            for same in _groups(_codes(nines)):
                shape = nines[same[0]]
                these, alike = (
                    (places, cells) if len(same) == len(cells) else (places[same], cells.take(same, 0))
                )
                yield Shape(_unquoted(shape.tobytes()), these, alike.T[shape == ord("9")])

    def _by_length(self, rows: Indices, column: int) -> Iterator[tuple[Indices, Bytes]]:
        """The cells of each length, as a matrix. A row that is too short has an empty cell."""
        cell = self._first.take(rows)
        cell += column
        starts = self._ends.take(cell, mode="clip") + 1
        lengths = self._ends[1:].take(cell, mode="clip") - starts
        lengths *= self.widths(rows) > column
        for places in _groups(lengths):
            if length := int(lengths[places[0]]):
                windows = sliding_window_view(self._bytes, length).view(f"V{length}")[:, 0]
                chosen = starts if len(places) == len(rows) else starts.take(places)
                yield places, windows[chosen].view(np.uint8).reshape(-1, length)
            else:
                yield places, np.empty((len(places), 0), np.uint8)

    def _find(self, marks: bytes) -> Indices:
        kind = np.int32 if len(self._bytes) < 2**31 else np.int64
        found = []
        for start in range(0, len(self._bytes), _BLOCK):
            block = self._bytes[start : start + _BLOCK]
            hits = block == marks[0]
            for mark in marks[1:]:
                hits |= block == mark
            found.append(np.flatnonzero(hits).astype(kind) + start)
        return np.concatenate(found)

    def _outside_quotes(self, ends: Indices, marks: bytes) -> Indices:
        quotes = self._find(b'"')
        if len(quotes) % 2 or not np.isin(self._bytes[quotes[::2] - 1], [*marks, _QUOTE]).all():
            # Only a quote at the start of a cell opens it. Others, as in 2" pipe, are text.
            cells = re.finditer(rb'(?<![^%b]) *("(?:[^"]|"")*+)' % re.escape(marks), self._text)
            quotes = np.array([cell.span(1) for cell in cells], ends.dtype).ravel()
            if len(quotes) and quotes[-1] == len(self._text):  # never closed
                if b"\n" in self._text[quotes[-2] :].rstrip():
                    raise self._error_at(quotes[-2], "a quote is never closed. Mend it.")
                quotes[-1] -= 1
        inside = np.zeros(len(self._bytes), bool)
        inside[quotes] = True
        keep = ~np.logical_xor.accumulate(inside, out=inside).take(ends)
        wraps = ends[~keep][self._bytes[ends[~keep]] == _NEWLINE]
        cell, count = np.unique(np.searchsorted(quotes, wraps), return_counts=True)
        if (count > _WRAPS).any():
            raise self._error_at(quotes[cell[count > _WRAPS][0] - 1], "a quote is never closed. Mend it.")
        return ends[keep]

    def _error_at(self, place: int, problem: str) -> ValueError:
        return ValueError(f"{self.path}, line {self._text.count(_NEWLINE, 0, place) + 1}: {problem}")


def whole_number(digits: Bytes) -> Floats:
    if len(digits) > 8:  # small whole types are quicker
        return 1e8 * whole_number(digits[:-8]) + whole_number(digits[-8:])
    total = np.zeros(digits.shape[1], np.min_scalar_type(10 ** len(digits)))
    for digit in digits:
        total *= 10
        total += digit & 15
    return total.astype(float)


def clean(cell: str) -> str:
    """With plain signs and single blanks, and without the formula that Excel needs around text."""
    if not cell.isascii() or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def shape_of(cell: str) -> str:
    return cell.encode().translate(_NINES).decode()


def _unquoted(raw: bytes) -> str:
    cell = raw.decode(errors="replace")
    quoted = _QUOTED.fullmatch(cell)
    return clean(quoted[1].replace('""', '"') + quoted[2] if quoted else cell)


def _codes(cells: Bytes) -> Indices:
    """Small numbers that are equal where the rows are equal. Eight bytes are compared at a time."""
    codes: Indices = np.zeros(len(cells), np.intp)
    if np.array_equal(cells[1:], cells[:-1]):
        return codes
    padded = np.zeros((len(cells), -(-cells.shape[1] // 8) * 8), np.uint8)
    padded[:, : cells.shape[1]] = cells
    for word in padded.view(np.uint64).T:
        if (word != word[0]).any():
            codes = _ranks(codes * len(cells) + _ranks(word)) if codes.any() else _ranks(word)
    return codes


def _ranks(keys: Indices) -> Indices:
    ordered = np.sort(keys)
    return np.searchsorted(ordered[np.append(True, ordered[1:] != ordered[:-1])], keys)


def _groups(keys: Indices) -> list[Indices]:
    """The places of each value. The keys are not negative."""
    if not len(keys) or keys.min() == keys.max():
        return [np.arange(len(keys))] if len(keys) else []
    keys = keys.astype(np.min_scalar_type(keys.max()))  # NumPy sorts small types in one pass
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _joined(columns: list[list[Shape]], count: int) -> Iterator[Shape]:
    which, place = np.empty((2, len(columns), count), np.int32)
    codes: Indices = np.zeros(count, np.intp)
    for column, shapes in enumerate(columns):
        for index, shape in enumerate(shapes):
            which[column][shape.rows], place[column][shape.rows] = index, np.arange(len(shape.rows))
        codes = (_ranks(codes) if codes.max() > count else codes) * len(shapes) + which[column]
    for rows in _groups(codes):
        parts = [shapes[which[column, rows[0]]] for column, shapes in enumerate(columns)]
        digits = [part.digits.take(place[column][rows], axis=1) for column, part in enumerate(parts)]
        yield Shape(" ".join(part.text for part in parts).strip(), rows, np.vstack(digits))
