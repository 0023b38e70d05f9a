"""Historians' exports, in which each row holds one value of one tag."""

import re
import unicodedata
import warnings
from collections.abc import Mapping

import numpy as np

from steadyseek.series import names, stamps
from steadyseek.series.cells import Floats, Indices, Mask, clean
from steadyseek.series.dates import in_order
from steadyseek.series.decimals import is_number
from steadyseek.series.table import Table
from steadyseek.series.text import did_you_mean
from steadyseek.series.times import STAMP

_TAG = re.compile(
    r"_?(?:(?:tag|var|variable|(?:pi ?|data ?)?point|item|node|signal|sensor|channel|metric|parameter|field"
    r"|measurement|attribute|series|entity|messstelle|kanal|datenpunkt)[ _]?(?:name|path|id|index|key)?"
    r"|name|path|id)"
)
_VALUE = re.compile(
    r"_?(?:(?:var|tag|metric|point|float|real|num|raw|mess)[ _]?)?(?:value|val|wert|valeur|valor|reading)"
)
_QUALITY = re.compile(r"(?:opc|data|tag)?[ _]?(?:quality|qualität|status(?:[ _]?code)?)")
_REMARK = re.compile("quality|qualität|status|flag|remark|comment|kommentar|note")
_ROWS_FOR_ALL_TAGS = 20_000
_WEEKDAY = re.compile(
    r"(?:mo|di|mi|do|fr|sa|so)(?:\.|\w*tag|ttwoch)?", re.IGNORECASE
)  # Tag is German for day


def value_columns(table: Table) -> list[int]:
    """Those that are just called the value, which leaves it to another column to say of what."""
    return [column for column, name in enumerate(table.names) if _VALUE.fullmatch(names.bare(name))]


def find_tag(table: Table, tag: str) -> tuple[int, str] | None:
    """The column that has this tag in some row, and the tag as it is spelled there."""
    for column in _text_columns(table, []):
        labels = table.grid.labels(table.rows, column)[0]
        if found := _matching(labels, tag):
            return column, labels[found[0]]
    return None


def known_tags(table: Table) -> list[str]:
    columns = [column for column in _text_columns(table, []) if _is_tag_name(table, column)]
    return [label for column in columns for label in table.grid.labels(table.rows, column)[0]]


def select(table: Table, where: Mapping[int, str | float]) -> Indices:
    """The rows that have the wanted text in each of the columns."""
    rows = np.arange(len(table.rows))
    for column, wanted in where.items():
        labels, codes = table.grid.labels(table.rows[rows], column)
        if not (found := _matching(labels, wanted)):
            raise ValueError(
                f"{table.path} has no row with '{wanted}' in the column {table.label(column)}. "
                + did_you_mean(str(wanted), filter(None, labels))
            )
        like = [label for label in labels if _plain(label) == _plain(labels[found[0]])]
        if len(like) > len(found):
            warnings.warn(
                f"{table.path} has rows with {' and '.join(map(repr, like))}. Only those with '{wanted}' are "
                "read. If they are one tag, spell it in one way.",
                stacklevel=2,
            )
        rows = rows[np.isin(codes, found)]
    return rows


def check_one_tag(table: Table, times: Floats, value: int, taken: list[int]) -> None:
    """Refuses rows that belong to several series. `taken` are the columns whose meaning is known."""
    steps = np.diff(times)
    clash = not ((steps > 0).all() or (steps < 0).all())
    nameless = value in value_columns(table)
    texts = _text_columns(table, [value, *taken])
    named = [c for c in range(table.width) if c not in (value, *taken) and _is_tag_name(table, c)]
    for column in dict.fromkeys([*named, *texts] if clash or nameless else named):
        name = names.bare(table.name(column))
        numbered = (clash or nameless) and all(text.isdigit() for text in table.sample(column)[:3])
        if not (column in texts or numbered) or _REMARK.search(name) or _all_differ(table, column):
            continue
        labels, codes = table.grid.labels(table.rows, column)
        if len(labels) < 2 or all(map(_WEEKDAY.fullmatch, labels)):
            continue
        if column in named and column in texts and nameless:
            several = True
        elif clash:  # two rows with one time may also be a jump, but hardly the first two
            blended = column in named or not in_order(times) or np.ptp(codes[times == times.min()]) > 0
            several = blended and _overlap(times, codes) and _parts_them(times, codes)
        elif column in named:
            several = (nameless or name not in ("name", "id")) and _overlap(times, codes)
        else:  # tags take turns, but a mode lasts
            several = _overlap(times, codes) and np.mean(np.diff(codes) != 0) > 0.5
        if several:
            doubt = _several(table, column, sorted(filter(None, labels)), may_be_one=not clash)
            # A schedule's rows have names too, such as "day" and "night". But it has no dates.
            if (
                clash
                or times.max() >= STAMP
                or (column in named and (name != "name" or _overlap(times, codes)))
            ):
                raise doubt
            warnings.warn(f"{doubt} For now they are read as one.", stacklevel=2)
    if len(steps) > 2 and not steps[0] and 3 * np.count_nonzero(steps == 0) > len(steps):
        _check_numbered(table, times, [c for c in range(table.width) if c not in (value, *taken)])


