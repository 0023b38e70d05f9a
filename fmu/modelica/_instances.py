"""Classes made into components and variables.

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
from steadyseek.fmu.modelica._classes import PRIMITIVES, Base, Class, Declaration
from steadyseek.fmu.modelica._errors import BUILT_IN, Line, ModelError, unsupported
from steadyseek.fmu.modelica._expressions import Context
from steadyseek.fmu.modelica._modifiers import FINAL, Modifiers
from steadyseek.fmu.modelica._scopes import Scope
from steadyseek.fmu.modelica._syntax import Node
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
    line: Line = BUILT_IN
    connector: bool = False
    looked_into: bool = False  # for its constants and classes alone
    primitive: str | None = None  # "Real" and so on, if that is what the class comes down to
    modifiers: Modifiers = field(default_factory=dict)  # of that primitive
    scopes: list[Scope] = field(default_factory=list)  # its class and each base class
    members: dict[str, tuple[Declaration, Scope, Modifiers]] = field(default_factory=dict)
    sizes: list[tuple[Node, Scope]] = field(default_factory=list)  # that its type has, as in `Real[3]`
    faults: list[tuple[str, ModelError]] = field(default_factory=list)  # each with the name that it spoils
    doubts: list[ModelError] = field(default_factory=list)  # the faults that may hide any name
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

    def beside(self, name: str) -> Instance:
        """For a class that is only looked into."""
        return Instance(f"{self.name}::{name}", self.variables, looked_into=True)

    def add_class(self, scope: Scope, modifiers: Modifiers) -> Scope:
        """Takes on the members of a scope's class and of its bases."""
        definition, body = scope.definition, scope.definition.body
        self.scopes.append(scope)
        self.prefixes |= body.prefixes
        self.connector |= definition.restriction == "connector"
        # A short class has no scope of its own.
        around = scope.enclosing if definition.outline.short and scope.enclosing else scope
        self.sizes += [(dimension, around) for dimension in body.dimensions]
        for name, fault in body.faults:
            self._note(name, fault)
        for base in body.bases:
            try:
                self._add_base(base, scope, around, modifiers)
            except ModelError as error:
                self._note("", error)
        for name, declaration in body.declarations.items():
            if name in self.members:
                construct = f"declaring or inheriting '{name}' twice"
                self._note(name, unsupported(construct, declaration.line, "Remove one"))
            self.members[name] = (declaration, scope, _modifiers.of_member(modifiers, name))
        return scope

    def probe(self, name: str) -> Instance:
        """What a member's type comes down to, whatever its size and its modifiers."""
        declaration, scope, _ = self.members[name]
        return _fill(self, declaration, scope, name, {})

    def sizes_of(self, name: str) -> list[tuple[Node, Scope]]:
        """A member's dimensions, each with the scope in which it is written."""
        declaration, scope, _ = self.members[name]
        return [*((dimension, scope) for dimension in declaration.dimensions), *self.probe(name).sizes]

    def _add_base(self, base: Base, scope: Scope, around: Scope, modifiers: Modifiers) -> None:
        own = _modifiers.read(base.modification, around)
        merged = _modifiers.merge(modifiers, own)
        if ".".join(base.name) in PRIMITIVES:
            self.primitive, self.modifiers = base.name[0], merged
            return
        definition, enclosing = scope.find_class(base.name, base.line)
        is_function = scope.definition.restriction == "function"
        if definition.outline.sections and is_function != (definition.restriction == "function"):
            raise ModelError(
                f"a {scope.definition.restriction} cannot extend '{definition.name}'.", base.line
            )
        scope.bases.append(self.add_class(Scope(self, definition, enclosing), merged))
        if not self.primitive:
            _check_targets(own, scope.bases[-1], base.name[-1])

    def _note(self, name: str, fault: ModelError) -> None:
        """In a class that is only looked into, a fault waits until the name that it spoils is needed."""
        if not self.looked_into:
            raise fault
        if name:
            self.faults.append((name, fault))
        else:
            self.doubts.append(fault)


def instantiate(top: Class, name: list[str]) -> Instance:
    variables = Variables()
    model = Instance("", variables, public=True)
    model.add_class(Scope(model, *Scope(Instance("", variables), top, None).find_class(name, BUILT_IN)), {})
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
        fill = partial(_fill, parent, declaration, scope)
        probe = fill(name, modifiers)
        sizes = [*((dimension, scope) for dimension in declaration.dimensions), *probe.sizes]
        shape = _shape(declaration.name, sizes, modifiers)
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
    line = declaration.line or parent.line
    prefixes = parent.prefixes | declaration.prefixes | ({FINAL} if (FINAL,) in modifiers else set())
    instance = Instance(name, parent.variables, prefixes, parent.public, parent.depth + 1, line)
    if ".".join(declaration.type_name) in PRIMITIVES:
        return replace(instance, primitive=declaration.type_name[0], modifiers=modifiers)
    definition, enclosing = scope.find_class(declaration.type_name, declaration.line)
    if definition.partial or definition.restriction in ("package", "function"):
        raise ModelError(
            f"'{definition.name}' is partial, a package or a function, so '{name}' cannot be one."
        )
    inside = instance.add_class(Scope(instance, definition, enclosing), modifiers)
    if not instance.primitive:
        _check_targets(modifiers, inside, name)
        instance.public &= instance.connector or definition.restriction == "record"
    return instance


def _shape(name: str, sizes: list[tuple[Node, Scope]], modifiers: Modifiers) -> tuple[int, ...]:
    shape = []
    for axis, (dimension, scope) in enumerate(sizes):
        if dimension.expression():
            shape.append(Context(scope).length(dimension.expression()))
        elif () in modifiers and (value := evaluate(modifiers[()])).ndim > axis:
            shape.append(value.shape[axis])
        else:
            raise ModelError(f"'{name}' has the size ':', so it needs an array as its value.")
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
        details = (declaration.description, template.line, partial(attributes.get, index), template.public)
        variables.append(Variable(_element_name(name, index), kind, prefixes, *details, start_depth))
        template.variables.add(variables[-1])
    return _terms.array(variables, shape)
