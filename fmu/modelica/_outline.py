"""Cuts a file into classes, and each class into declarations and sections, without parsing any of them.

So a fault stays inside the piece that has it, and a piece that no model uses is never parsed. Annotations
are dropped here.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeAlias

from steadyseek.fmu.modelica._errors import Line, ModelError
from steadyseek.fmu.modelica._tokens import Token, unexpected, unquoted

RESTRICTIONS = ("class", "model", "block", "record", "connector", "type", "package", "function", "operator")
_HEADING = (
    *("redeclare", "final", "inner", "outer", "replaceable", "encapsulated", "partial", "expandable"),
    *("pure", "impure", *RESTRICTIONS),
)
_SECTIONS = ("equation", "algorithm", "external")

Piece: TypeAlias = list[Token]  # its last token is the one that follows it in the file


@dataclass
class Outline:
    name: str
    line: Line
    words: tuple[str, ...] = ("package",)  # all that comes before the name, such as "partial", "model"
    description: str = ""
    short: Piece | None = None  # all of a class such as `type Mass = Real(unit = "kg")`
    elements: list[Piece] = field(default_factory=list)
    sections: list[Piece] = field(default_factory=list)
    classes: list["Outline"] = field(default_factory=list)
    fault: ModelError | None = None


def outline(tokens: Iterable[Token]) -> Outline:
    """The file, as a package. Its `fault` is text that belongs to no class."""
    return _Cutter(list(tokens)).cut()


class _Cutter:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens, self._at = [*tokens, tokens[-1], tokens[-1]], 0
        self._open = [Outline("", tokens[0].line)]
        self._piece: Piece = []
        self._in_section = False
        pairs = enumerate(pairwise(tokens))
        self._last_end = {name.text: at for at, (end, name) in pairs if end.kind == "end"}

    def cut(self) -> Outline:
        if self._kind() == "within":
            self._statement()
        while (kind := self._kind()) != "EOF":
            if kind == "annotation" and self._skip_annotation():
                continue
            if kind in _HEADING and self._begin_class():
                continue
            if kind == "end" and self._kind(1) == "IDENT":
                self._end_class()
            elif kind in ("public", "protected"):
                self._flush()
                self._at += 1
            elif kind in _SECTIONS or (kind == "initial" and self._kind(1) in _SECTIONS):
                self._flush()
                self._in_section = True
                self._piece = [self._take() for _ in range(1 + (kind == "initial"))]
            else:
                self._piece.append(self._take())
                if kind == ";" and not self._in_section and not _in_matrix(self._piece):
                    self._flush()
        self._flush()
        while len(self._open) > 1:
            self._abandon()
        self._blame_strays(None)
        return self._open[0]

    def _kind(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead].kind

    def _take(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _flush(self) -> None:
        if self._piece:
            pieces = self._open[-1].sections if self._in_section else self._open[-1].elements
            pieces.append([*self._piece, self._tokens[self._at]])
        self._piece, self._in_section = [], False

    def _statement(self) -> Piece:
        """Takes all up to the next ';', and that too."""
        piece: Piece = []
        while self._kind() != "EOF" and (self._kind() != ";" or _in_matrix(piece)):
            if self._kind() != "annotation" or not self._skip_annotation(alone=False):
                piece.append(self._take())
        return [*piece, self._take() if self._kind() == ";" else self._tokens[self._at]]

    def _skip_annotation(self, alone: bool = True) -> bool:
        """Leaves one whose brackets do not close, for the parser to refuse."""
        depth = square = 0
        for at in range(self._at + 1, len(self._tokens)):
            kind = self._tokens[at].kind
            depth += (kind == "(") - (kind == ")")
            square += (kind == "[") - (kind == "]")
            if depth <= 0 or (kind == ";" and not square):
                break
        if kind != ")":
            return False
        alone &= not self._piece or self._piece[-1].kind in (";", "equation", "algorithm")
        self._at = at + 1 + (alone and self._tokens[at + 1].kind == ";")
        return True

    def _begin_class(self) -> bool:
        if self._piece and self._piece[-1].kind in ("(", ",", "=", "each", *_HEADING):
            return False  # in a modifier or a call
        length = 0
        while self._kind(length) in (*_HEADING, "extends"):
            length += 1
        words = tuple(map(self._kind, range(length)))
        if self._kind(length) != "IDENT" or not set(words) & set(RESTRICTIONS):
            return False
        self._flush()
        self._at += length
        name = self._take()
        new = Outline(name.text, name.line, words)
        if len(self._open) == 1:
            self._blame_strays(new)
        self._open[-1].classes.append(new)
        if self._kind() == "=":
            new.short = [Token("class", "class", name.line), name, *self._statement()]
            return True
        self._open.append(new)
        while self._kind() in ("STRING", "+"):
            new.description += unquoted(self._take().text)
        return True

    def _end_class(self) -> None:
        self._flush()
        end, name = self._take(), self._take()
        names = [each.name for each in self._open]
        if name.text in names:
            while self._open[-1].name != name.text:
                self._abandon()
            closed = self._open.pop()
        elif len(names) > 1 and self._last_end.get(names[-1], 0) < self._at:
            closed = self._open.pop()
            closed.fault = ModelError(f"'{closed.name}' is closed by 'end {name.text}'.", name.line)
        else:
            closed = self._gather_strays(name, end)
        if self._kind() == "constrainedby" and all(token.kind != "(" for token in self._statement()):
            return
        if self._kind() == ";":
            self._at += 1
        else:
            closed.fault = closed.fault or unexpected(self._tokens[self._at])

    def _abandon(self) -> None:
        """Leaves a class that lacks its `end`. The classes that seem to be in it may be its neighbours."""
        lost = self._open.pop()
        faults = (token for piece in (*lost.elements, *lost.sections) for token in piece)
        lost.fault = next((unexpected(token) for token in faults if token.kind == "fault"), None)
        message = f"syntax error: '{lost.name}' is never closed. Add 'end {lost.name};'."
        lost.fault = lost.fault or ModelError(message, lost.line)
        if "package" not in lost.words:
            self._open[-1].classes += lost.classes

    def _gather_strays(self, name: Token, end: Token) -> Outline:
        """For an `end` with no beginning: the class has a faulty heading, or it has ended before."""
        around = self._open[-1]
        owner = next((each for each in around.classes if each.name == name.text), None)
        if owner is None:
            around.classes.append(owner := Outline(name.text, name.line, ("class",)))
        strays = [*around.elements, *around.sections]
        if len(self._open) == 1:
            around.elements, around.sections = [], []
        else:
            strays = [piece for piece in strays if piece[1].text == name.text]
            around.elements.append([end, name])
        owner.fault = unexpected(strays[0][0] if strays else end)
        around.fault = around.fault or owner.fault
        return owner

    def _blame_strays(self, following: Outline | None) -> None:
        """Text outside any class may have slipped out of the class next to it."""
        file = self._open[0]
        if strays := [*file.elements, *file.sections]:
            owner = file.classes[-1] if file.classes else following or file
            owner.fault = owner.fault or unexpected(strays[0][0])
            file.elements, file.sections = [], []


def _in_matrix(piece: Piece) -> bool:
    return sum((token.kind == "[") - (token.kind == "]") for token in piece) > 0
