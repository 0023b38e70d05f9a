"""Follows a name with subscripts, such as `tank[2:3].level`, to the components that it means."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from steadyseek.fmu.modelica import _terms
from steadyseek.fmu.modelica._errors import ModelError
from steadyseek.fmu.modelica._syntax import Node, line_of, rule, source_of, subscripts_of
from steadyseek.fmu.modelica._terms import Array, single
from steadyseek.fmu.modelica._variables import Variable

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._expressions import Context
    from steadyseek.fmu.modelica._scopes import Scope


def _resolve(context: Context, reference: Node) -> tuple[Scope, list[str]]:
    name = [element.IDENT().getText() for element in reference.component_reference_element()]
    return context.scope.resolve(["", *name] if reference.start.text == "." else name, line_of(reference))


def literals(context: Context, node: Node) -> int:
    """How many literals the enumeration has that an expression names. It is 0 for any other expression."""
    while rule(node) != "component_reference" and node.getChildCount() == 1:
        node = node.getChild(0)
    if rule(node) != "component_reference" or node.start.text in (*context.indices, "time"):
        return 0
    owner, parts = _resolve(context, node)
    if parts[0] not in owner.definition.classes:
        return 0
    return max(scope.definition.body.literals for scope in owner.open(parts[0]).instance.scopes)


def components(context: Context, reference: Node) -> list[Array]:
    """What a name such as `a[1].b` refers to after each of its parts: instances or variables."""
    elements = reference.component_reference_element()
    owner, parts = _resolve(context, reference)
    if parts[0] in owner.definition.classes:
        raise ModelError(f"'{parts[0]}' is a class, but a value is needed here.")
    steps = [single(owner.instance)]
    for part, element in zip(parts, elements[-len(parts) :], strict=True):
        if any(isinstance(item, Variable) for item in steps[-1].flat):
            raise ModelError(f"'{source_of(reference)}' asks for a member of a plain variable.")
        members = [select(context, item.member(part), element) for item in steps[-1].flat]
        steps.append(_terms.stack(members, steps[-1].shape))
    constants = all("constant" in item.prefixes for item in steps[-1].flat)
    if owner.instance is not context.scope.instance and not constants:
        raise ModelError(f"'{source_of(reference)}' belongs to another class, so it must be a constant.")
    return steps[1:]


def select(context: Context, value: Array, element: Node) -> Array:
    subscripts = subscripts_of(element)
    if len(subscripts) > value.ndim:
        raise ModelError(f"'{source_of(element)}' has too many subscripts.")
    for axis, subscript in reversed(list(enumerate(subscripts))):
        if subscript.expression() is None:
            continue
        length = value.shape[axis]
        chosen = replace(context, end=length).evaluate(subscript.expression())
        if chosen.ndim > 1:
            raise ModelError("a subscript must be a scalar or a vector.")
        places = [context.whole(term) for term in chosen.flat]
        for place in places:
            if not 1 <= place <= length:
                raise ModelError(f"subscript {place} in '{source_of(element)}' is outside 1:{length}.")
        pick = np.array(places, dtype=int) - 1 if chosen.ndim else places[0] - 1
        value = value[(*[slice(None)] * axis, pick, ...)]
    return value
