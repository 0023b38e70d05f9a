"""What a well-known format leaves unsaid in its files, such as the names of its columns."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from steadyseek.series.text import did_you_mean


@dataclass(frozen=True)
class Format:
    name: str = ""
    clock: Mapping[int, str] = field(default_factory=dict)  # the time's columns, with their roles
    missing: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # by column: from, to
    month_first: bool = False
    may_skip_leap_day: bool = False
    standard_time: bool = False
    simulated: bool = False  # it has several periods, and columns that are written at different intervals


def _from(code: float) -> tuple[float, float]:
    return code, math.inf


# The fields of EnergyPlus's weather data dictionary, and the values that mark each as missing.
_EPW: dict[str, tuple[float, float] | None] = {
    **dict.fromkeys(("Year", "Month", "Day", "Hour", "Minute", "Data Source and Uncertainty Flags")),
    "Dry Bulb Temperature [C]": _from(99),
    "Dew Point Temperature [C]": _from(99),
    "Relative Humidity [%]": _from(999),
    "Atmospheric Station Pressure [Pa]": _from(999999),
    "Extraterrestrial Horizontal Radiation [Wh/m2]": _from(9999),
    "Extraterrestrial Direct Normal Radiation [Wh/m2]": _from(9999),
    "Horizontal Infrared Radiation Intensity [Wh/m2]": _from(9999),
    "Global Horizontal Radiation [Wh/m2]": _from(9999),
    "Direct Normal Radiation [Wh/m2]": _from(9999),
    "Diffuse Horizontal Radiation [Wh/m2]": _from(9999),
    "Global Horizontal Illuminance [lux]": _from(999900),
    "Direct Normal Illuminance [lux]": _from(999900),
    "Diffuse Horizontal Illuminance [lux]": _from(999900),
    "Zenith Luminance [cd/m2]": (9999, 9999),
    "Wind Direction [degrees]": _from(999),
    "Wind Speed [m/s]": _from(99),
    "Total Sky Cover [tenths]": _from(99),
    "Opaque Sky Cover [tenths]": _from(99),
    "Visibility [km]": _from(9999),
    "Ceiling Height [m]": _from(99999),
    "Present Weather Observation": None,
    "Present Weather Codes": None,
    "Precipitable Water [mm]": _from(999),
    "Aerosol Optical Depth": (0.999, 0.999),
    "Snow Depth [cm]": _from(999),
    "Days Since Last Snowfall": _from(99),
    "Albedo": _from(999),
    "Liquid Precipitation Depth [mm]": _from(999),
    "Liquid Precipitation Quantity [h]": _from(99),
}
EPW_NAMES = list(_EPW)
EPW = Format(
    "EPW",
    clock={1: "month", 2: "day", 3: "hour", 4: "minute"},  # EnergyPlus pays no heed to the year
    missing={column: codes for column, codes in enumerate(_EPW.values()) if codes},
    standard_time=True,
)
MODELICA = Format("Modelica", clock={0: "number"})

_INTERVAL = re.compile(
    r"\((Each Call|Detailed|TimeStep|Hourly|Daily|Monthly|RunPeriod|Annual)\)$", re.IGNORECASE
)
_DECLARATION = re.compile(rb"^[ \t]*(?:double|float)[ \t]+(\S+?)[ \t]*\( *\d+ *, *\d+ *\)", re.MULTILINE)


def by_header(names: list[str]) -> Format:
    if names[:2] == ["Date (MM/DD/YYYY)", "Time (HH:MM)"]:
        missing = dict.fromkeys(range(len(names)), (-9900.0, -9900.0))
        return Format("TMY3", {0: "date", 1: "clock"}, missing, may_skip_leap_day=True, standard_time=True)
    if names[:1] == ["Date/Time"] and any(map(_INTERVAL.search, names)):
        return Format("EnergyPlus", {0: "any"}, month_first=True, standard_time=True, simulated=True)
    if names[:3] == ["VarName", "TimeString", "VarValue"]:  # its column Time_ms is in millionths of a day
        return Format("WinCC", {1: "any"})
    return Format()


def epw_header(rows: list[list[str]]) -> int | None:
    """The last row before the data, if these are the first rows of an EnergyPlus weather file."""
    starts = [row[0].upper() for row in rows]
    return starts.index("DATA PERIODS") if starts[:1] == ["LOCATION"] and "DATA PERIODS" in starts else None


def modelica_table(path: Path, text: bytes, wanted: str | int | None) -> bytes | None:
    """One table of a text file for Modelica's table blocks, on its own lines. None for other files."""
    if not text.startswith(b"#1") or not (tables := list(_DECLARATION.finditer(text))):
        return None
    names = [table[1].decode() for table in tables]
    index = 0 if wanted is None and len(names) == 1 else pick(path, "tables", names, wanted)
    start, end = tables[index].end(), [*(table.start() for table in tables), len(text)][index + 1]
    body = re.sub(rb"#.*", b"", text[start:end]).translate(bytes.maketrans(b",;", b"  "))
    return b"\n" * text.count(b"\n", 0, start) + body


def pick(path: Path, what: str, names: list[str], wanted: str | int | None) -> int:
    """The index of the part of a file that the option `table` names."""
    if wanted is None:
        example = f'table = "{names[-1]}"' if names.count(names[-1]) == 1 else f"table = {len(names)}"
        raise ValueError(
            f"{path} holds {len(names)} {what}: {', '.join(names[:12])}. Pick one, as in {example}."
        )
    if isinstance(wanted, int):
        if not 1 <= wanted <= len(names):
            raise ValueError(f"{path} has no table {wanted}. They count from 1 to {len(names)}.")
        return wanted - 1
    if names.count(wanted) > 1:
        raise ValueError(f"{path} has '{wanted}' more than once. Give the table's number, from 1.")
    if wanted not in names:
        raise ValueError(f"{path} has no table '{wanted}'. {did_you_mean(wanted, names)}")
    return names.index(wanted)
