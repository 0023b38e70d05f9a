"""What the name of a column says about it."""

import re

from steadyseek.series.cells import clean

UNITS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_UNIT_WORDS = {
    "ms": "ms msec millis milliseconds",
    "s": "s sec secs second seconds sek sekunde sekunden",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunde stunden",
    "d": "d day days tag tage",
}
SECONDS = {word: UNITS[unit] for unit, words in _UNIT_WORDS.items() for word in words.split()}
PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr"),
    "month": ("month", "mo", "mon", "mm", "monat"),
    "day": ("day", "dy", "dd", "tag"),
    "day of year": ("doy", "day of year", "day_of_year", "dayofyear", "jday", "julian day"),
    "hour": ("hour", "hr", "hh", "stunde", "hour ending", "hhmm", "hora", "utc", "lst", "mst", "pst"),
    "minute": ("minute", "min", "mn", "mi", "mm"),
    "second": ("second", "sec", "ss", "sekunde"),
    "millisecond": ("millitm", "millisecond", "msec"),
}
_TIMES = ("time", "t", "timestamp", "datetime", "date/time", "zeit", "uhrzeit", "temps", "heure", "_time")
_DATES = ("date", "datum")
_TIME_WORD = (
    "time|zeit|temps|tiempo|tempo|tijd|czas|čas|aika|время|时间|時間|時刻|시간|elapsed|epoch|stamp|date|datum"
)
_UNIT = re.compile(r"(.*?) ?(?:[\[(]([^\[(]*)[\])]|/ ?(\w+)| in (\w+))")


def split_unit(name: str) -> tuple[str, str | None]:
    """("time", "h") from "time [h]", "time (h)", "time / h" or "time in h"."""
    match = _UNIT.fullmatch(name)
    return (match[1], match[2] or match[3] or match[4]) if match else (name, None)


def bare(name: str) -> str:
    return split_unit(name)[0].casefold()


def matches(names: list[str], wanted: str) -> list[int]:
    """Where a name is. If it is not there as spelled, case is ignored, and then what follows in brackets."""
    wanted = clean(wanted)
    for key in (str, str.casefold, bare, lambda name: bare(bare(name))):
        target = wanted if key is str else wanted.casefold()
        if found := [index for index, name in enumerate(names) if key(name) == target]:
            return found
    return []


def times(names: list[str]) -> list[int]:
    """The columns that are called the time, the likeliest first. A capital T is a temperature."""
    found = [i for name in _TIMES for i in matches(names, name) if names[i][0] != "T" or name != "t"]
    return found + [i for i, name in enumerate(names) if name.lower().startswith("time_")]


def dates(names: list[str]) -> list[int]:
    return [index for name in _DATES for index in matches(names, name)]


def parts(names: list[str], role: str) -> list[int]:
    return [index for index, name in enumerate(names) if bare(name) in PARTS[role]]


def has_time(names: list[str]) -> bool:
    named = times(names) or dates(names) or (parts(names, "month") and parts(names, "day"))
    return bool(named) or hints_at_time(names[0])


def hints_at_time(name: str) -> bool:
    """As "Runtime" and "t_sim" do."""
    return bool(re.search(rf"(?i:{_TIME_WORD})|^t[_\d]|^(?i:ts|tid|tod|utc)$", name))


def is_only_time(name: str) -> bool:
    """As "Elapsed seconds" and "t_stamp" are, but not "Runtime of the pump"."""
    units = "|".join(word for word in SECONDS if len(word) > 3)
    words = (
        rf"(?:{_TIME_WORD}|{units}|sim|simulation|unix|utc|local|ts?(?=_|$)|(?<=_)(?:ms|s|min|h|d)|[ _.-])+"
    )
    return len(name) < 40 and bare(name) != "t" and bool(re.fullmatch(words, bare(name)))
