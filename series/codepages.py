"""Which of Windows' code pages a text is in, if it is not Unicode. Nothing in the file says so."""

import locale
import re
import sys
from collections.abc import Callable, Iterable

WESTERN = "Windows-1252"
_LATIN = ("cp1250", "cp1254", "cp1257")
_SAMPLE = 20_000
_RUN = re.compile(rb"[\x80-\xff]+")
_SIGN = "[¢-©¬¯¶¹¼-¾†‡ƒ\xb8\u02c6\u02dc]"
_NOT_WESTERN = re.compile(
    "|".join(
        (
            "\ufffd",  # five bytes are unused
            r"(?=[¡-ÿ]{0,3}[À-ÿ])[¡-ª¬-º¼-ÿ]{4}",  # a run of letters and signs
            r"(?<![^\W\d])(?!(?i:äöü|æøå|åäö))[À-ÿ]{3}(?![^\W\d])",  # a word of accented letters
            rf"[À-ÿ]{_SIGN}|{_SIGN}[À-ÿ]|[a-z](?:{_SIGN}|¿)[a-z]|[a-ln-z]³[a-z]",  # a sign inside a word
            r"ƒ\w|[\u201a•†‡‰][\\@\[\]^`{|}~]|[À-ÿ][±¿•‰]",  # the two bytes of an East Asian character
        )
    )
)


def decode(data: bytes, expected: Iterable[str] = ()) -> tuple[str, str | None]:
    """The text of bytes that are not UTF-8, and the name of the code page if that is a guess.

    The `expected` words settle it if the text has them in some code page. Next come Western text and this
    computer's own code page.
    """
    own = _own()
    western = _RUN.sub(_mended, data).decode()
    if words := [word.casefold() for word in expected if not word.isascii()]:
        for text in (western, *(data.decode(page, "replace") for page in (own or WESTERN, *_PAGES))):
            if any(word in text.casefold() for word in words):
                return text, None
    sample = b"\n".join(line for line in data.splitlines() if not _is_utf8(line))[:_SAMPLE]
    if own not in _LATIN and not _NOT_WESTERN.search(_RUN.sub(_hidden, sample).decode(WESTERN, "replace")):
        return western, None
    if own and "\ufffd" not in (text := data.decode(own, "replace")):
        return text, None
    page = max(_PAGES, key=lambda page: _share(sample.decode(page, "replace"), _PAGES[page]))
    return data.decode(page, "replace"), page


def _own() -> str | None:
    page = locale.getencoding()
    return page if sys.platform == "win32" and page.lower() not in ("cp1252", "cp65001", "utf-8") else None


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or data.decode(errors="ignore").encode() == data


def _mended(run: re.Match[bytes]) -> bytes:
    """A file that two editors saved may be UTF-8 with stray Western letters."""
    return run[0] if _is_utf8(run[0]) else run[0].decode(WESTERN, "replace").encode()


def _hidden(run: re.Match[bytes]) -> bytes:
    return b"x" if _is_utf8(run[0]) else run[0]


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
    return lambda word: all(
        char.isascii() or any(char.encode(encoding, "replace")[0] in lead for lead in leads) for char in word
    )


# Of those that fit equally well, the first is taken.
_PAGES: dict[str, Callable[[str], bool]] = {
    "Windows-1251": _alphabet("\u0430-\u044f\u0451\u0454\u0456\u0457"),
    "GBK": _common("gb2312", range(0xA1, 0xA4), range(0xB0, 0xD8)),
    "cp932": _common("cp932", range(0x81, 0x84), range(0x88, 0x99)),
    "cp949": _common("euc_kr", range(0xA1, 0xA4), range(0xB0, 0xC9)),
    "Big5": _common("big5", range(0xA1, 0xC7)),
    "Windows-1250": _alphabet("a-záäąčćďéěęíłľĺńňóôöőŕřśšťúůüűýźżžß"),
    "Windows-1253": _alphabet("\u03ac-\u03ce"),
    "Windows-1254": _alphabet("a-zçğ\u0131öşü"),
    WESTERN: _alphabet("a-zß-ÿ"),
}
