"""What a table's columns hold, and which of them together make a date with its time of day."""

from itertools import pairwise

import numpy as np

from steadyseek.series import names, stamps
from steadyseek.series.cells import Floats
from steadyseek.series.dates import in_order
from steadyseek.series.decimals import is_number, read_numbers
from steadyseek.series.options import Options
from steadyseek.series.table import Table
from steadyseek.series.times import Clock, declared_unit, is_hhmm, is_hhmmss, is_padded, role_alone

_PARTS = ["year", "month", "day", "hour", "minute", "second", "millisecond"]
_FINEST_PART = {"date": "day", "day of year": "day"} | dict.fromkeys(
    ("stamp", "clock", "hhmm", "hhmmss"), "second"
)


class Columns:
    """Each column's kind is "stamp", "date", "clock", "number" or "text", as its first cells show."""

    def __init__(self, table: Table, value: int | None, options: Options) -> None:
        self.table, self.options = table, options
        self.times, self.dates = names.times(table.names), names.dates(table.names)
        self.first = next(column for column, text in enumerate(table.head[0]) if text)
        self.kinds = [self._kind(column) for column in range(max(table.width, self.first + 1))]
        self._free = [column for column in range(table.width) if column != value]

    def of_kind(self, *kinds: str) -> list[int]:
        return [column for column in self._free if self.kinds[column] in kinds]

    def alone(self, column: int) -> Clock:
        return Clock([column], [role_alone(self.table, column, self.options)])

    def together(self, columns: list[int]) -> Clock:
        """Each column has the role that its cells or its name show, or else the next finer one."""
        roles: list[str] = []
        for column in columns:
            done = _PARTS.index(_FINEST_PART.get(roles[-1], roles[-1])) + 1 if roles else 0
            rest = _PARTS[done:]
            named = [r for r in (*rest, "day of year", *_PARTS) if column in names.parts(self.table.names, r)]
            if self.kinds[column] in ("stamp", "date", "clock"):
                roles.append(self.kinds[column])
            elif (role := [*named, *rest, "date"][0]) == "hour":
                roles.append(self._time_of_day(column, sure=True) or role)
            else:
                roles.append(role)
        if "month" not in roles:
            roles = ["day of year" if role == "day" else role for role in roles]
        if not self.options.time_format and not stamps.can_join(roles):
            raise ValueError(
                f"{self.table.path}: the columns in time_column do not make one time. Give a date and a time "
                "of day, or the year, month, day, hour and minute, or add a time_format."
            )
        return Clock(columns, roles)

    def date_in_parts(self) -> Clock | None:
        """From columns such as Year, Month and Day, with the time of day."""
        found = {
            role: column
            for role in ("year", "month", "day", "day of year", "hour")
            if (column := self._part(role, [])) is not None
        }
        for roles in (["month", "day"], ["day of year"]):
            if set(roles) <= set(found):
                roles = ["year"] * ("year" in found) + roles
                return self._with_time_of_day(Clock([found[role] for role in roles], roles))
        # With no month, a first column of days or hours just counts on. Alone, its repeats are jumps.
        clock = Clock([], [])
        if found.get("day") == self.first and self.repeats([self.first]):
            clock = self._with_time_of_day(Clock([self.first], ["day of year"]))
        elif found.get("hour") == self.first and self.repeats([self.first]):
            clock = self._with_parts(Clock([self.first], ["hour"]), ["minute", "second"])
        return clock if len(clock.columns) > 1 else None

    def completed(self, date: int) -> Clock:
        """A column of dates, with the columns that make it finer."""
        if self.kinds[date] == "stamp":
            return self._with_parts(Clock([date], ["any"]), ["millisecond"])
        clock = self._with_time_of_day(Clock([date], ["date"]))
        return clock if len(clock.columns) > 1 else Clock([date], ["any"])

    def repeats(self, columns: list[int]) -> bool:
        return any(a == b for a, b in pairwise(zip(*map(self.table.sample, columns), strict=True)))

    def numbers(self, column: int) -> Floats:
        """A column's numbers above any footer. There are none if it holds something else too."""
        count = len(self.table.rows)
        while count > 1 and not is_number(self.table.text(count - 1, [column])):
            count -= 1
        try:
            return read_numbers(self.table.only(slice(count)), column, self.options.decimal)
        except ValueError:
            return np.empty(0)

    def _kind(self, column: int) -> str:
        sample = [text for text in self.table.sample(column)[:3] if text]
        if not sample:
            return "text"
        if is_number(sample[0]) and (self.options.time_unit or not all(map(stamps.kind, sample))):
            return "number"
        kinds = [stamps.kind(text) for text in sample]
        if "stamp" in kinds:  # Excel leaves out midnight's 0:00
            return "stamp"
        short = kinds[0] == "date" and len(sample[0]) <= len("12/31")  # 1/2 may be a half
        return (
            "text" if short and column not in (*self.dates, *self.times, self.first) else kinds[0] or "text"
        )

    def _part(self, role: str, taken: list[int]) -> int | None:
        for column in names.parts(self.table.names, role):
            text = self.table.sample(column)[0]
            fits = is_number(text) or (role == "month" and text.lower() in stamps.MONTHS)
            if fits and column in self._free and column not in taken:
                return column
        return None

    def _with_time_of_day(self, date: Clock) -> Clock:
        """A column that is not called the time, such as "Sunrise", counts only if the dates repeat."""
        needed, clocks = self.repeats(date.columns), self.of_kind("clock")
        found = [column for column in self.times if column in clocks]
        if needed:
            found += [column for column in clocks if column > date.columns[0]] + clocks
        if found:
            return self._with_parts(date.plus(found[0], "clock"), ["millisecond"])

        hour = self._part("hour", date.columns) if needed or len(date.columns) > 1 else None
        packed = date.roles == ["date"] and self.table.sample(date.columns[0])[0].isdigit()
        beside = date.columns[-1] + 1 if packed and needed and not self.table.names else None
        for column in (hour, *self.times, beside):
            if column is None or column not in self.of_kind("number"):
                continue
            if role := self._time_of_day(column, sure=column == hour or packed):
                return self._with_parts(date.plus(column, role), ["minute", "second"] * (role == "hour"))
        return date

    def _with_parts(self, clock: Clock, roles: list[str]) -> Clock:
        """A short name such as "min" counts only if the times would repeat without it."""
        for role in roles:
            if (column := self._part(role, clock.columns)) is None:
                break
            if names.bare(self.table.name(column)) not in (role, "millitm") and not self.repeats(
                clock.columns
            ):
                break
            clock = clock.plus(column, role)
        return clock

    def _time_of_day(self, column: int, sure: bool) -> str | None:
        """The role of numbers beside a date, such as 8, 810 or 081000. They may also be a model's time."""
        unit, numbers = declared_unit(self.table, column), self.numbers(column)
        if self.options.time_unit or unit not in (None, 3600) or not len(numbers):
            return None
        hhmm = "hhmm" in self.table.name(column).lower()
        if not (sure or hhmm or is_padded(self.table, column) or not in_order(numbers)):
            return None
        sizes = [len(text.partition(".")[0]) for text in self.table.sample(column) if is_number(text)] or [0]
        latest = np.median(numbers) if unit else numbers.max()  # a row of totals does not unmake hours
        if latest <= 24 and sizes[0] <= 2 and not hhmm:
            return "hour"
        if unit and (np.abs(np.diff(numbers)) == 1).all():
            return None  # the hours of a year
        if max(sizes) <= 4:
            return "hhmm" if is_hhmm(numbers) else None
        return "hhmmss" if is_hhmmss(numbers) else None
