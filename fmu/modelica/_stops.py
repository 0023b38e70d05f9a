"""Finds where a solver must stop, so as not to step over a pulse.

A solver sees the equations only at the ends of its steps. With `der(x) = max(0, sin(time) - 0.9)`, it may
find zero at both ends and miss all that lies between. But a signal of time is known in advance. A *mark* is
a function of time that jumps wherever such a signal bends or turns round. The FMU looks ahead for the next
jump of a mark (`stops.c`) and announces it as a time event.

The phase of a sine may also follow a state, as a shaft's angle does. Then the time of its next peak can only
be estimated from its present rate. A state event halfway between the peaks renews the estimate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from steadyseek.fmu.modelica._errors import Line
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
    waits: list[Symbolic]  # the estimated time to the next peak or zero of each other wave
    turns: list[Switch]  # which renew those estimates


class _Value(NamedTuple):
    value: Symbolic
    line: Line
    gives: list[str]


def find(
    table: Variables, states: list[Variable], steps: list[Assignment | Loop], switches: list[Switch]
) -> Stops:
    signals = _Signals(table, states, steps)
    wanted = {state.derivative.name() for state in states}
    wanted.update(name for switch in switches for name in names_in(switch.fresh))
    values = [_Value(switch.fresh, switch.line, []) for switch in switches]
    for step in reversed(steps):
        if wanted.intersection(step.gives):
            wanted.update(step.needs)
            value = step.value if isinstance(step, Assignment) else step.residuals
            values.append(_Value(value, step.line, step.gives))
    marks = []
    for node in _operations([each.value for each in values if signals.moves(each.value)]):
        for watched, mark in _watched(node, signals):
            if signals.moves(watched) and signals.is_known(watched):
                marks.append(mark(written := signals.written_out(watched)))
                if node.op() in _BENT_WHERE_EQUAL:
                    marks.append(_is_positive(_rate(written, states)))
    marks = [mark for mark in ca.cse(marks) if signals.moves(mark)] if marks else []
    marks = list({mark.element_hash(): mark for mark in marks}.values())
    used = {name for mark in marks for name in names_in(mark)}
    waits, known = [], len(table.switches)
    for phase, line in _cut_waves(values):
        if not signals.is_known(phase):
            table.hold_floor(phase / _QUARTER + 0.5, line)
            waits.append(_wait(phase, states, steps))
    clocks = [each for each in signals.clocks if each.name in used]
    return Stops(marks, clocks, waits, table.switches[known:])


def _cut_waves(values: list[_Value]) -> Iterator[tuple[Symbolic, Line]]:
    """The phase of each sine that a comparison, min() or max() can cut into pulses.

    `values` are in the reverse of their solving order.
    """
    everything = ca.vertcat(ca.SX(0, 1), *(each.value for each in values))
    function = ca.Function("all", [ca.vertcat(ca.SX(0, 1), *ca.symvar(everything))], [everything])
    if not any(function.instruction_id(k) in _WAVES for k in range(function.n_instructions())):
        return
    cut_names: set[str] = set()
    seen: set[int] = set()
    for value, line, gives in values:
        cuts = [node for node in _operations([value]) if node.op() in _BENT_WHERE_EQUAL]
        parts = [value] if cut_names.intersection(gives) else cuts
        cut_names.update(name for part in parts for name in names_in(part))
        for phase in (node.dep(0) for node in _operations(parts) if node.op() in _WAVES):
            if phase.element_hash() not in seen:
                seen.add(phase.element_hash())
                yield phase, line


def _wait(phase: Symbolic, states: list[Variable], steps: list[Assignment | Loop]) -> Symbolic:
    """It looks past a peak that is very near, on which the phase may have come to rest."""
    written, names = phase, set(names_in(phase))
    for step in reversed(steps):
        if isinstance(step, Assignment) and step.gives[0] in names:
            written = ca.substitute(written, step.target, step.value)
            names.update(step.needs)
    rate = _rate(written, states) / _QUARTER
    place = ca.sign(rate) * phase / _QUARTER
    return (ca.floor(place + 0.1) + 1 - place) / ca.fabs(rate)


def _rate(value: Symbolic, states: list[Variable]) -> Symbolic:
    """The derivative with time, for a value that is written in terms of time and the states."""
    rates = {state.name: state.derivative for state in states} | {"time": 1}
    moving = [symbol for symbol in ca.symvar(value) if symbol.name() in rates]
    return ca.densify(sum((ca.jacobian(value, each) * rates[each.name()] for each in moving), ca.SX(0)))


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


def _operations(values: list[Symbolic]) -> Iterator[Symbolic]:
    """Each operation in the values once, after those in its operands."""
    seen = set()
    pending = [(ca.SX(node), False) for value in values for node in value.nonzeros()]
    while pending:
        node, ready = pending.pop()
        if ready:
            yield node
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
    for node in _operations([value]):
        parts = [sizes.get(operand.element_hash(), ca.fabs(operand)) for operand in _operands(node)]
        if node.op() in (ca.OP_MUL, ca.OP_SQ):
            sizes[node.element_hash()] = parts[0] * parts[-1]
        elif node.op() == ca.OP_DIV:
            sizes[node.element_hash()] = parts[0] / ca.fabs(node.dep(1))
        elif node.op() in _PASS_ERRORS_ON:
            sizes[node.element_hash()] = sum(parts) + (node.op() in _WAVES)
    return value > 1e-14 * sizes.get(value.element_hash(), 0)
