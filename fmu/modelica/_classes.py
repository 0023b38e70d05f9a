"""Classes. Each is read when it is first used, and a part that cannot be read keeps its fault until then."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise, takewhile

from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._files import Stored
from steadyseek.fmu.modelica._outline import RESTRICTIONS, Outline, Piece, outline
from steadyseek.fmu.modelica._syntax import (
    Node,
    description_of,
    dotted_name,
    line_of,
    parse,
    rule,
    subscripts_of,
)
from steadyseek.fmu.modelica._tokens import tokenize

PRIMITIVES = ("Real", "Integer", "Boolean")
MODELS = ("model", "block", "class")
_COVERED = (*MODELS, "connector", "record", "type", "package", "function")


@dataclass(frozen=True)
class Declaration:
    """One component, such as `parameter Real k[2] = {1, 2} "Gains"`."""

    name: str
    type_name: list[str]
    prefixes: frozenset[str]
    dimensions: list[Node]
    modification: Node | None
    description: str
    node: Node
    line: Line


@dataclass(frozen=True)
class Base:
    """An `extends` clause, or the right side of a short class such as `type Mass = Real(unit="kg")`."""

    name: list[str]
    modification: Node | None
    line: Line


@dataclass(frozen=True)
class Import:
    alias: str | None  # None for all that a package has
    name: list[str]
    line: Line


@dataclass
class Body:
    declarations: dict[str, Declaration] = field(default_factory=dict)
    bases: list[Base] = field(default_factory=list)
    imports: list[Import] = field(default_factory=list)
    prefixes: frozenset[str] = frozenset()
    dimensions: list[Node] = field(default_factory=list)  # of a type such as `Real[3]`
    literals: int = 0  # of an enumeration
    faults: list[tuple[str, ModelError]] = field(default_factory=list)  # each with the name that it spoils


class Class:
    def __init__(self, name: str, load: Callable[[], Outline], stored: dict[str, Stored]) -> None:
        self.name, self._load, self._stored = name, load, stored

    @staticmethod
    def of(source: Outline, stored: dict[str, Stored] | None = None) -> "Class":
        return Class(source.name, lambda: source, stored or {})

    @staticmethod
    def on_disk(name: str, file: Stored) -> "Class":
        return Class(name, partial(_find_in, file, name), file.children)

    @cached_property
    def outline(self) -> Outline:
        return self._load()

    @property
    def restriction(self) -> str:
        return " ".join(word for word in self.outline.words if word in (*RESTRICTIONS, "expandable"))

    @property
    def partial(self) -> bool:
        return "partial" in self.outline.words

    @cached_property
    def classes(self) -> dict[str, "Class"]:
        """Those defined inside, in its text or in its folder."""
        stored = {name: Class.on_disk(name, file) for name, file in self._stored.items()}
        return stored | classes_of(self.outline)

    @cached_property
    def body(self) -> Body:
        source = self.outline
        if source.fault and self.restriction != "package":
            raise source.fault
        if self.restriction not in _COVERED:
            raise unsupported(f"the {self.restriction} '{self.name}'", source.line)
        for word in {"extends", "outer"}.intersection(source.words):
            raise unsupported(f"'{word}' in the heading of '{self.name}'", source.line)
        body = Body(faults=[("", source.fault)] if source.fault else [])
        for piece in self._read_short(source.short, body) if source.short else source.elements:
            try:
                self._read_element(parse("element_list", piece).element(0).getChild(0), body)
            except ModelError as error:
                body.faults += [(name, error) for name in _declared_by(piece)]
        for inner in source.classes:
            if "redeclare" in inner.words:
                body.faults.append((inner.name, unsupported("'redeclare'", inner.line)))
        return body

    @cached_property
    def sections(self) -> list[Node]:
        """Equations, or for a function its algorithm."""
        wanted = "algorithm" if self.restriction == "function" else "equation"
        for piece in self.outline.sections:
            word, line = piece[piece[0].kind == "initial"].kind, piece[0].line
            if word == "external":
                raise unsupported("'external' code", line)
            if word == "algorithm" != wanted:
                raise unsupported("an 'algorithm' section outside a function", line, "Write it as equations")
        return [parse(f"{wanted}_section", piece) for piece in self.outline.sections]

    def _read_short(self, piece: Piece, body: Body) -> list[Piece]:
        """Gives the elements that the class stands for."""
        if piece[3].kind == "der":
            raise unsupported(f"defining '{self.name}' by 'der'", piece[3].line)
        kinds = [token.kind for token in piece]
        if "constrainedby" in kinds and "(" not in kinds[(limit := kinds.index("constrainedby")) :]:
            piece = piece[: limit + 1]
        elif "constrainedby" in kinds:
            raise unsupported("a modifier after 'constrainedby'", piece[0].line, "Move it to the declaration")
        node = parse("short_class_definition", piece)
        if reference := node.component_reference():
            parts = reference.component_reference_element()
            name = [""] * (reference.start.text == ".") + [part.IDENT().getText() for part in parts]
            body.bases.append(Base(name, node.class_modification(), line_of(node)))
            body.prefixes = _prefixes(node.base_prefix().type_prefix())
            body.dimensions = subscripts_of(parts[-1]) + subscripts_of(node)
            return []
        if not node.enum_list():
            raise unsupported(f"the open enumeration '{self.name}'", line_of(node))
        # An enumeration is held as an Integer that counts its literals from 1.
        names = [literal.IDENT().getText() for literal in node.enum_list().enumeration_literal()]
        body.literals = len(names)
        texts = [f"constant Integer {name} = {k};" for k, name in enumerate(names, 1)]
        texts.append(f"extends Integer(min = 1, max = {len(names)});")
        return [list(tokenize(text, lambda _: line_of(node))) for text in texts]

    def _read_element(self, node: Node, body: Body) -> None:
        line = line_of(node)
        if rule(node) == "import_clause":
            body.imports += _read_import(node)
            return
        if rule(node) == "extends_clause":
            body.bases.append(Base(dotted_name(node.component_reference()), node.class_modification(), line))
            return
        for keyword in filter(None, (node.REDECLARE(), node.INNER(), node.OUTER())):
            raise unsupported(f"'{keyword.getText()}'", line)
        limit = rule(node) == "replaceable_element" and node.constraining_clause()
        if limit and limit.class_modification():
            raise unsupported("a modifier after 'constrainedby'", line, "Move it to the declaration")
        for component in node.comp_elem.component_list().component_declaration():
            new = _read_declaration(component, node.comp_elem, final=node.FINAL() is not None)
            if new.name in body.declarations or any(new.name == each.name for each in self.outline.classes):
                raise ModelError(f"'{new.name}' is declared twice. Rename one.", new.line)
            if new.name in (*PRIMITIVES, "time"):
                raise ModelError(f"the name '{new.name}' is built in. Choose another.", new.line)
            body.declarations[new.name] = new


def classes_of(source: Outline) -> dict[str, Class]:
    classes: dict[str, Class] = {}
    for inner in source.classes:
        if inner.name in (*classes, *PRIMITIVES):
            fault = ModelError(f"'{inner.name}' is declared twice. Rename one.", inner.line)
            classes[inner.name] = Class.of(Outline(inner.name, inner.line, ("class",), fault=fault))
        else:
            classes[inner.name] = Class.of(inner)
    return classes


def _find_in(file: Stored, name: str) -> Outline:
    if file.unreadable:
        raise ModelError(file.unreadable)
    whole = outline(file.tokens())
    if name not in (classes := classes_of(whole)):
        message = f"this file must define '{name}'. Name the file after its class."
        raise whole.fault or ModelError(message, whole.line)
    return classes[name].outline


def _declared_by(piece: Piece) -> list[str]:
    """The names that an element which cannot be read seems to declare. It gives "" if there is none."""
    if piece[0].kind == "import":
        return [""]
    names, depth, in_value = [], 0, False
    for before, token in pairwise(piece[:-1]):
        depth += (before.kind in ("(", "[", "{")) - (before.kind in (")", "]", "}"))
        if not depth:
            in_value = before.kind in ("=", "if") or (in_value and before.kind != ",")
            if not in_value and token.kind == "IDENT" and before.kind in ("IDENT", "]", ","):
                names.append(token.text)
    return names or [""]


def types_named(source: Outline) -> Iterator[str]:
    """The last part of each name that the class declares a component of, or extends."""
    for piece in [source.short[3:]] if source.short else source.elements:
        first = next((k for k, token in enumerate(piece) if token.kind == "IDENT"), None)
        if first is not None and piece[0].kind != "import":
            dots = sum(1 for _ in takewhile(lambda token: token.kind == ".", piece[first + 1 : -1 : 2]))
            yield piece[first + 2 * dots].text


def _read_import(node: Node) -> list[Import]:
    name, line = [part for part in dotted_name(node.component_reference()) if part], line_of(node)
    if node.import_list():
        parts = node.import_list().getText().split(",")
        return [Import(part, [*name, part], line) for part in parts]
    if node.getChild(2).getText() == ".*":
        return [Import(None, name, line)]
    return [Import(node.IDENT().getText() if node.IDENT() else name[-1], name, line)]


def _prefixes(type_prefix: Node) -> frozenset[str]:
    words = frozenset(child.getText() for child in type_prefix.getChildren())
    if "stream" in words:
        raise unsupported("a 'stream' variable", line_of(type_prefix))
    return words


def _read_declaration(component: Node, clause: Node, final: bool) -> Declaration:
    node, line = component.declaration(), line_of(component)
    name = node.IDENT().getText()
    if component.condition_attribute():
        raise unsupported(f"the conditional component '{name}'", line)
    prefixes = _prefixes(clause.type_prefix())
    return Declaration(
        name=name,
        type_name=dotted_name(clause.type_specifier()),
        prefixes=prefixes | {"final"} if final else prefixes,
        dimensions=subscripts_of(node) + subscripts_of(clause),
        modification=node.modification(),
        description=description_of(component.comment().string_comment()),
        node=component,
        line=line,
    )
