"""Evaluates expressions to arrays of symbolic terms. A kind of node with no method here is refused."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import casadi as ca

from steadyseek.fmu.modelica import _functions, _terms
from steadyseek.fmu.modelica._errors import ModelError, unsupported
from steadyseek.fmu.modelica._references import components, literals, select
from steadyseek.fmu.modelica._syntax import Node, line_of, rule, source_of
from steadyseek.fmu.modelica._terms import Array, Symbolic, Term, constant, each, scalar, single
from steadyseek.fmu.modelica._tokens import unquoted
from steadyseek.fmu.modelica._variables import Variable, Variables

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._scopes import Scope

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "<>": operator.ne,
}


@dataclass(frozen=True)
class Context:
    """Where an expression stands."""

    scope: Scope
    indices: Mapping[str, Array] = field(
        default_factory=dict
    )  # of the loops around it; a function's variables
    events: bool = True  # False inside noEvent() and in initial equations
    in_function: bool = False
    end: int | None = None  # what `end` means, inside a subscript

    @property
    def variables(self) -> Variables:
        return self.scope.instance.variables

    def evaluate(self, node: Node) -> Array:
        while rule(node) in ("expression_simple", "expr_primary", "argument_expression"):
            node = node.getChild(0)
        try:
            method = getattr(self, f"_{rule(node)}", None)
            if method is None:
                raise unsupported(f"'{source_of(node)}'", None)
            return method(node)
        except ModelError as error:
            error.line = error.line or line_of(node)
            raise

    def whole(self, term: Term) -> int:
        """An Integer that shapes the model. The parameters in it are frozen."""
        if term.kind != "Integer":
            raise ModelError(f"an Integer is needed here, not a {term.kind}. Use div() or integer().")
        return int(self._finite(term))

    def length(self, node: Node) -> int:
        """The size of a dimension."""
        return literals(self, node) or self.whole(scalar(self.evaluate(node)))

    def condition(self, node: Node) -> Symbolic:
        """A Boolean's value, which is a constant if it can be decided now."""
        truth = scalar(self.evaluate(node)).truth
        if self.variables.is_settled(truth):
            return ca.SX(self.variables.number(truth, freeze=True))
        return truth

    def assertion(self, arguments: Node | None) -> tuple[Symbolic, str]:
        """What must hold, and the message. An assertion that only warns always holds."""
        given = list(arguments.function_argument()) if arguments else []
        named = (
            arguments.named_arguments().named_argument() if arguments and arguments.named_arguments() else []
        )
        by_name = {each.IDENT().getText(): each.function_argument() for each in named}
        given += [
            by_name.pop(key) for key in ("condition", "message", "level")[len(given) :] if key in by_name
        ]
        if by_name or len(given) not in (2, 3):
            raise ModelError('this is not how assert() is called. Write assert(condition, "message").')
        holds, message = self.condition(given[0]), given[1]
        for level in given[2:]:
            holds = ca.logic_or(holds, scalar(self.evaluate(level)).number == 1)
        return holds, unquoted(message.getText()) if message.start is message.stop else source_of(message)

    def loop(self, indices: list[Node]) -> Iterator[Context]:
        """A context for each pass of `for i in ..., j in ...`."""
        if not indices:
            yield self
            return
        index = indices[0]
        if index.expression() is None:
            raise unsupported("'for' without a range", line_of(index), "Write 'for i in 1:n'")
        if count := literals(self, index.expression()):
            values = _terms.array(map(constant, range(1, count + 1)), (count,))
        else:
            values = self.evaluate(index.expression())
        if values.ndim != 1:
            raise ModelError("'for' needs a vector, such as 1:n.", line_of(index))
        for value in values:
            inner = replace(self, indices={**self.indices, index.IDENT().getText(): single(value)})
            yield from inner.loop(indices[1:])

    def _finite(self, term: Term) -> float:
        number = self.variables.number(term.number, freeze=True)
        if not math.isfinite(number):
            raise ModelError(f"a size, range or subscript comes out as {number}.")
        return number

    def branches(self, node: Node) -> Iterator[tuple[Symbolic, Node | None]]:
        """The condition and the block of each branch of an `if` that can be taken. The last is the `else`."""
        for test, block in zip(node.conditions, node.blocks, strict=False):
            truth = self.condition(test)
            if not truth.is_zero():
                yield truth, block
            if truth.is_one():
                return
        yield ca.SX(1), node.blocks[-1] if len(node.blocks) > len(node.conditions) else None

    def _expression_if(self, node: Node) -> Array:
        branches = [(truth, self.evaluate(block)) for truth, block in self.branches(node)]
        shape = _terms.same_shape(value for _, value in branches)
        result = branches.pop()[1]
        for truth, value in reversed(branches):
            pairs = zip(value.flat, result.flat, strict=True)
            result = _terms.array([_terms.choose(truth, yes, no) for yes, no in pairs], shape)
        return result

    def _simple_expression(self, node: Node) -> Array:
        values = [self.evaluate(part) for part in node.expr()]
        if len(values) == 1:
            return values[0]
        terms = [scalar(value) for value in values]
        first, *steps, last = map(self._finite, terms)
        step = steps[0] if steps else 1
        if step == 0:
            raise ModelError("the step of a range cannot be zero.")
        count = max(0, math.floor((last - first) / step + 1e-10) + 1)
        kind = _terms.common_kind(*terms)
        return _terms.array((constant(first + i * step, kind) for i in range(count)), (count,))

    def _expr_signed(self, node: Node) -> Array:
        sign = -1 if node.op.text == "-" else 1
        return each(lambda term: Term(sign * term.number, term.kind), self.evaluate(node.expr()))

    def _expr_add(self, node: Node) -> Array:
        # Long sums lean left. A loop down that side keeps them clear of the recursion limit.
        chain = []
        while rule(node) in ("expr_add", "expr_mul", "expr_exp"):
            chain.append(node)
            node = node.getChild(0)
        result = self.evaluate(node)
        for link in reversed(chain):
            result = _terms.arithmetic(link.op.text, result, self.evaluate(link.getChild(2)))
        return result

    _expr_mul = _expr_exp = _expr_add

    def _expr_rel(self, node: Node) -> Array:
        left, right = (scalar(self.evaluate(side)) for side in node.expr())
        sign, kind = node.op.text, _terms.common_kind(left, right)
        truth = _COMPARISONS[sign](left.value, right.value)
        if kind == "Real" and self.variables.varies(truth):
            if sign in ("==", "<>") and not self.in_function:
                raise ModelError(f"'{sign}' cannot compare Real variables. Use '<' or '>' with a tolerance.")
            if self.events:
                larger, smaller = (left, right) if ">" in sign else (right, left)
                truth = self.variables.hold_comparison(truth, larger.value, smaller.value, line_of(node))
        return single(Term(truth, "Boolean"))

    def _expr_not(self, node: Node) -> Array:
        return each(lambda term: Term(ca.logic_not(term.truth), "Boolean"), self.evaluate(node.expr()))

    def _expr_and(self, node: Node) -> Array:
        join = ca.logic_and if rule(node) == "expr_and" else ca.logic_or
        sides = [self.evaluate(side) for side in node.expr()]
        _terms.same_shape(sides)
        return each(lambda a, b: Term(join(a.truth, b.truth), "Boolean"), *sides)

    _expr_or = _expr_and

    def _primary_unsigned_number(self, node: Node) -> Array:
        text = node.getText()
        try:
            return single(constant(float(text), "Integer" if text.isdigit() else "Real"))
        except ValueError:
            raise ModelError(f"'{text}' is not a number.") from None

    def _primary_string(self, node: Node) -> Array:
        return single(Term(unquoted(node.getText()), "String"))

    def _primary_true(self, node: Node) -> Array:
        return single(constant(node.getText() == "true", "Boolean"))

    _primary_false = _primary_true

    def _primary_end(self, node: Node) -> Array:
        if self.end is None:
            raise ModelError("'end' has a value only inside a subscript.")
        return single(constant(self.end))

    def _primary_component_reference(self, node: Node) -> Array:
        name, (first, *members) = node.getText(), node.component_reference().component_reference_element()
        if node.start.text in self.indices:
            if members:
                raise ModelError(f"'{node.start.text}' has no members.")
            return select(self, self.indices[node.start.text], first)
        if name == "time":
            return single(Term(self.variables.time, "Real"))
        found = components(self, node.component_reference())[-1]
        if not all(isinstance(item, Variable) for item in found.flat):
            raise unsupported(f"using all of '{name}' as a value", None, "Name its members one by one")
        return each(self.variables.term, found)

    def _primary_output_expression_list(self, node: Node) -> Array:
        inside = node.output_expression_list()
        if inside.getChildCount() != 1 or not inside.expression():
            raise unsupported(f"the list '{source_of(node)}'", None)
        return self.evaluate(inside.expression(0))

    def _primary_expression_list(self, node: Node) -> Array:
        """A matrix, `[a, b; c, d]`, in which a vector counts as a column."""
        rows = []
        for row in node.expression_list():
            values = [self.evaluate(item) for item in row.expression()]
            blocks = [value.reshape(value.shape + (1,) * (2 - value.ndim)) for value in values]
            rows.append(_terms.concatenate(blocks, 1))
        return _one_kind(_terms.concatenate(rows, 0))

    def _primary_function_arguments(self, node: Node) -> Array:
        """An array, `{a, b}` or `{f(i) for i in 1:n}`."""
        inside = node.function_arguments()
        if any(len(indices.for_index()) > 1 for indices in inside.for_indices()):
            raise unsupported("'{... for i, j}'", None, "Nest it: {{... for j in 1:m} for i in 1:n}")
        if inside.named_arguments():
            raise ModelError("an array's elements have no names.")
        values = self.arguments(inside)
        return _one_kind(values[0] if inside.for_indices() else _terms.stack(values, (len(values),)))

    def arguments(self, node: Node | None) -> list[Array]:
        """The unnamed values in a call or in braces. `f(i) for i in ...` gives one array."""
        if node is None:
            return []
        if not node.for_indices():
            return [self.evaluate(argument) for argument in node.function_argument()]
        if len(node.function_argument()) > 1 or len(node.for_indices()) > 1:
            raise ModelError("'for' must follow a single expression.")
        passes = self.loop(node.for_indices(0).for_index())
        values = [inner.evaluate(node.function_argument(0)) for inner in passes]
        return [_terms.stack(values, (len(values),))]

    def _primary_function(self, node: Node) -> Array:
        return _functions.call(self, node)

    _primary_derivative = _primary_function


def _one_kind(value: Array) -> Array:
    if all(term.kind == "String" for term in value.flat):
        return value
    kind = _terms.common_kind(*value.flat)
    return each(lambda term: Term(term.value, kind), value)
