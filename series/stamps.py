"""The ways to write a date or a time of day, as patterns for the shapes of cells, in which a digit is 9.

Groups are named by strptime's letters. `a` and `b` are the day and the month, in an order yet to be found.
"""

import re
from collections.abc import Sequence
from functools import cache
from itertools import product

from steadyseek.series.cells import shape_of

_MONTH_NAMES = (
    "jan january januar jän",
    "feb february februar",
    "mar march mär mrz märz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
ZONES = {  # hours ahead of UTC
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
}

_NAME = rf"(?P<B>{'|'.join(MONTHS)})\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_YEAR = "(?P<Y>9999|99?)"
_OFFSET = "(?P<sign>[-+])(?P<zH>99?)(?::?(?P<zM>99))?"
_ZONE = f"(?: ?(?P<Z>{'|'.join(ZONES)}))?(?: ?{_OFFSET})?(?: utc)?"
_FRACTION = "(?:[.,](?P<f>9+))?"
_HALF = r"(?P<p>[ap])\.? ?m\.?"
_CLOCK = f"(?P<H>9+):(?P<M>99)(?::(?P<S>99){_FRACTION}(?::(?P<ms>999))?)?(?: ?{_HALF})?{_ZONE}"
_PACKED_CLOCK = f"(?P<H>99)(?:(?P<M>99)(?:(?P<S>99){_FRACTION})?)?{_ZONE}"
_PACKED_DATE = "(?P<Y>9999)(?P<m>99)(?P<d>99)"
_DATES = [
    f"(?:{_WEEKDAY},? )?{date}"
    for date in (
        r"(?P<Y>9999)[./ 年-] ?(?P<m>99?)[./ 月-] ?(?P<d>99?)[.日]?",
        rf"(?P<Y>9999)[./ -] ?{_NAME}[./ -] ?(?P<d>99?)",
        rf"(?P<d>99?)\. ?(?P<m>99?)\. ?{_YEAR}\.?",  # dots always have the day first
        rf"(?P<a>99?)(?P<mark>[/ -]) ?(?P<b>99?)(?P=mark) ?{_YEAR}",
        rf"(?P<d>99?)[./ -]? ?{_NAME}[./ -]? ?{_YEAR}",
        rf"{_NAME}[ /-](?P<d>99?),?[ /-]{_YEAR}",
        _PACKED_DATE,
    )
]
_NO_YEAR = [
    "(?P<a>99?)[/-] ?(?P<b>99?)",
    r"(?P<d>99?)\.(?P<m>99?)\.",
    rf"(?P<d>99?)\.?[ -]{_NAME}",
    f"{_NAME} (?P<d>99?)",
]
_WITH_CLOCK = [
    *(f"{date}(?:,? |[T_:-]){_CLOCK}" for date in _DATES + _NO_YEAR),
    *(f"{date}[ T]{_PACKED_CLOCK}" for date in _DATES),
    f"{_PACKED_DATE}[_:-]?{_PACKED_CLOCK}",
    f"{_WEEKDAY} {_NAME} (?P<d>99?) {_CLOCK} (?P<Y>9999)",
]
_WHOLE = r"(?:[.,](?P<zero_{0}>9+))?"  # as in 2022.0

# What a column can hold. Several columns together make one time.
ROLES: dict[str, list[str]] = {
    "any": [_CLOCK, *_WITH_CLOCK, *_DATES, *_NO_YEAR, "(?P<Y>9999)-(?P<m>99)"],
    "stamp": _WITH_CLOCK,
    "date": _DATES + _NO_YEAR,
    "clock": [_CLOCK],
    "hhmm": ["(?P<H>9{0,2}?)(?P<M>99?)"],
    "hhmmss": [f"(?P<H>9{{0,2}}?)(?P<M>9{{0,2}}?)(?P<S>99?){_FRACTION}"],
    "year": [_YEAR + _WHOLE.format("Y")],
    "month": ["(?P<m>99?)" + _WHOLE.format("m"), _NAME],
    "day": ["(?P<d>99?)" + _WHOLE.format("d")],
    "day of year": ["(?P<j>9+)" + _WHOLE.format("j")],
    "hour": ["(?P<H>9+)(?:[.,](?P<fH>9+))?"],
    "minute": ["(?P<M>99?)" + _WHOLE.format("M")],
    "second": [f"(?P<S>99?){_FRACTION}"],
    "millisecond": ["(?P<milli>9{1,3})"],
}
_DIRECTIVES = {
    **{letter: f"(?P<{letter}>99?)" for letter in "mdHMS"},
    "Y": "(?P<Y>9999)",
    "y": "(?P<Y>99)",
    "I": "(?P<H>99?)",
    "j": "(?P<j>9{1,3})",
    "f": "(?P<f>9+)",
    "b": _NAME,
    "B": _NAME,
    "a": _WEEKDAY,
    "A": _WEEKDAY,
    "p": _HALF,
    "z": f"(?:(?P<Z>z)|{_OFFSET})",
}
_PACKED = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d){0,2})?")


def match(shape: str, roles: Sequence[str]) -> re.Match[str] | None:
    for patterns in product(*(ROLES[role] for role in roles)):
        if found := re.fullmatch(" ".join(patterns), shape, re.IGNORECASE):
            return found
    return None


def can_join(roles: Sequence[str]) -> bool:
    """Whether no two of them hold the same part of a time."""
    try:
        match("", roles)
    except re.error:
        return False
    return True


def match_format(shape: str, format_: str) -> re.Match[str] | None:
    """The match with a strptime format. None also if only strptime itself can tell."""
    letters = re.findall("%(.)", format_)
    if not set(letters) <= set(_DIRECTIVES) or (
        re.search("%[YymdHIMSj]%[YymdHIMSj]", format_) and _uneven(shape)
    ):
        return None
    pattern = "".join(
        _DIRECTIVES[part[1]] if len(part) == 2 else re.escape(shape_of(part))
        for part in re.findall("%.|.", " ".join(format_.split()))
    )
    try:
        return re.fullmatch(pattern, shape, re.IGNORECASE)
    except re.error:  # a directive is there twice
        return None


def _uneven(shape: str) -> bool:
    """In 930, only the digits' values show where the hour ends."""
    return any(len(run) % 2 for run in re.findall("9+", shape))


def kind(cell: str) -> str | None:
    """Whether the cell is a "date", a "clock" time, or a "stamp" with both."""
    if re.fullmatch(r"[\d.,]*", cell) and cell.count(".") < 2 and not _PACKED.fullmatch(cell):
        return None
    return _kind(shape_of(cell[:60]))


@cache
def _kind(shape: str) -> str | None:
    return next((role for role in ("clock", "date", "stamp") if "9" in shape and match(shape, [role])), None)
