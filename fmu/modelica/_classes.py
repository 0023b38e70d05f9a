"""The classes of a file. A class is read when it is first used, so unused ones may hold anything."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.modelica._errors import ModelError, listed, unsupported
from steadyseek.fmu.modelica._syntax import (
    Node,
    description_of,
    dotted_name,
    line_of,
    parse,
    rule,
    subscripts_of,
)

PRIMITIVES = ("Real", "Integer", "Boolean")
MODELS = ("model", "block", "class")
_COVERED = (*MODELS, "connector", "record", "type", "package")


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
    line: int


@dataclass(frozen=True)
class Base:
    """An `extends` clause, or the right side of a short class such as `type Mass = Real(unit="kg")`."""

    name: list[str]
    modification: Node | None
    line: int


@dataclass
class Body:
    classes: dict[str, "Class"] = field(default_factory=dict)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    bases: list[Base] = field(default_factory=list)
    sections: list[Node] = field(default_factory=list)
    prefixes: frozenset[str] = frozenset()
    description: str = ""


class Class:
    def __init__(self, node: Node) -> None:
        self._specifier = node.class_specifier()
        self.name: str = next(
            child.getText() for child in self._specifier.getChildren() if child.getText() != "extends"
        )
        self.restriction = " ".join(_words(node.class_prefixes().class_type()))
        self.partial = node.class_prefixes().PARTIAL() is not None
        self.short = rule(self._specifier) == "class_spec_base"
        self.line = line_of(node)

    @cached_property
    def body(self) -> Body:
        specifier = self._specifier
        if self.restriction not in _COVERED:
            raise unsupported(f"the {self.restriction} '{self.name}'", self.line)
        if self.short:
            base = Base(
                dotted_name(specifier.component_reference()), specifier.class_modification(), self.line
            )
            return Body(bases=[base], prefixes=_prefixes(specifier.base_prefix().type_prefix(), self.line))
        if rule(specifier) == "class_spec_enum":
            raise unsupported(f"the enumeration '{self.name}'", self.line, "Use an Integer")
        if rule(specifier) != "class_spec_comp":
            raise unsupported(f"defining '{self.name}' by 'extends' or 'der' in its heading", self.line)
        if (closing := specifier.IDENT(1).getText()) != self.name:
            raise ModelError(f"'{self.name}' is closed by 'end {closing}'.", specifier.stop.line)
        return _read_body(specifier.composition(), description_of(specifier.string_comment()))

    def nested(self) -> list["Class"]:
        """The classes defined inside, found without reading the body."""
        return [Class(node) for node in _find(self._specifier, "class_definition")]

    def used_names(self) -> set[str]:
        """The last part of each name that this class declares a component of, or extends."""
        specifier = self._specifier
        heirs = [specifier] if self.short else _find(specifier, "extends_clause")
        names = [*_find(specifier, "type_specifier"), *(heir.component_reference() for heir in heirs)]
        return {name.stop.text for name in names}


def _find(node: Node, wanted: str) -> Iterator[Node]:
    for child in getattr(node, "children", None) or ():
        if rule(child) == wanted:
            yield child
        elif rule(child) not in ("annotation", "modification", "equation_section"):
            yield from _find(child, wanted)


def _words(node: Node) -> list[str]:
    return [child.getText() for child in node.getChildren()]


def _prefixes(type_prefix: Node, line: int) -> frozenset[str]:
    words = frozenset(_words(type_prefix))
    if "stream" in words:
        raise unsupported("a 'stream' variable", line)
    return words


def _read_body(composition: Node, description: str) -> Body:
    for section in composition.algorithm_section():
        raise unsupported("an 'algorithm' section", line_of(section), "Write it as equations")
    if "external" in (child.getText() for child in composition.getChildren() if not child.getChildCount()):
        raise unsupported("'external' code", composition.stop.line)
    body = Body(sections=composition.equation_section(), description=description)
    for elements in composition.element_list():
        for element in elements.element():
            _read_element(element.getChild(0), body)
    return body


def _read_element(node: Node, body: Body) -> None:
    line = line_of(node)
    if rule(node) == "import_clause":
        name = dotted_name(node.component_reference())
        raise outside_file(name, line) or unsupported("'import'", line, "Write the names in full")
    if rule(node) == "extends_clause":
        body.bases.append(Base(dotted_name(node.component_reference()), node.class_modification(), line))
        return
    if rule(node) != "regular_element":
        raise unsupported("'replaceable'", line, "Remove the word")
    for keyword in (node.REDECLARE(), node.INNER(), node.OUTER()):
        if keyword:
            raise unsupported(f"'{keyword.getText()}'", line)
    if node.class_elem:
        _add(Class(node.class_elem), body)
        return
    for component in node.comp_elem.component_list().component_declaration():
        _add(_read_declaration(component, node.comp_elem, final=node.FINAL() is not None), body)


def _read_declaration(component: Node, clause: Node, final: bool) -> Declaration:
    node, line = component.declaration(), line_of(component)
    name = node.IDENT().getText()
    if component.condition_attribute():
        raise unsupported(f"the conditional component '{name}'", line)
    prefixes = _prefixes(clause.type_prefix(), line)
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


def _add(element: Class | Declaration, body: Body) -> None:
    if element.name in body.classes or element.name in body.declarations:
        raise ModelError(f"'{element.name}' is declared twice. Rename one.", element.line)
    if element.name in (*PRIMITIVES, "time"):
        raise ModelError(f"the name '{element.name}' is built in. Choose another.", element.line)
    if isinstance(element, Class):
        body.classes[element.name] = element
    else:
        body.declarations[element.name] = element


def outside_file(name: list[str], line: int) -> ModelError | None:
    """The refusal for a name from the Standard Library, or None for any other name."""
    if "Modelica" not in name[:2]:
        return None
    construct = f"the Modelica Standard Library ('{'.'.join(name)}')"
    return unsupported(construct, line, "Define what the model needs in this file")


def read_file(text: str) -> Body:
    """The file, as the body of a class that has only classes."""
    tree, file = parse(text), Body()
    if tree.component_reference():
        # Its names could mean something else inside the package.
        raise unsupported("a file 'within' a package", line_of(tree), "Put all that it needs in one file")
    for definition in tree.stored_definition_class():
        _add(Class(definition.class_definition()), file)
    return file


def choose_model(file: Body, wanted: str | None, stem: str) -> list[str]:
    """The full name of the model to build."""
    models = dict(_models(list(file.classes.values()), ()))
    names = {".".join(path): list(path) for path, model in models.items() if not model.partial}
    if not names:
        raise ModelError("there is no model or block to build. A partial one cannot be built.")
    if wanted is None:
        used = set().union(*(model.used_names() - {model.name} for model in models.values()))
        choices = [name for name, path in names.items() if path[-1] not in used] or list(names)
        choices = [name for name in choices if names[name][-1].lower() == stem.lower()] or choices
    else:
        choices = [wanted] if wanted in names else [name for name in names if name.endswith(f".{wanted}")]
        if not choices:
            raise ModelError(f"there is no model '{wanted}' to build. {did_you_mean(wanted, names)}")
    if len(choices) > 1:
        raise ModelError(f"there are several models: {listed(choices)}. Name the one to build.")
    return names[choices[0]]


def _models(classes: list[Class], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Class]]:
    for each in classes:
        if each.restriction in MODELS:
            yield (*path, each.name), each
        elif each.restriction == "package":
            yield from _models(each.nested(), (*path, each.name))
