"""Modifiers, such as `(each h(start=1), area={1, 2})`, as a table from a path to its value.

That one is {("h", "start"): 1, ("area",): {1, 2}}. The empty path holds the component's own value.
A path that ends in FINAL holds no value. It says that nothing at or below that place may be changed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._syntax import Node, dotted_name, line_of, rule

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._scopes import Scope

Path: TypeAlias = tuple[str, ...]
FINAL = "final"  # a keyword, so no component has this name


@dataclass(frozen=True)
class Binding:
    expression: Node
    scope: Scope  # where it was written, which is where its names are looked up
    each: tuple[bool, ...]  # for each part of the path, whether `each` stood before it
    picks: tuple[tuple[int, int], ...] = ()  # index and length, for each array of components on the way

    @property
    def line(self) -> Line:
        return line_of(self.expression)


Modifiers: TypeAlias = dict[Path, Binding]


def read(node: Node | None, scope: Scope, final: Node | None = None) -> Modifiers:
    """From a `modification` or a `class_modification` node. `final` is the declaration, if that is final."""
    modifiers: Modifiers = {(FINAL,): Binding(final, scope, ())} if final else {}
    for path, binding in _entries(node, scope, (), ()):
        if path in modifiers and FINAL not in path:
            raise ModelError(f"'{'.'.join(path)}' is given twice. Remove one.", binding.line)
        modifiers[path] = binding
    return modifiers


def _entries(
    node: Node | None, scope: Scope, path: Path, each: tuple[bool, ...]
) -> Iterator[tuple[Path, Binding]]:
    if node is None:
        return
    if rule(node) != "class_modification":
        if node.expression():
            yield path, Binding(node.expression(), scope, each)
        if rule(node) == "modification_class":
            yield from _entries(node.class_modification(), scope, path, each)
        return
    for argument in node.argument_list().argument() if node.argument_list() else ():
        wrapper = argument.element_modification_or_replaceable()
        if wrapper is None or wrapper.element_replaceable():
            raise unsupported("'redeclare'", line_of(argument))
        element = wrapper.element_modification()
        name = dotted_name(element.component_reference())
        flags = (wrapper.EACH() is not None, *[False] * (len(name) - 1))
        if wrapper.FINAL():
            yield (*path, *name, FINAL), Binding(element, scope, ())
        yield from _entries(element.modification(), scope, (*path, *name), each + flags)


def merge(outer: Modifiers, inner: Modifiers) -> Modifiers:
    """Both sets. Where they meet, the outer one wins."""
    for path, binding in outer.items():
        for length in range(len(path) + 1) if FINAL not in path else ():
            if seal := inner.get((*path[:length], FINAL)):
                message = f"this changes something that is final (line {seal.line}). Remove one of the two."
                raise ModelError(message, binding.line)
    return inner | outer


def of_member(modifiers: Modifiers, name: str) -> Modifiers:
    return {
        path[1:]: replace(binding, each=binding.each[1:])
        for path, binding in modifiers.items()
        if path[:1] == (name,)
    }


def of_element(modifiers: Modifiers, index: tuple[int, ...], shape: tuple[int, ...]) -> Modifiers:
    """The share of one element in an array of components."""
    picks = tuple(zip(index, shape, strict=True))
    return {
        path: binding if binding.each[:1] == (True,) else replace(binding, picks=binding.picks + picks)
        for path, binding in modifiers.items()
    }
