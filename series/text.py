"""Text from users: files as their editors save them, and names as they mistype them."""

import codecs
import difflib
from collections.abc import Iterable
from pathlib import Path

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NAMES_LISTED = 12


def read_text(path: Path, fallback: str | None = None) -> str:
    """The file's text with "\\n" line ends, from UTF-8, UTF-16 or UTF-32.

    Other bytes are read in the `fallback` encoding, or refused if there is none.
    """
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise ValueError(missing_file(path)) from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise ValueError(f"Cannot read {path}: {cause}.") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if fallback is None:
            line = data[: error.start].count(b"\n") + 1
            raise ValueError(f"{path}, line {line}: this is not Unicode text. Save it as UTF-8.") from None
        text = data.decode(fallback, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def missing_file(path: Path) -> str:
    """Says that `path` does not exist, and names a neighbour that was probably meant."""
    neighbours = [other.name for other in path.parent.glob("*")]
    close = difflib.get_close_matches(path.name, neighbours, n=1, cutoff=0.75)
    return f"{path} does not exist. " + (f"Did you mean '{close[0]}'?" if close else "Check the path.")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence with the known name nearest to `name`, or with the choices if none is near."""
    names = list(known)
    folded = {other.lower(): other for other in names}
    close = difflib.get_close_matches(name.lower(), folded, n=1)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return "There are none to choose from."
    more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
    return f"Choose from: {', '.join(names[:_NAMES_LISTED])}{more}."
