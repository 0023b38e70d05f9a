"""Reading a year of minutes, against pandas.read_csv with parsed dates. Memory is read on POSIX only."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Target, microseconds_a_tick, peak_megabytes

from steadyseek.series.series import Series

ROWS = 525_600
_READ = "import sys; from steadyseek.series.series import Series; Series('load', {'csv': sys.argv[1]})"
# How pandas writes each file, and how it reads it back. It is told the dialect; steadyseek is not.
DIALECTS = {
    "ISO dates": ({}, {}),
    "17 digits": ({"float_format": "%.17g"}, {}),
    "Excel in German": (
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "lineterminator": "\r\n"},
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    ),
}


def year_of_minutes() -> pd.DataFrame:
    random = np.random.default_rng(0)
    columns = {"air": (12, 8, 2), "load": (800, 300, 1), "flow": (4, 1, 3)}
    return pd.DataFrame(
        {
            name: random.normal(mean, spread, ROWS).round(digits)
            for name, (mean, spread, digits) in columns.items()
        },
        index=pd.date_range("2023-01-01", periods=ROWS, freq="min", name="time"),
    )


def ours(path: Path, _: int) -> Series:
    return Series("load", {"csv": path})


def theirs(path: Path, dialect: dict[str, str], _: int) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["time"], **dialect)


def measure() -> Iterator[Target]:
    year = year_of_minutes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.csv"
        for name, (written, read) in DIALECTS.items():
            year.to_csv(path, **written)
            series, frame = ours(path, 1), theirs(path, read, 1)
            seconds = (frame["time"] - frame["time"][0]).dt.total_seconds()
            np.testing.assert_allclose([series.at(time) for time in seconds], frame["load"], rtol=1e-12)

            best = microseconds_a_tick(
                {"ours": partial(ours, path), "pandas": partial(theirs, path, read)}, 1
            )
            detail = f"{best['ours'] / 1e6:.2f} and {best['pandas'] / 1e6:.2f} s"
            yield Target(f"{name}, time over that of pandas", best["ours"] / best["pandas"], detail, most=3)
            peak = peak_megabytes([sys.executable, "-c", _READ, path.name], path.parent)
            yield Target(f"{name}, peak memory in MB", peak, most=300)
