"""Finds where a solver must stop, so as not to step over a pulse.

A solver sees the equations only at the ends of its steps. With `der(x) = max(0, sin(time) - 0.9)`, it may
find zero at both ends and miss all that lies between. But a signal of time is known in advance. A *mark* is
a function of time that jumps wherever such a signal bends or turns round. The FMU looks ahead for the next
jump of a mark (`stops.c`) and announces it as a time event.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np

from steadyseek.fmu.modelica._errors import BUILT_IN, Line
from steadyseek.fmu.modelica._sorting import Assignment, Loop
from steadyseek.fmu.modelica._terms import Symbolic, names_in
from steadyseek.fmu.modelica._variables import Switch, Variable, Variables

_QUARTER = np.pi / 2
_WAVES = (ca.OP_SIN, ca.OP_COS)
_BENT_AT_ZERO = (ca.OP_FABS, ca.OP_SIGN, ca.OP_SQ, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_TANH, ca.OP_ATAN)
_BENT_WHERE_EQUAL = (ca.OP_FMIN, ca.OP_FMAX, ca.OP_LT, ca.OP_LE)
_PASS_ERRORS_ON = (*_WAVES, ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE, ca.OP_FABS, ca.OP_SQRT)


@dataclass(frozen=True)
class Stops:
    marks: list[Symbolic]  # of time, the clocks, and what stays constant between events
    clocks: list[Variable]  # states that move at a constant rate between events
    turns: list[Switch]  # for a wave of time and other variables, which only a solver can follow


def find(
    table: Variables, states: list[Variable], steps: list[Assignment | Loop], switches: list[Switch]
) -> Stops:
    signals = _Signals(table, states, steps)
    wanted = {state.derivative.name() for state in states}
    wanted.update(name for switch in switches for name in names_in(switch.fresh))
    values = [(switch.fresh, switch.line) for switch in switches]
    for step in reversed(steps):
        if wanted.intersection(step.gives):
            wanted.update(step.needs)
            values.append((step.value if isinstance(step, Assignment) else step.residuals, step.line))
    marks, known = {}, len(table.switches)
    for node, line in _operations([each for each in values if signals.moves(each[0])]):
        for watched, mark in _watched(node, signals):
            if signals.moves(watched) and signals.is_known(watched):
                marks[mark, watched.element_hash()] = watched
            elif switches and mark is _quarter and "time" in names_in(watched):
                table.hold_floor(watched / _QUARTER, line)
    written = [mark(signals.written_out(watched)) for (mark, _), watched in marks.items()]
    used = {name for mark in written for name in names_in(mark)}
    return Stops(written, [each for each in signals.clocks if each.name in used], table.switches[known:])


class _Signals:
    """The variables that can be told in advance, up to the next event."""

    def __init__(self, table: Variables, states: list[Variable], steps: list[Assignment | Loop]) -> None:
        self._steady = {name for name, each in table.by_name.items() if not each.varies or each.is_input}
        self._steady.update(switch.held.name() for switch in table.switches)
        for step in steps:
            if self._steady.issuperset(step.needs):
                self._steady.update(step.gives)
        self.clocks = [state for state in states if state.derivative.name() in self._steady]
        self._formulas = {"time": table.time} | {clock.name: clock.symbol for clock in self.clocks}
        for step in steps:
            if isinstance(step, Assignment) and self.moves(step.value) and self.is_known(step.value):
                self._formulas[step.target.name()] = self.written_out(step.value)

    def moves(self, value: Symbolic) -> bool:
        return any(name in self._formulas for name in names_in(value))

    def is_known(self, value: Symbolic) -> bool:
        return all(name in self._formulas or name in self._steady for name in names_in(value))

    def written_out(self, value: Symbolic) -> Symbolic:
        symbols = [symbol for symbol in ca.symvar(value) if symbol.name() in self._formulas]
        return ca.substitute([value], symbols, [self._formulas[symbol.name()] for symbol in symbols])[0]


def _operations(values: list[tuple[Symbolic, Line]]) -> Iterator[tuple[Symbolic, Line]]:
    """Each operation in the values once, after those in its operands."""
    seen = set()
    for value, line in values:
        pending = [(ca.SX(node), False) for node in value.nonzeros()]
        while pending:
            node, ready = pending.pop()
            if ready:
                yield node, line
            elif node.n_dep() and node.element_hash() not in seen:
                seen.add(node.element_hash())
                pending += [(node, True), *((operand, False) for operand in _operands(node))]


def _operands(node: Symbolic) -> list[Symbolic]:
    return [node.dep(i) for i in range(node.n_dep())]


def _watched(node: Symbolic, signals: _Signals) -> list[tuple[Symbolic, Callable[[Symbolic], Symbolic]]]:
    """The values at which an operation bends or turns, each with the way to make its mark."""
    operation, operands = node.op(), _operands(node)
    if operation in _WAVES:
        return [(operands[0], _quarter)]
    if operation == ca.OP_FLOOR:
        return [(operands[0], ca.floor)]
    if operation in _BENT_AT_ZERO:
        return [(operands[0], _is_positive)]
    if operation in _BENT_WHERE_EQUAL:
        return [(operands[0] - operands[1], _is_positive)]
    is_product = operation == ca.OP_MUL and all(map(signals.moves, operands))
    return [(operand, _is_positive) for operand in operands if is_product]


def _quarter(phase: Symbolic) -> Symbolic:
    return ca.floor(phase / _QUARTER)


def _is_positive(value: Symbolic) -> Symbolic:
    """By more than its rounding errors. A sum that cancels, as three phases do, would jump all the time."""
    sizes: dict[int, Symbolic] = {}
    for node, _ in _operations([(value, BUILT_IN)]):
        parts = [sizes.get(operand.element_hash(), ca.fabs(operand)) for operand in _operands(node)]
        if node.op() in (ca.OP_MUL, ca.OP_SQ):
            sizes[node.element_hash()] = parts[0] * parts[-1]
        elif node.op() == ca.OP_DIV:
            sizes[node.element_hash()] = parts[0] / ca.fabs(node.dep(1))
        elif node.op() in _PASS_ERRORS_ON:
            sizes[node.element_hash()] = sum(parts) + (node.op() in _WAVES)
    return value > 1e-14 * sizes.get(value.element_hash(), 0)