def _check_numbered(table: Table, times: Floats, columns: list[int]) -> None:
    """Where rows share their times from the first on, a column of any name and kind may tell them apart."""
    most = np.unique(times, return_counts=True)[1].max()
    for column in (column for column in columns if len(set(table.sample(column))) <= most):
        labels, codes = table.grid.labels(table.rows, column)
        if len(labels) == most and _overlap(times, codes) and _parts_them(times, codes):
            raise _several(table, column, sorted(filter(None, labels)), may_be_one=False)


def _several(table: Table, column: int, labels: list[str], may_be_one: bool) -> ValueError:
    key = table.name(column) or str(column + 1)
    key = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)
    return ValueError(
        f"{table.path} holds several series, which the column {table.label(column)} tells apart: "
        f"{', '.join(label[:80] for label in labels[:12])}{', ...' * (len(labels) > 12)}. "
        f"Pick one, as in where = {{ {key} = {_quoted(labels[0])} }}."
        + " If all rows are one series, give where = {}."
        * may_be_one
    )


def _all_differ(table: Table, column: int) -> bool:
    """Whether the column names each row, and not a series. A look at some rows saves reading them all."""
    some = table.rows[:_ROWS_FOR_ALL_TAGS]
    return len(some) > 2 and len(table.grid.labels(some, column)[0]) == len(some)


def bad_quality(table: Table, value: int) -> Mask:
    """The rows that the historian marks as bad. A file's code for good shows what its other codes mean."""
    bad = np.zeros(len(table.rows), bool)
    for column, name in enumerate(table.names if value in value_columns(table) else []):
        if _QUALITY.fullmatch(names.bare(name)):
            labels, which = table.grid.labels(table.rows, column)
            codes = [int(code[1]) if (code := re.fullmatch(r"(\d+)(?:[.,]0*)?", t)) else -1 for t in labels]
            # OPC calls 192 good and all under 64 bad. Others give a percentage.
            limit = 64 if 192 in codes else 1 if max(codes) == 100 else 0
            marks = [
                t.lower().startswith("bad") or 0 <= c < limit for t, c in zip(labels, codes, strict=True)
            ]
            bad |= np.array(marks)[which]
    return bad


def _is_tag_name(table: Table, column: int) -> bool:
    return bool(_TAG.fullmatch(names.bare(table.name(column))))


def _text_columns(table: Table, taken: list[int]) -> list[int]:
    """Those named like a tag's column come first."""
    columns = [
        column
        for column in range(table.width)
        if column not in taken
        and re.search(r"[^\W\d]", text := table.sample(column)[0])
        and not is_number(text)
        and not stamps.kind(text)
    ]
    return sorted(columns, key=lambda column: not _is_tag_name(table, column))


def _matching(labels: list[str], wanted: str | float) -> list[int]:
    if not isinstance(wanted, str):
        plain = re.compile(r"-?\d+(\.\d*)?")
        return [i for i, label in enumerate(labels) if plain.fullmatch(label) and float(label) == wanted]
    wanted = clean(wanted)
    if wanted in labels:
        return [labels.index(wanted)]
    return [index for index, label in enumerate(labels) if label.casefold() == wanted.casefold()]


def _plain(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def _overlap(times: Floats, codes: Indices) -> bool:
    """Whether two labels' rows cover some of the same time. Phases of one run follow each other instead."""
    starts, ends = np.full(codes.max() + 1, np.inf), np.full(codes.max() + 1, -np.inf)
    np.minimum.at(starts, codes, times)
    np.maximum.at(ends, codes, times)
    order = np.lexsort((ends, starts))
    return bool((starts[order][1:] < np.maximum.accumulate(ends[order])[:-1]).any())


def _parts_them(times: Floats, codes: Indices) -> bool:
    """Whether taking each label's rows by themselves removes most of the steps that go the wrong way."""

    def faults(steps: Floats) -> int:
        return min(int((steps <= 0).sum()), int((steps >= 0).sum()))

    order = np.argsort(codes, kind="stable")
    return faults(np.diff(times[order])[np.diff(codes[order]) == 0]) < faults(np.diff(times))


def _quoted(text: str) -> str:
    """As TOML reads it. Tags often hold backslashes."""
    return f"'{text}'" if "\\" in text or '"' in text else f'"{text}"'
