"""Classes made into components and variables, and the lookup of names among them.

Components are made on first use, because a size may depend on a parameter that is declared further down.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.modelica import _modifiers, _terms
from steadyseek.fmu.modelica._attributes import Attributes, evaluate
from steadyseek.fmu.modelica._classes import PRIMITIVES, Body, Class, Declaration, outside_file
from steadyseek.fmu.modelica._errors import EXPORT, ModelError, unsupported
from steadyseek.fmu.modelica._expressions import Context
from steadyseek.fmu.modelica._modifiers import FINAL, Modifiers
from steadyseek.fmu.modelica._terms import Array
from steadyseek.fmu.modelica._variables import Variable, Variables


@dataclass(eq=False)
class Instance:
    """One scalar component: a model, a connector, a record, or a package that is looked into."""

    name: str
    variables: Variables
    prefixes: frozenset[str] = frozenset()
    public: bool = False
    depth: int = 1
    connector: bool = False
    primitive: str | None = None  # "Real" and so on, if that is what the class comes down to
    modifiers: Modifiers = field(default_factory=dict)  # of that primitive
    scopes: list[Scope] = field(default_factory=list)  # its class and each base class
    members: dict[str, tuple[Declaration, Scope, Modifiers]] = field(default_factory=dict)
    _made: dict[str, Array | None] = field(default_factory=dict)

    def member(self, name: str) -> Array:
        """An array of instances or of variables."""
        if name not in self.members:
            raise ModelError(f"'{self.name}' has no '{name}'. {did_you_mean(name, self.members)}")
        if name not in self._made:
            self._made[name] = None
            self._made[name] = _make(self, *self.members[name])
        if (made := self._made[name]) is None:
            raise ModelError(f"the size of '{name}' depends on itself.", self.members[name][0].line)
        return made

    def walk(self) -> Iterator[Instance | Variable]:
        """Itself and all that it contains, in the order of declaration."""
        yield self
        for name in self.members:
            for item in self.member(name).flat:
                yield from item.walk() if isinstance(item, Instance) else [item]

    def add_class(self, definition: Class, enclosing: Scope, modifiers: Modifiers) -> Scope:
        """Takes on the members of a class and of its bases."""
        body = definition.body
        scope = Scope(self, body, enclosing)
        self.scopes.append(scope)
        self.prefixes |= body.prefixes
        self.connector |= definition.restriction == "connector"
        for base in body.bases:
            # A short class has no scope of its own.
            own = _modifiers.read(base.modification, enclosing if definition.short else scope)
            merged = _modifiers.merge(modifiers, own)
            if ".".join(base.name) in PRIMITIVES:
                self.primitive, self.modifiers = base.name[0], merged
                continue
            scope.bases.append(self.add_class(*scope.find_class(base.name, base.line), merged))
            if not self.primitive:
                _check_targets(own, scope.bases[-1], base.name[-1])
        for name, declaration in body.declarations.items():
            if name in self.members:
                raise unsupported(f"declaring or inheriting '{name}' twice", declaration.line, "Remove one")
            self.members[name] = (declaration, scope, _modifiers.of_member(modifiers, name))
        return scope


@dataclass(eq=False)
class Scope:
    """The text of one class, as a part of one instance. It sees its bases' names, but not its heirs'."""

    instance: Instance
    body: Body
    enclosing: Scope | None
    bases: list[Scope] = field(default_factory=list)
    _opened: dict[str, Scope] = field(default_factory=dict)

    def component_names(self) -> list[str]:
        return [*self.body.declarations, *(name for base in self.bases for name in base.component_names())]

    def owner(self, name: str) -> Scope | None:
        """This scope or the base that declares the name."""
        if name in self.body.declarations or name in self.body.classes:
            return self
        return next(filter(None, (base.owner(name) for base in self.bases)), None)

    def outwards(self) -> list[Scope]:
        return [self, *self.enclosing.outwards()] if self.enclosing else [self]

    def lookup(self, name: str) -> Scope | None:
        return next(filter(None, (scope.owner(name) for scope in self.outwards())), None)

    def resolve(self, name: list[str], line: int) -> tuple[Scope, list[str]]:
        """Follows a name through classes. Gives the scope of its first component, or else of its last
        class, and the parts from there on."""
        parts = name if name[0] else name[1:]
        found = (self if name[0] else self.outwards()[-1]).lookup(parts[0])
        visible = self.outwards()
        while found and len(parts) > 1 and parts[0] in found.body.classes:
            visible = [found.open(parts[0])]
            parts = parts[1:]
            found = visible[0].owner(parts[0])
        if found is None:
            raise _unknown(name, parts[0], visible, line)
        return found, parts

    def find_class(self, name: list[str], line: int) -> tuple[Class, Scope]:
        """A class, and the scope that encloses it."""
        scope, parts = self.resolve(name, line)
        if parts[0] not in scope.body.classes:
            raise ModelError(f"'{parts[0]}' is a component, but a class is needed here.", line)
        return scope.body.classes[parts[0]], scope

    def open(self, name: str) -> Scope:
        """The inside of a class that is defined here, for its constants and classes."""
        if name not in self._opened:
            instance = Instance(f"{self.instance.name}::{name}", self.instance.variables)
            self._opened[name] = instance.add_class(self.body.classes[name], self, {})
        return self._opened[name]


def _unknown(name: list[str], part: str, visible: list[Scope], line: int) -> ModelError:
    if name == ["String"]:
        return unsupported("a String variable", line)
    known = [other for scope in visible for other in (*scope.component_names(), *scope.body.classes)]
    hint = did_you_mean(part, [*known, *PRIMITIVES, "time"])
    if not hint.startswith("Did"):
        hint = f"Declare it. If it comes from a library, {EXPORT}."
    return outside_file(name, line) or ModelError(f"'{'.'.join(name)}' is not in this file. {hint}", line)


def instantiate(file: Body, name: list[str]) -> Instance:
    variables = Variables()
    model = Instance("", variables, public=True)
    model.add_class(*Scope(Instance("", variables), file, None).find_class(name, 1), {})
    return model


def _check_targets(modifiers: Modifiers, scope: Scope, owner: str) -> None:
    names = scope.component_names()
    for path, binding in modifiers.items():
        if not path:
            raise unsupported(
                f"giving all of '{owner}' one value", binding.line, "Set its members one by one"
            )
        if path[0] not in (*names, FINAL):
            message = f"'{owner}' has no component '{path[0]}' to modify. {did_you_mean(path[0], names)}"
            raise ModelError(message, binding.line)


def _make(parent: Instance, declaration: Declaration, scope: Scope, outer: Modifiers) -> Array:
    final = FINAL in declaration.prefixes
    own = _modifiers.read(declaration.modification, scope, declaration.node if final else None)
    modifiers = _modifiers.merge(outer, own)
    name = f"{parent.name}.{declaration.name}" if parent.name else declaration.name
    try:
        shape = _shape(declaration, scope, modifiers)
        fill = partial(_fill, parent, declaration, scope)
        probe = fill(name, modifiers)
        if probe.primitive:
            start = modifiers.get(("start",))
            return _make_variables(probe, declaration, shape, start.scope.instance.depth if start else 0)
        elements = (
            fill(_element_name(name, index), _modifiers.of_element(modifiers, index, shape))
            for index in np.ndindex(shape)
        )
        return _terms.array(elements, shape)
    except ModelError as error:
        error.line = error.line or declaration.line
        raise


def _fill(
    parent: Instance, declaration: Declaration, scope: Scope, name: str, modifiers: Modifiers
) -> Instance:
    prefixes = parent.prefixes | declaration.prefixes | ({FINAL} if (FINAL,) in modifiers else set())
    instance = Instance(name, parent.variables, prefixes, parent.public, parent.depth + 1)
    if ".".join(declaration.type_name) in PRIMITIVES:
        return replace(instance, primitive=declaration.type_name[0], modifiers=modifiers)
    definition, enclosing = scope.find_class(declaration.type_name, declaration.line)
    if definition.partial or definition.restriction == "package":
        raise ModelError(f"'{definition.name}' is partial or a package, so '{name}' cannot be one.")
    inside = instance.add_class(definition, enclosing, modifiers)
    if not instance.primitive:
        _check_targets(modifiers, inside, name)
        instance.public &= instance.connector or definition.restriction == "record"
    return instance


def _shape(declaration: Declaration, scope: Scope, modifiers: Modifiers) -> tuple[int, ...]:
    shape = []
    for axis, dimension in enumerate(declaration.dimensions):
        if dimension.expression():
            shape.append(Context(scope).integer(dimension.expression()))
        elif () in modifiers and (value := evaluate(modifiers[()])).ndim > axis:
            shape.append(value.shape[axis])
        else:
            raise ModelError(f"'{declaration.name}' has the size ':', so it needs an array as its value.")
    _terms.check_size(tuple(shape))
    return tuple(shape)


def _element_name(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{','.join(str(i + 1) for i in index)}]" if index else name


def _make_variables(
    template: Instance, declaration: Declaration, shape: tuple[int, ...], start_depth: int
) -> Array:
    name, kind, prefixes = template.name, str(template.primitive), template.prefixes
    attributes = Attributes(template.modifiers, name, kind, shape)
    if "discrete" in prefixes and kind == "Real":
        raise unsupported(f"the discrete Real '{name}'", declaration.line)
    if template.connector:
        prefixes |= {"connector"}
    variables = []
    for index in np.ndindex(shape):
        details = (declaration.description, declaration.line, partial(attributes.get, index), template.public)
        variables.append(Variable(_element_name(name, index), kind, prefixes, *details, start_depth))
        template.variables.add(variables[-1])
    return _terms.array(variables, shape)
