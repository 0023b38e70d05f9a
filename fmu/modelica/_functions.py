"""Calls, and the built-in functions that are covered."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING

import casadi as ca
import numpy as np

from steadyseek.fmu.modelica import _algorithms, _terms
from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._syntax import Node, dotted_name, line_of
from steadyseek.fmu.modelica._terms import Array, Symbolic, Term, common_kind, constant, each, scalar, single

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._expressions import Context

# CasADi has these under the same names.
_ELEMENTARY = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("exp", "log", "log10", "sqrt"),
)
_REDUCTIONS = ("sum", "product", "min", "max")


def call(context: Context, node: Node) -> Array:
    name, line = node.getChild(0).getText(), line_of(node)
    inside = node.function_call_args().function_arguments()
    is_reference = name != "der" and ("." in name[1:] or (name[0] != "." and context.scope.lookup(name)))
    if is_reference and (name not in (*_NAMES, *_ELEMENTARY) or _names_class(context, name)):
        return _call_own(context, dotted_name(node.getChild(0)), inside, line)
    name = name.lstrip(".")
    function = getattr(_BuiltIn(context, line), name, None) if name in _NAMES else None
    if name not in _ELEMENTARY and function is None:
        raise unsupported(f"the function {name}()", line)
    if inside and inside.named_arguments():
        raise unsupported(f"a named argument of {name}()", line, "Give the arguments by position")
    arguments = (replace(context, events=False) if name == "noEvent" else context).arguments(inside)
    if inside and inside.for_indices() and (name not in _REDUCTIONS or arguments[0].ndim > 1):
        raise unsupported(f"this use of 'for' inside {name}()", line, "Use it on scalars in a sum()")
    function = function or _elementary(name)
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise ModelError(f"{name}() does not take {len(arguments)} argument(s).") from None
    return function(*arguments)


def _names_class(context: Context, name: str) -> bool:
    """A variable may be called `max` or `size` without hiding the function."""
    found = context.scope.lookup(name)
    return found is not None and found[1] in found[0].definition.classes


def _call_own(context: Context, name: list[str], inside: Node | None, line: Line) -> Array:
    definition, around = context.scope.find_class(name, line)
    if definition.restriction != "function":
        construct = f"calling the {definition.restriction} '{definition.name}'"
        raise unsupported(construct, line, "Set its members one by one")
    names = inside.named_arguments().named_argument() if inside and inside.named_arguments() else []
    named = {each.IDENT().getText(): context.evaluate(each.function_argument()) for each in names}
    return _algorithms.call(context, around.open(definition.name), context.arguments(inside), named)


def _elementary(name: str) -> Callable[[Array], Array]:
    return lambda x: each(lambda term: Term(getattr(ca, name)(term.number), "Real"), x)


@dataclass(frozen=True)
class _BuiltIn:
    """Each public method is the Modelica function of that name."""

    _context: Context
    _line: Line

    def der(self, x: Array) -> Array:
        return each(lambda term: Term(self._context.variables.time_derivative(term.number), "Real"), x)

    def noEvent(self, x: Array) -> Array:
        return x

    def smooth(self, order: Array, x: Array) -> Array:
        return x

    def homotopy(self, actual: Array, simplified: Array) -> Array:
        return actual

    def abs(self, x: Array) -> Array:
        return each(lambda term: Term(ca.fabs(term.number), term.kind), x)

    def sign(self, x: Array) -> Array:
        return each(lambda term: Term(ca.sign(term.number), "Integer"), x)

    def atan2(self, y: Array, x: Array) -> Array:
        return each(lambda a, b: Term(ca.atan2(a.number, b.number), "Real"), y, x)

    def floor(self, x: Array) -> Array:
        return each(lambda term: Term(self._floor(term.number), "Real"), x)

    def ceil(self, x: Array) -> Array:
        return each(lambda term: Term(-self._floor(-term.number), "Real"), x)

    def integer(self, x: Array) -> Array:
        return each(lambda term: Term(self._floor(term.number), "Integer"), x)

    def Integer(self, x: Array) -> Array:
        return self.integer(x)

    def div(self, x: Array, y: Array) -> Array:
        return self._on_pairs(lambda a, b: self._truncate(a / b), x, y)

    def mod(self, x: Array, y: Array) -> Array:
        return self._on_pairs(lambda a, b: a - self._floor(a / b) * b, x, y)

    def rem(self, x: Array, y: Array) -> Array:
        return self._on_pairs(lambda a, b: a - self._truncate(a / b) * b, x, y)

    def min(self, x: Array, y: Array | None = None) -> Array:
        return self._extreme(ca.fmin, x, y)

    def max(self, x: Array, y: Array | None = None) -> Array:
        return self._extreme(ca.fmax, x, y)

    def sum(self, x: Array) -> Array:
        return single(_terms.total(x.flat))

    def product(self, x: Array) -> Array:
        return single(_terms.total(x.flat, "*"))

    def size(self, x: Array, dimension: Array | None = None) -> Array:
        if dimension is None:
            return _terms.array(map(constant, x.shape), (x.ndim,))
        return single(constant(x.shape[self._axis(dimension, x)]))

    def fill(self, x: Array, length: Array, *lengths: Array) -> Array:
        shape = tuple(map(self._whole, (length, *lengths))) + x.shape
        _terms.check_size(shape)
        return np.broadcast_to(x, shape)

    def zeros(self, length: Array, *lengths: Array) -> Array:
        return self.fill(single(constant(0)), length, *lengths)

    def ones(self, length: Array, *lengths: Array) -> Array:
        return self.fill(single(constant(1)), length, *lengths)

    def identity(self, length: Array) -> Array:
        return self.diagonal(self.ones(length))

    def diagonal(self, x: Array) -> Array:
        if x.ndim != 1:
            raise ModelError("diagonal() needs a vector.")
        shape = (len(x), len(x))
        return _terms.array((x[i] if i == j else constant(0, x[i].kind) for i, j in np.ndindex(shape)), shape)

    def linspace(self, first: Array, last: Array, length: Array) -> Array:
        a, b, count = scalar(first).number, scalar(last).number, self._whole(length)
        if count < 2:
            raise ModelError("linspace() needs at least 2 points.")
        return _terms.array((Term(a + (b - a) * i / (count - 1), "Real") for i in range(count)), (count,))

    def transpose(self, x: Array) -> Array:
        if x.ndim < 2:
            raise ModelError("transpose() needs a matrix.")
        return x.swapaxes(0, 1)

    def cat(self, dimension: Array, first: Array, *others: Array) -> Array:
        return _terms.concatenate([first, *others], self._axis(dimension, first))

    def _whole(self, x: Array) -> int:
        return self._context.whole(scalar(x))

    def _axis(self, dimension: Array, x: Array) -> int:
        if not 1 <= (number := self._whole(dimension)) <= x.ndim:
            raise ModelError(f"{_terms.size_of(x.shape)} has no dimension {number}.")
        return number - 1

    def _floor(self, value: Symbolic) -> Symbolic:
        variables = self._context.variables
        if self._context.events and variables.varies(value):
            return variables.hold_floor(value, self._line)
        return ca.floor(value)

    def _truncate(self, value: Symbolic) -> Symbolic:
        return ca.fmax(self._floor(value), 0) - ca.fmax(self._floor(-value), 0)

    def _on_pairs(self, function: Callable[[Symbolic, Symbolic], Symbolic], x: Array, y: Array) -> Array:
        return each(lambda a, b: Term(function(a.number, b.number), common_kind(a, b)), x, y)

    def _extreme(self, pick: Callable[[Symbolic, Symbolic], Symbolic], x: Array, y: Array | None) -> Array:
        terms = list(x.flat) if y is None else [scalar(x), scalar(y)]
        if not terms:
            raise ModelError("an empty array has no min() or max().")
        kind = common_kind(*terms)
        return single(Term(reduce(pick, (term.value for term in terms)), kind))


_NAMES = [name for name in vars(_BuiltIn) if not name.startswith("_")]
