"""Text from users: files as their editors save them, and names as they mistype them."""

import codecs
import difflib
import unicodedata
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from steadyseek.series import codepages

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

    Other bytes are refused, unless `fallback` is "cp1252". Then they are read as Western text, or in the
    code page that fits them better. A warning names a code page that was guessed.
    """
    data = _read_bytes(path)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if fallback is None:
            raise ValueError(f"{path}, line {line}: this is not Unicode text. Save it as UTF-8.") from None
        text, guess = codepages.decode(data.removeprefix(codecs.BOM_UTF8))
        if guess and "\0" not in text:
            shown = text.split("\n")[line - 1].strip()[:60]
            warnings.warn(
                f"{path} is not UTF-8, so its encoding was taken to be {guess}. Line {line} then reads: "
                f"{shown}\nIf that is wrong, save the file as UTF-8.",
                stacklevel=2,
            )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_utf8(path: Path, encoding: str | None, expected: Iterable[str]) -> bytes:
    """A table's text as UTF-8, with LF or CRLF line ends. The `expected` names help to tell its code page.

    A guess needs no warning here: digits are the same in every code page, and a wrong name is not found.
    """
    data = _read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11", b"\x1f\x8b")):
        raise ValueError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (LookupError, ValueError):
            raise ValueError(f"{path} cannot be read with the encoding '{encoding}'. Give another.") from None
    elif not data.isascii():
        # Mostly it is only the header that has other letters, so the rest of a long file is left as it is.
        last = len(data) - int((np.frombuffer(data, np.uint8) > 127)[::-1].argmax())
        end = len(data) if b"\0" in data else data.find(b"\n", last) + 1 or len(data)
        data = _as_utf8(data[:end], expected) + data[end:]
    data = data.replace(b"\0", b"").removeprefix(codecs.BOM_UTF8)
    codes = np.frombuffer(data, np.uint8)
    if b"\r" in data and ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _as_utf8(data: bytes, expected: Iterable[str]) -> bytes:
    try:
        return data.decode(_encoding(data)).encode()
    except UnicodeDecodeError:  # also UTF-16 to which another program has added plain rows
        return codepages.decode(data.lstrip(b"\xff\xfe") if b"\0" in data else data, expected)[0].encode()


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise ValueError(missing_file(path)) from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise ValueError(f"Cannot read {path}: {cause}.") from None


def odd_character(line: str) -> str:
    """A sentence that names a character which passes for a blank or for ASCII, or "" if there is none."""
    for char in line:
        if not char.isascii() and (
            unicodedata.category(char) in ("Zs", "Zl", "Zp", "Cf", "Pd", "Sm")
            or unicodedata.normalize("NFKC", char).isascii()
        ):
            name = unicodedata.name(char, "character").lower()
            return f"The line has a {name} (U+{ord(char):04X}). Delete it, or type the plain character."
    return ""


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
