"""Which of Windows' code pages a text is in, if it is not Unicode. Nothing in the file says so."""

import locale
import re
import sys
from collections.abc import Callable, Iterable

WESTERN = "Windows-1252"
_LATIN = ("cp1250", "cp1254", "cp1257")  # their text can pass for Western
_SAMPLE = 20_000
_RUN = re.compile(rb"[\x80-\xff]+")
_LETTER = "[ß-ïñ-öø-üÿÀ-ÏÑ-ÖØ-Üœ]"
_SIGN = "[\xa0°µ²³¹€£§±·\xd7÷…®©™ºª¼½¾‰•«»“”„\u2018\u2019\u2013—\xb4¿¡]"
# Western text has its accented letters in ones and twos among plain ones, and a few signs between its words.
_WESTERN_RUN = re.compile(
    rf"{_LETTER}{{1,3}}|(?i:äöüß)|{_SIGN}{{1,2}}\xa0?|[«„“¿¡\u2018\u2019\xa0]{{1,2}}{_LETTER}{{1,2}}"
    rf"|{_LETTER}{{1,2}}[»“”…\u2019\xa0]{{1,2}}{_LETTER}?"
)
_MISPLACED = re.compile(
    r"(?<![^\W\d])(?!(?i:äöü|æøå|åäö))[À-ÿ]{3}(?![^\W\d])"  # a word with no plain letter
    r"|[a-z][¹¾¿£]|[a-ln-z]³|³[a-z]{2}|³¹|œæ"  # Polish
    r"|[ìòù][a-z]|\bœ[^iu]|ø\w*[áíýì]|[áíý]\w*ø|è[aeiouáí]"  # Czech
)


def decode(data: bytes, expected: Iterable[str] = ()) -> tuple[str, str | None]:
    """The text of bytes that are not UTF-8, and the name of the code page if that is a guess.

    The `expected` words settle it if the text has them in some code page. Next come Western text and this
    computer's own code page.
    """
    own = _own()
    western = _RUN.sub(_mended, data).decode()
    if words := [word.casefold() for word in expected if not word.isascii()]:
        for text in (western, *(data.decode(page, "replace") for page in (own or WESTERN, *_PAGES, "cp949"))):
            if any(word in text.casefold() for word in words):
                return text, None
    sample = b"\n".join(line for line in data.splitlines() if not _is_utf8(line))[:_SAMPLE]
    if own not in _LATIN and _is_western(sample):
        return western, None
    if own and "\ufffd" not in (text := data.decode(own, "replace")):
        return text, None
    shares = {page: _share(sample.decode(page, "replace"), usual) for page, usual in _PAGES.items()}
    page = max(shares, key=shares.__getitem__) if max(shares.values()) > 0.5 else WESTERN
    if page == "GBK" and re.fullmatch(rb"(?:[\xb0-\xc8][\xa1-\xfe]){6,}", b"".join(_RUN.findall(sample))):
        page = "cp949"  # Korean letters use only half of the rows that Chinese does
    return western if page == WESTERN else data.decode(page, "replace"), page


def _is_western(data: bytes) -> bool:
    text = _RUN.sub(lambda run: b"x" * _is_utf8(run[0]) or run[0], data).decode(WESTERN, "replace")
    runs = re.findall(r"[^\x00-\x7f]+", text)
    return all(map(_WESTERN_RUN.fullmatch, runs)) and not _MISPLACED.search(text)


def _own() -> str | None:
    page = locale.getencoding()
    return page if sys.platform == "win32" and page.lower() not in ("cp1252", "cp65001", "utf-8") else None


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or data.decode(errors="ignore").encode() == data


def _mended(run: re.Match[bytes]) -> bytes:
    """A file that two editors saved may be UTF-8 with stray Western letters."""
    return run[0] if _is_utf8(run[0]) else run[0].decode(WESTERN, "replace").encode()


def _share(text: str, is_usual: Callable[[str], bool]) -> float:
    words = [word for word in re.findall(r"[^\x00-@\[-`{-\x7f]+", text) if not word.isascii()]
    return sum(len(word) for word in words if is_usual(word)) / max(sum(map(len, words)), 1)


def _alphabet(letters: str) -> Callable[[str], bool]:
    """Words of these letters, with capitals where people put them."""
    return lambda word: (
        bool(re.fullmatch(f"[«°]?[{letters}]*»?", word, re.IGNORECASE))
        and word.lstrip("«°") in (form(word.lstrip("«°")) for form in (str.lower, str.upper, str.capitalize))
    )


def _common(encoding: str, *leads: range) -> Callable[[str], bool]:
    """Words of the everyday characters, which the East Asian standards list in rows of their own."""
    return lambda word: (
        not re.search(r"[A-Za-z][^\x00-\x7f]+[a-z]", word)
        and all(
            char.isascii() or any(char.encode(encoding, "replace")[0] in lead for lead in leads)
            for char in word
        )
    )


# Of those that fit equally well, the first is taken.
_PAGES: dict[str, Callable[[str], bool]] = {
    "Windows-1251": _alphabet("\u0430-\u044f\u0451\u0454\u0456\u0457"),
    "GBK": _common("gb2312", range(0xA1, 0xA4), range(0xB0, 0xD8)),
    "cp932": _common("cp932", range(0x81, 0x84), range(0x88, 0x99)),
    "Big5": _common("big5", range(0xA1, 0xC7)),
    "Windows-1250": _alphabet("a-záäąčćďéěęíłľĺńňóôöőŕřśšťúůüűýźżžß"),
    "Windows-1253": _alphabet("\u03ac-\u03ce"),
    "Windows-1254": _alphabet("a-zçğ\u0131öşü"),
    WESTERN: _alphabet("a-zß-ÿ"),
}
