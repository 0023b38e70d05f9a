"""What a user may say about a CSV file."""

import os
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from steadyseek.series.names import UNITS
from steadyseek.series.text import did_you_mean


@dataclass(frozen=True)
class Options:
    csv: str | os.PathLike[str]
    column: str | int | None = None
    time_column: str | int | list[str | int] | None = None
    time_unit: str | None = None
    time_format: str | None = None
    interpolation: str | None = None
    repeat: bool | float = False
    hold_ends: bool = False
    skip_gaps: bool = False
    scale: float = 1.0
    offset: float = 0.0
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, str | float] | None = None
    missing: float | str | list[float | str] | None = None
    table: str | int | None = None
    timezone: str | None = None
    starts_at: float | None = None


def _is_column(value: Any) -> bool:
    return isinstance(value, str | int) and not isinstance(value, bool)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < value < 1e300  # type: ignore[operator]


def _is_cell(value: Any) -> bool:
    return isinstance(value, str) or _is_number(value)


def _one_of(*choices: str) -> tuple[Callable[[Any], bool], str]:
    return (lambda value: value in choices), " or ".join(f'"{choice}"' for choice in choices)


_FLAG = (lambda value: isinstance(value, bool)), "true or false"
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "csv": (lambda value: isinstance(value, str | os.PathLike), "the path of a file"),
    "column": (_is_column, "a column's name, or its number from 1"),
    "time_column": (
        lambda value: all(map(_is_column, value if isinstance(value, list) and value else [value])),
        "a column's name or number, or a list of the columns that make up the time",
    ),
    "time_unit": _one_of(*UNITS),
    "time_format": (lambda value: isinstance(value, str), 'a format such as "%d.%m.%Y %H:%M"'),
    "interpolation": _one_of("linear", "hold"),
    "repeat": (
        lambda value: isinstance(value, bool) or (_is_number(value) and value > 0),
        "true, false or a period in seconds",
    ),
    "hold_ends": _FLAG,
    "skip_gaps": _FLAG,
    "scale": (_is_number, "a number"),
    "offset": (_is_number, "a number"),
    "separator": (
        lambda value: isinstance(value, str) and len(value) == 1 and value not in '"\r\n',
        "one character",
    ),
    "decimal": _one_of(".", ","),
    "encoding": (lambda value: isinstance(value, str), 'a name such as "cp1250"'),
    "where": (
        lambda value: (
            isinstance(value, Mapping)
            and all(isinstance(key, str) and _is_cell(cell) for key, cell in value.items())
        ),
        'a column and its text, such as { Tag = "TEMP" }',
    ),
    "missing": (
        lambda value: all(map(_is_cell, value if isinstance(value, list) else [value])),
        "a number or a text, or a list of them",
    ),
    "table": (_is_column, "a table's name, or its number from 1"),
    "timezone": (lambda value: isinstance(value, str), 'a name such as "Europe/Berlin"'),
    "starts_at": (_is_number, "a time in seconds"),
}


def checked(signal: str, given: Mapping[str, Any]) -> Options:
    for key, value in given.items():
        if key not in _RULES:
            raise ValueError(
                f"The signal '{signal}' has an unknown option '{key}'. {did_you_mean(str(key), _RULES)}"
            )
        valid, needed = _RULES[key]
        if not valid(value):
            raise ValueError(f"The signal '{signal}': {key} must be {needed}, not {reprlib.repr(value)}.")
    if "csv" not in given:
        raise ValueError(
            f"The signal '{signal}' names no file. Give csv, or a constant in place of the table."
        )
    return Options(**given)
