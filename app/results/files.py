"""Writing result files without losing earlier ones."""

import contextlib
import csv
import hashlib
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from steadyseek.seekers._checks import Vector

RUN_FILES = ("signals.csv", "summary.json", "report.html")
_ROWS_AT_ONCE = 4096
_SHARING_VIOLATION = 32


def check_free(folder: Path, overwrite: bool, how: str, names: Iterable[str] = RUN_FILES) -> None:
    """Refuses a folder that cannot be one, or that holds results. `how` is the way to ask for overwriting."""
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise ValueError(f"{blocker} is a file, so results cannot go into {folder}. Name a folder.")
    if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
        raise ValueError(f"{folder} already holds results ({taken[0]}). Name another folder, or {how}.")
    check_closed(folder / name for name in names)


def check_closed(paths: Iterable[Path]) -> None:
    """Windows will not replace a file, or even rename it to itself, while Excel or the like has it open."""
    for path in filter(Path.is_file, paths):
        try:
            path.rename(path)
        except OSError as error:
            if getattr(error, "winerror", None) == _SHARING_VIOLATION:
                raise ValueError(f"{path} is open in another program. Close it there.") from None


def check_writable(folder: Path) -> None:
    existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), folder)
    probe = existing / f".steadyseek-{os.getpid()}"  # on Windows, tempfile retries a refusal almost forever
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        advice = "Name another folder with --out."
        raise ValueError(f"Cannot write into {existing}: {error.strerror}. {advice}") from None


def check_new_file(path: Path, overwrite: bool, *suffixes: str) -> None:
    """Refuses a name for a file to write that is taken or has none of `suffixes`."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"The name {path} must end in {' or '.join(suffixes)}.")
    if path.exists() and not overwrite:
        raise ValueError(f"{path} already exists. Name another file with -o, or add --overwrite.")
    check_closed([path])


def unused_path(stem: str | Path, suffix: str = "") -> Path:
    """`stem`, or else the first of `stem-2`, `stem-3` and so on that does not exist with `suffix`."""
    names = itertools.chain([f"{stem}{suffix}"], (f"{stem}-{n}{suffix}" for n in itertools.count(2)))
    return next(path for path in map(Path, names) if not path.exists())


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A text file that takes the place of `path` only once it is complete."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_csv(path: Path, names: Sequence[str], columns: Sequence[Vector]) -> None:
    """Every number is written in the shortest form that reads back exactly."""
    line = ",".join(["%r"] * len(names)) + "\n"
    with replacing(path) as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_text, names))
        for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
            rows = np.column_stack([column[first : first + _ROWS_AT_ONCE] for column in columns])
            file.write(line * len(rows) % tuple(rows.ravel().tolist()))
