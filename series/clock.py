"""Which columns hold the time. Where the file leaves that in doubt, the user is asked."""

import re
import warnings
from itertools import pairwise

import numpy as np

from steadyseek.series import names, stamps
from steadyseek.series.cells import Floats
from steadyseek.series.dates import in_order
from steadyseek.series.decimals import is_number, read_numbers
from steadyseek.series.options import Options
from steadyseek.series.table import Table
from steadyseek.series.times import (
    Clock,
    declared_unit,
    is_hhmm,
    is_hhmmss,
    is_padded,
    read_times,
    role_alone,
)

_LADDER = ["year", "month", "day", "hour", "minute", "second", "millisecond"]
_DATED = ("stamp", "date")


def find_clock(table: Table, value: int | None, options: Options) -> Clock:
    """`value` is the column of values, if it is known by now."""
    search = _Search(table, value, options)
    if options.time_column is not None:
        keys = options.time_column if isinstance(options.time_column, list) else [options.time_column]
        return search.given([table.column(key) for key in keys])
    if known := table.format.clock:
        return Clock(list(known), list(known.values()))
    if (own := own_time(table, value)) is not None:
        return search.alone(own)
    return search.best()


def own_time(table: Table, value: int | None) -> int | None:
    """In a header such as "Time, A, Time, B", the time just before the values, unless it is the first."""
    titles = [re.sub(r"[._ ]?\d+$", "", name) for name in table.names]
    timed = [
        column
        for column, name in enumerate(titles)
        if names.times([name]) or (names.hints_at_time(name) and stamps.kind(table.sample(column)[0]))
    ]
    if value is None or len(timed) < 2 or timed[0] or timed[1] < 2 or value < timed[1]:
        return None
    alike = len({titles[column] for column in timed}) == 1 or not names.times(titles)
    regular = timed == list(range(0, len(titles), timed[1]))
    return value - value % timed[1] if alike and regular else None


