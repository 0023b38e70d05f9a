"""Calls a function that is written in Modelica, by running its algorithm on symbols."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import casadi as ca
import numpy as np

from steadyseek.fmu.modelica import _modifiers, _terms
from steadyseek.fmu.modelica._errors import ModelError, unsupported
from steadyseek.fmu.modelica._references import select
from steadyseek.fmu.modelica._syntax import Node, line_of, rule, source_of
from steadyseek.fmu.modelica._terms import Array, Term, constant, each, size_of

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._expressions import Context
    from steadyseek.fmu.modelica._scopes import Scope

_PLAIN = "Use assignments, 'if' and 'for' only"
_SOUND = "assert()"  # kept among the variables: whether every assertion on the way has held


def call(caller: Context, function: Scope, arguments: list[Array], named: dict[str, Array]) -> Array:
    """The function's first output. It has no value where an assertion in the function fails.

    A function of scalars is applied to each element of an array.
    """
    name, instance = function.definition.name, function.instance
    for fault in (*(fault for _, fault in instance.faults), *instance.doubts):
        raise fault
    prefixes = {key: instance.probe(key).prefixes for key in instance.members}
    inputs, outputs = ([key for key in prefixes if way in prefixes[key]] for way in ("input", "output"))
    if len(arguments) > len(inputs):
        raise ModelError(f"{name}() does not take {len(arguments)} argument(s).")
    for key in set(named).difference(inputs[len(arguments) :]):
        raise ModelError(f"{name}() has no input '{key}' that is still to be given.")
    if not outputs or function.definition.partial:
        raise ModelError(f"{name}() is partial or has no output, so it has no value.")
    if sum(len(scope.definition.sections) for scope in instance.scopes) > 1:
        raise ModelError(f"{name}() has several algorithms, its own or inherited. Keep one.")
    given = dict(zip(inputs, arguments, strict=False)) | named
    context = replace(caller, scope=function, indices={}, events=False, end=None, in_function=True)

    def run(*values: Array) -> Array:
        return _Run(context, dict(zip(given, values, strict=True))).result(outputs[0])

    if any(value.ndim for value in given.values()) and not any(instance.sizes_of(key) for key in given):
        return each(lambda *terms: _terms.scalar(run(*map(_terms.single, terms))), *given.values())
    return run(*given.values())


class _Run:
    def __init__(self, context: Context, given: dict[str, Array]) -> None:
        self._context, self._instance = context, context.scope.instance
        self._values = given | {_SOUND: _terms.single(constant(True, "Boolean"))}
        probes = {name: self._instance.probe(name) for name in self._instance.members}
        for name in sorted(probes, key=lambda name: "input" not in probes[name].prefixes):
            self._declare(name, probes[name].primitive, "input" in probes[name].prefixes)

    def result(self, output: str) -> Array:
        for scope in self._instance.scopes:
            for section in scope.definition.sections:
                self._block(replace(self._context, scope=scope), section.statement_block())
        sound = _terms.scalar(self._values[_SOUND]).truth
        return each(
            lambda term: _terms.choose(sound, term, constant(math.nan, term.kind)), self._values[output]
        )

    def _seeing(self, context: Context) -> Context:
        """The context with the function's variables, behind the indices of loops."""
        return replace(context, indices={**self._values, **context.indices})

    def _declare(self, name: str, kind: str | None, is_input: bool) -> None:
        declaration, scope, outer = self._instance.members[name]
        if kind is None:
            raise unsupported(f"the record '{name}' in a function", declaration.line, "Pass its members")
        default = _modifiers.merge(outer, _modifiers.read(declaration.modification, scope)).get(())
        value = self._values.get(name)
        if value is None and default:
            context = replace(self._context, scope=default.scope)
            context = self._seeing(context) if default.scope.instance is self._instance else context
            value = context.evaluate(default.expression)
        if value is None and is_input:
            raise ModelError(f"{self._context.scope.definition.name}() needs its input '{name}'.")
        shape = []
        for axis, (dimension, where) in enumerate(self._instance.sizes_of(name)):
            if dimension.expression():
                shape.append(self._seeing(replace(self._context, scope=where)).length(dimension.expression()))
            else:
                shape.append(value.shape[axis] if value is not None and value.ndim > axis else 0)
        _terms.check_size(tuple(shape))
        # What is used before it is assigned shows up as a value that is not finite.
        self._values[name] = np.broadcast_to(_terms.single(constant(math.nan, kind)), shape)
        if value is not None:
            self._values[name] = _fitted(value, self._values[name], name)

    def _block(self, context: Context, block: Node | None) -> None:
        for statement in block.statement() if block else ():
            node = statement.statement_options()
            try:
                if rule(node) == "statement_if":
                    self._if(context, node.if_statement())
                elif rule(node) == "statement_for":
                    self._for(context, node.for_statement())
                elif rule(node) == "statement_component_reference" and node.expression():
                    self._assign(self._seeing(context), node.component_reference(), node.expression())
                elif node.start.text == "assert":
                    self._assert(self._seeing(context), node.function_call_args().function_arguments())
                else:
                    raise unsupported(f"the statement '{source_of(node)[:30]}'", None, _PLAIN)
            except ModelError as error:
                error.line = error.line or line_of(node)
                raise

    def _assign(self, context: Context, target: Node, expression: Node) -> None:
        element, *members = target.component_reference_element()
        if members or (name := element.IDENT().getText()) not in self._values:
            raise ModelError(f"'{source_of(target)}' is not a variable of this function.")
        whole = self._values[name].copy()
        places = select(context, np.arange(whole.size).reshape(whole.shape), element)
        old = _terms.array(whole.ravel()[places.ravel()], places.shape)
        np.put(whole, places, _fitted(context.evaluate(expression), old, name))
        self._values[name] = whole

    def _assert(self, context: Context, arguments: Node | None) -> None:
        both = ca.logic_and(_terms.scalar(self._values[_SOUND]).truth, context.assertion(arguments)[0])
        self._values[_SOUND] = _terms.single(Term(both, "Boolean"))

    def _for(self, context: Context, loop: Node) -> None:
        indices = loop.indices.for_index()
        names = [index.IDENT().getText() for index in indices]
        for inner in list(self._seeing(context).loop(indices)):
            counters = {name: inner.indices[name] for name in names}
            self._block(replace(context, indices={**context.indices, **counters}), loop.block)

    def _if(self, context: Context, node: Node) -> None:
        before, outcomes = self._values, []
        for truth, block in list(self._seeing(context).branches(node)):
            self._values = dict(before)
            self._block(context, block)
            outcomes.append((truth, self._values))
        for truth, values in reversed(outcomes[:-1]):
            for name, value in values.items():
                if value is not self._values[name]:
                    choose = lambda yes, no: _terms.choose(truth, yes, no)  # noqa: B023, E731
                    self._values[name] = each(choose, value, self._values[name])


def _fitted(value: Array, old: Array, name: str) -> Array:
    """The value, with the type of the one that it replaces."""
    if value.shape != old.shape:
        raise ModelError(f"'{name}' needs {size_of(old.shape)}, not {size_of(value.shape)}.")
    for new, kept in zip(value.flat, old.flat, strict=True):
        if new.kind != kept.kind and (new.kind, kept.kind) != ("Integer", "Real"):
            raise ModelError(f"'{name}' must be of type {kept.kind}, not {new.kind}.")
    return each(lambda new, kept: Term(new.value, kept.kind), value, old)
