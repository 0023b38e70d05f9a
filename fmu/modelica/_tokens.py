"""Modelica text as words and signs. Nothing fails here: what is no token is refused when it is parsed."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from steadyseek.fmu.modelica._errors import Line, ModelError

_KEYWORDS = frozenset(
    """algorithm and annotation block break class connect connector constant constrainedby der discrete each
    else elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow
    for function if import impure in initial inner input loop model not operator or outer output package
    parameter partial protected public pure record redeclare replaceable return stream then true type when
    while within""".split()  # noqa: SIM905
)
_TOKEN = re.compile(
    r"""(?P<space>[\s\ufeff\x1a]+|//[^\n]*|/\*.*?\*/)
    |(?P<STRING>"[^"\\]*(?:\\.[^"\\]*)*")
    |(?P<IDENT>[A-Za-z_][A-Za-z_0-9]*|'(?:\\.|[^'\\\n])+')
    |(?P<UNSIGNED_NUMBER>(?:[0-9]+(?:\.[0-9]*)*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<sign>\.[-+*/^{]|[<>=:]=|<>|/(?!\*)|[-+*^()\[\]{},;:.<>=])
    |(?P<fault>/\*|.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # IDENT, STRING, UNSIGNED_NUMBER, fault or EOF. A keyword or a sign is its own kind.
    text: str
    line: Line
    spaced: bool = False  # whether space comes before it


def tokenize(text: str, place: Callable[[int], Line]) -> Iterator[Token]:
    """`place` makes a line from its number."""
    number, spaced = 1, False
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind != "space":
            yield Token(word if kind == "sign" or word in _KEYWORDS else kind, word, place(number), spaced)
        number, spaced = number + word.count("\n"), kind == "space"
    yield Token("EOF", "", place(number))


def unexpected(token: Token) -> ModelError:
    if token.kind == "fault":
        causes = {'"': "a string that is never closed", "/*": "a comment that is never closed"}
        cause = causes.get(token.text, f"the character {token.text!r}")
        return ModelError(f"syntax error: Modelica does not allow {cause} here.", token.line)
    found = "the end of the file" if token.kind == "EOF" else f"'{token.text[:40]}'"
    return ModelError(
        f"syntax error at {found}. Check what comes just before it: a ';' or a bracket may be missing.",
        token.line,
    )


def unquoted(literal: str) -> str:
    escapes = {"n": "\n", "t": "\t", **dict.fromkeys("abfrv", " ")}
    return re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), literal[1:-1])