class _Search:
    def __init__(self, table: Table, value: int | None, options: Options) -> None:
        self.table, self.options = table, options
        self.free = [column for column in range(table.width) if column != value]
        self.kinds = {column: self._kind(column) for column in range(table.width)}
        self.times, self.dates = names.times(table.names), names.dates(table.names)
        self.first = next(column for column, text in enumerate(table.head[0]) if text)

    def alone(self, column: int) -> Clock:
        return Clock([column], [role_alone(self.table, column, self.options)])

    def given(self, columns: list[int]) -> Clock:
        """Each column has the role that its cells or its name show, or else the one after its neighbour's."""
        if len(columns) == 1:
            return self.alone(columns[0])
        roles: list[str] = []
        for column in columns:
            last = {"date": "day", "day of year": "day", "clock": "second", "stamp": "second"}.get(
                roles[-1] if roles else "", roles[-1] if roles else ""
            )
            later = _LADDER[_LADDER.index(last) + 1 :] if last in _LADDER else _LADDER
            named = [
                role for role in (*later, "day of year") if column in names.parts(self.table.names, role)
            ]
            role = (
                self.kinds[column]
                if self.kinds[column] in (*_DATED, "clock")
                else (named or later or [""])[0]
            )
            if role == "hour" and self.kinds[column] == "number":
                role = self._time_of_day(column, sure=True) or role
            if not role or role in roles:
                raise ValueError(
                    f"{self.table.path}: the columns in time_column do not make one time. Give a date and a "
                    "time of day, or year, month, day, hour and minute, or add a time_format."
                ) from None
            roles.append(role)
        if roles[:2] == ["day", "hour"]:
            roles[0] = "day of year"
        return Clock(columns, roles)

    def best(self) -> Clock:
        usual = [*self.times, *self.dates, self.first][0]
        named = bool(self.times or self.dates)
        calendar = self._calendar(usual)
        if self.options.time_format and self.kinds[usual] in ("text", "number") and named:
            return calendar if calendar and usual in calendar.columns else self.alone(usual)
        if self.kinds[usual] == "number":
            if calendar:
                return self._numbers_or(calendar, usual, named)
            return self.alone(usual if named else self._unnamed(usual))
        if calendar:
            return calendar
        return self.alone(usual if named or self.options.time_format else (self._only_times() or [usual])[0])

    def _kind(self, column: int) -> str:
        sample = [text for text in self.table.sample(column)[:3] if text]
        if not sample:
            return "text"
        if is_number(sample[0]) and (self.options.time_unit or not all(map(stamps.kind, sample))):
            return "number"
        kinds = [stamps.kind(text) for text in sample]
        return "stamp" if "stamp" in kinds else kinds[0] or "text"  # Excel leaves out midnight's 0:00

    def _calendar(self, usual: int) -> Clock | None:
        """The best that the file has in the way of dates and times of day."""
        dated = [column for column in self.free if self.kinds[column] in _DATED]
        clocks = [column for column in self.free if self.kinds[column] == "clock"]
        if self.dates and self.times and self.kinds[usual] == "clock" and self.dates[0] not in dated:
            return Clock([self.dates[0], usual], ["date", "clock"])  # for a time_format to explain
        parts = self._date_parts()
        if chosen := [column for column in (*self.times, *self.dates, self.first) if column in dated]:
            date = chosen[0]
        elif parts:
            return self._finer(parts)
        elif dated:
            date = self._one_of([c for c in dated if self.kinds[c] == "stamp"] or dated)
        elif clocks:
            return self.alone(usual if usual in clocks else self._one_of(clocks))
        else:
            return None
        if self.kinds[date] == "stamp":
            return self._with_parts(Clock([date], ["any"]), ["millisecond"])
        clock = self._finer(Clock([date], ["date"]))
        return clock if len(clock.columns) > 1 else Clock([date], ["any"])

    def _date_parts(self) -> Clock | None:
        found = {role: self._part(role) for role in ("year", "month", "day", "day of year", "hour")}
        for roles in (["month", "day"], ["day of year"]):
            if all(found[role] is not None for role in roles):
                roles = ["year"] * (found["year"] is not None) + roles
                return Clock([column for role in roles if (column := found[role]) is not None], roles)
        for role, meant in (("day", "day of year"), ("hour", "hour")):  # with no month, they just count on
            if (column := found[role]) is not None and column == self.first and self._repeats([column]):
                return Clock([column], [meant])
        return None

    def _part(self, role: str, taken: list[int] | None = None) -> int | None:
        for column in names.parts(self.table.names, role):
            text = self.table.sample(column)[0]
            fits = is_number(text) or (role == "month" and text.lower() in stamps.MONTHS)
            if fits and column in self.free and column not in (taken or []):
                return column
        return None

    def _finer(self, date: Clock) -> Clock:
        """A date with its time of day. A column such as "Sunrise" beside daily dates is none."""
        if date.roles == ["hour"]:
            return self._with_parts(date, ["minute", "second"])
        needed = self._repeats(date.columns)
        clocks = [column for column in self.free if self.kinds[column] == "clock"]
        later = [column for column in clocks if column > date.columns[0]]
        if found := [column for column in self.times if column in clocks] or (later or clocks) * needed:
            return self._with_parts(Clock([*date.columns, found[0]], [*date.roles, "clock"]), ["millisecond"])
        hour = self._part("hour") if needed or len(date.columns) > 1 else None
        packed = date.roles == ["date"] and self.table.sample(date.columns[0])[0].isdigit()
        beside = [date.columns[-1] + 1] * (packed and needed and not self.table.names)
        for column in [*([] if hour is None else [hour]), *self.times, *beside]:
            numeric = column in self.free and self.kinds[column] == "number"
            if numeric and (role := self._time_of_day(column, sure=column == hour or packed)):
                clock = Clock([*date.columns, column], [*date.roles, role])
                return self._with_parts(clock, ["minute", "second"]) if role == "hour" else clock
        return date

    def _with_parts(self, clock: Clock, roles: list[str]) -> Clock:
        """A short name such as "min" counts only where the rows need it."""
        for role in roles:
            column = self._part(role, clock.columns)
            if column is None or not (
                names.bare(self.table.name(column)) in (role, "millitm") or self._repeats(clock.columns)
            ):
                break
            clock = Clock([*clock.columns, column], [*clock.roles, role])
        return clock

    def _time_of_day(self, column: int, sure: bool) -> str | None:
        """The role of numbers beside a date, such as 8, 810 or 081000. They may also be a model's time."""
        name = self.table.name(column).lower()
        if self.options.time_unit or declared_unit(self.table, column) not in (None, 3600):
            return None
        numbers = self._numbers(column)
        sure = sure or "hhmm" in name or is_padded(self.table, column) or not in_order(numbers)
        size = max(map(len, filter(str.isdigit, self.table.sample(column))), default=0)
        if not sure or not len(numbers):
            return None
        if (
            np.median(numbers) <= 24
            and len(self.table.sample(column)[0].split(".")[0]) <= 2
            and "hhmm" not in name
        ):
            return "hour"
        if declared_unit(self.table, column) and (np.abs(np.diff(numbers)) == 1).all():
            return None  # the hours of a year
        return "hhmm" if size <= 4 and is_hhmm(numbers) else "hhmmss" if is_hhmmss(numbers) else None

    def _numbers_or(self, calendar: Clock, column: int, named: bool) -> Clock:
        """The choice between dates and a column of numbers that comes first or is called the time."""
        plain, numbers = self.alone(column), self._numbers(column)
        unit = self.options.time_unit or declared_unit(self.table, column)
        steady = len(numbers) > 0 and in_order(numbers) and len(np.unique(numbers)) > len(numbers) / 2
        if column in calendar.columns:
            return plain if steady and unit and np.diff(numbers).all() else calendar
        if not steady:
            return calendar
        name = self.table.name(column)
        if (column == self.first and (named or unit)) or (unit and names.bare(name) != name.casefold()):
            return plain
        if not (named or names.hints_at_time(name)) and _counts_rows(numbers):
            return calendar
        dates, seconds = self._start(calendar), self._start(plain)
        if dates is None or seconds is None:
            return plain if dates is None else calendar
        if len(np.unique(dates)) < len(np.unique(seconds)):  # the dates are too coarse
            if named and not unit and numbers.max() >= 100 and is_hhmm(numbers):
                raise self._unsure(
                    f"The column {self.table.label(column)} could be seconds or a time of day",
                    f'time_unit = "s", or time_column = {[c + 1 for c in (*calendar.columns, column)]}',
                )
            return plain if named or self._could_be_seconds(numbers) else calendar
        if np.allclose(dates - dates[0], seconds - seconds[0], rtol=0.01, atol=1):
            return plain
        if named and names.bare(name) != "t" and names.is_only_time(name):
            labels = f"{self.table.label(column)} and {self.table.label(calendar.columns[0])}"
            raise self._unsure(f"The columns {labels} disagree", "time_column")
        return calendar

    def _unnamed(self, first: int) -> int:
        """With no dates and no column called the time, the first column is the time if it looks the part."""
        table = self.table
        if not table.names or names.hints_at_time(table.name(first)) or declared_unit(table, first):
            return first
        others, numbers = self._only_times(), self._numbers(first)
        likely = self._could_be_seconds(numbers)
        if len(others) == 1 and not likely:
            return others[0]
        if self.options.time_unit or self.options.time_format:
            return first
        if likely and not others:
            warnings.warn(
                f"{table.path} has no column that is called time or date, so column {table.label(first)} is "
                f"taken for the time in seconds. If that is right, give time_column = {first + 1}.",
                stacklevel=2,
            )
            return first
        raise self._unsure(
            "None is called time or date, and the first "
            + ("may just count the rows" if _counts_rows(numbers) else "may be something else"),
            f"time_column, such as time_column = {(others or [first])[0] + 1}, "
            "and time_unit if it is not in seconds",
        )

    def _could_be_seconds(self, numbers: Floats) -> bool:
        if not len(numbers):
            return False
        steps = np.diff(numbers)
        even = len(steps) > 1 and np.allclose(steps, steps[0], rtol=0.01)
        unix = 1e9 <= numbers.min() < 4e12
        return in_order(numbers) and (unix or (not _counts_rows(numbers) and (even or numbers.min() == 0)))

    def _only_times(self) -> list[int]:
        return [c for c in self.free if self.kinds[c] == "number" and names.is_only_time(self.table.name(c))]

    def _one_of(self, columns: list[int]) -> int:
        """Any will do if they keep step, as the start and the end of an interval do."""
        first, *others = (self._start(self.alone(column)) for column in columns)
        if not all(first is not None and other is not None and not np.ptp(other - first) for other in others):
            raise self._unsure(f"It could be {' or '.join(map(self.table.label, columns))}", "time_column")
        return columns[0]

    def _repeats(self, columns: list[int]) -> bool:
        return any(a == b for a, b in pairwise(zip(*map(self.table.sample, columns), strict=True)))

    def _numbers(self, column: int) -> Floats:
        """A column's numbers above any footer. None at all if it holds something else."""
        count = len(self.table.rows)
        while count > 1 and not is_number(self.table.text(count - 1, [column])):
            count -= 1
        try:
            return read_numbers(self.table.only(slice(count)), column, self.options.decimal)
        except ValueError:
            return np.empty(0)

    def _start(self, clock: Clock) -> Floats | None:
        """The first rows' times, if they can be read."""
        count = sum(1 for cells in self.table.head if len(cells) >= len(self.table.head[0]) - 1)
        try:
            return read_times(self.table.only(slice(count)), clock, self.options, np.arange(count)).seconds
        except ValueError:
            return None

    def _unsure(self, cause: str, way_out: str) -> ValueError:
        return ValueError(f"{self.table.path}: which column is the time? {cause}. Give {way_out}.")


def _counts_rows(numbers: Floats) -> bool:
    """Rows that were filtered out leave holes in the count."""
    steps = np.abs(np.diff(numbers))
    return len(steps) > 0 and bool((numbers % 1 == 0).all() and np.median(steps) == 1)
