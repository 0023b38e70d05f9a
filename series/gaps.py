"""A column's values, and its gaps: empty cells, words for them, and numbers that stand for them."""

import warnings

import numpy as np

from steadyseek.series import tags
from steadyseek.series.cells import Floats, clean
from steadyseek.series.decimals import is_number, to_numbers
from steadyseek.series.options import Options
from steadyseek.series.table import Table

_WORDS = {
    *("", "-", "--", "---", "nan", "na", "n/a", "#n/a", "#nv", "null", "(null)", "none"),
    *("bad", "bad input", "no data", "i/o timeout", "comm fail", "calc failed", "scan off"),  # PI's states
    *("shutdown", "intf shut", "pt created", "configure", "not connect", "unavailable"),
}
_CODES = [
    *(sign * (10**digits - less) for sign in (-1, 1) for digits in range(4, 10) for less in (1, 0.1, 0.01)),
    *(-999, -999.9, -999.99, -999.25, -9900, -7999, -6999, -8888, -32768, -32767),
]
_WEAK_CODES = [-99, -99.9, -99.99, 999, 999.9, 32767, 65535]  # these may well be the levels of a schedule
_HUGE = 1e20  # loggers and climate models fill gaps with 1e20, 9.97e36 or 3.4e38


def read_values(table: Table, column: int, options: Options, whole: Table) -> Floats:
    """The values, with NaN for each gap if the user lets gaps be bridged. `whole` has all the file's rows."""
    missing = [] if options.missing is None else options.missing
    given = missing if isinstance(missing, list) else [missing]
    words = {clean(entry).casefold() for entry in given if isinstance(entry, str)}
    bad = tags.bad_quality(whole, column)
    bad = bad[np.searchsorted(whole.rows, table.rows)] if bad.any() else bad[: len(table.rows)]
    named = np.zeros(len(bad), bool)
    if words:
        labels, which = table.grid.labels(table.rows, column)
        named = np.array([label.casefold() in words for label in labels])[which]
    values = np.full(len(bad), np.nan)
    rows = ~(bad | named) if bad.any() or words else slice(None)
    readable = table.only(rows)
    shapes = [s for s in table.grid.shapes(readable.rows, [column]) if s.text.lower() not in _WORDS]
    values[rows] = to_numbers(readable, column, shapes, options.decimal, whole)

    codes = [entry for entry in given if not isinstance(entry, str)]
    codes += [
        float(word) for word in words if is_number(word) and word.lstrip("-").replace(".", "", 1).isdigit()
    ]
    low, high = table.format.missing.get(column, (np.nan, np.nan))
    own = (values >= low) & (values <= high)
    values[own | np.isin(values, codes)] = np.nan
    gaps = np.isnan(values)
    if gaps.all():
        marked = f" It holds only {table.format.name}'s code for a missing value." * bool(own.all())
        marked += " All the chosen rows are marked as bad." * bool(bad.all())
        raise ValueError(f"{table.path} has no values in column {column + 1}.{marked} Give another column.")
    if options.missing != []:
        _check_for_codes(table, column, values, given)
    if gaps.any() and not options.skip_gaps:
        row = int(gaps.argmax())
        text = table.text(row, [column])
        cause = (
            f"{text} is {table.format.name}'s code for a missing value"
            if own[row]
            else "the value is marked as bad, so it is missing"
            if bad[row]
            else "the value is missing" + f" ('{text[:40]}')" * bool(text)
        )
        raise table.error(row, f"{cause}. Fill it in, or give skip_gaps = true to bridge gaps.")
    return values


def _check_for_codes(table: Table, column: int, values: Floats, given: list[float | str]) -> None:
    """Refuses a customary code, such as -9999, that lies far outside the column's other values.

    A schedule with a level or two may use 9999 for "no limit", so there it is only named.
    """
    ends = (np.nanmin(values), np.nanmax(values))
    for code in (end for end in ends if end in _CODES or end in _WEAK_CODES or abs(end) >= _HUGE):
        others = values[(values != code) & ~np.isnan(values)]
        others = others[~np.isin(others, _CODES)]
        levels = len(np.unique(others))
        if levels < (3 if code in _WEAK_CODES else abs(code) >= _HUGE):
            continue
        if (others / code < (1e-6 if abs(code) >= _HUGE else 0.5)).all():
            row = int((values == code).argmax())
            known = [f'"{c}"' if isinstance(c, str) else repr(c) for c in given]
            shown = repr(float(code)).removesuffix(".0")
            option = f"[{', '.join([*known, shown])}]" if known else shown
            doubt = table.error(
                row,
                f"{table.text(row, [column])} looks like a code for a missing value. If it is, give "
                f"missing = {option} and skip_gaps = true. If it is a real value, give missing = [].",
            )
            if code < 0 or not 0 < levels < 3:
                raise doubt
            warnings.warn(f"{doubt} It is read as a real value.", stacklevel=2)
