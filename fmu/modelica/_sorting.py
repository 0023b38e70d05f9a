"""Pairs each equation with the unknown that it gives, and orders them for solving."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import casadi as ca
import numpy as np
from scipy.sparse import csgraph, csr_array

from steadyseek.fmu.modelica._errors import Line, ModelError, listed, unsupported
from steadyseek.fmu.modelica._terms import Symbolic, Term, common_kind, names_in
from steadyseek.fmu.modelica._variables import Variable

MAX_LOOP = 1000  # Newton's method works on a dense matrix


@dataclass(frozen=True)
class Equation:
    residual: Symbolic
    line: Line
    defines: frozenset[str] = frozenset()  # the Integer or Boolean variables that stand alone on a side

    @staticmethod
    def of(left: Term, right: Term, line: Line) -> "Equation":
        sides = () if common_kind(left, right) == "Real" else (left.value, right.value)
        alone = frozenset(side.name() for side in sides if side.is_symbolic())
        return Equation(left.value - right.value, line, alone)

    @staticmethod
    def giving(variable: Variable, value: Symbolic) -> "Equation":
        defines = frozenset() if variable.kind == "Real" else frozenset([variable.name])
        return Equation(variable.symbol - value, variable.line, defines)

    @cached_property
    def names(self) -> list[str]:
        return names_in(self.residual)


@dataclass(frozen=True)
class Unknown:
    symbol: Symbolic
    line: Line
    real: bool = True

    @staticmethod
    def of(variable: Variable) -> "Unknown":
        return Unknown(variable.symbol, variable.line, variable.kind == "Real")

    @cached_property
    def name(self) -> str:
        return self.symbol.name()


@dataclass(frozen=True)
class Assignment:
    target: Symbolic
    value: Symbolic
    line: Line

    @cached_property
    def gives(self) -> list[str]:
        return [self.target.name()]

    @cached_property
    def needs(self) -> list[str]:
        return names_in(self.value)


@dataclass(frozen=True)
class Loop:
    """Equations that Newton's method solves together."""

    unknowns: Symbolic
    residuals: Symbolic
    jacobian: Symbolic
    linear: bool
    line: Line

    @cached_property
    def gives(self) -> list[str]:
        return names_in(self.unknowns)

    @cached_property
    def needs(self) -> list[str]:
        return sorted(set(names_in(self.residuals)).difference(self.gives))


def named(items: Sequence[Unknown | Variable]) -> str:
    return listed([f"'{item.name}'" for item in items])


def lines(equations: list[Equation]) -> str:
    numbers = sorted({equation.line for equation in equations})
    return f"line{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}"


class Matching:
    """As many pairs of an equation and an unknown in it as there can be."""

    def __init__(self, equations: list[Equation], unknowns: list[Unknown]) -> None:
        self.equations, self.unknowns = equations, unknowns
        self._index = column = {unknown.name: j for j, unknown in enumerate(unknowns)}
        self._uses = [[column[name] for name in equation.names if name in column] for equation in equations]
        self._gives = [
            [j for j in uses if unknowns[j].real or unknowns[j].name in equation.defines]
            for equation, uses in zip(equations, self._uses, strict=True)
        ]
        graph = _graph(self._gives, len(unknowns))
        self._column: list[int] = csgraph.maximum_bipartite_matching(graph, perm_type="column").tolist()
        self._row = {j: i for i, j in enumerate(self._column) if j >= 0}
        self.missing = len(unknowns) - len(self._row)
        self.surplus = len(equations) - len(self._row)
        self._determined: set[int] = set()

    def pin(self, name: str) -> bool:
        """Takes an unknown as known, if the equations leave it open. Other unknowns take its equation."""
        first = self._index[name]
        queue, came_from = [] if first in self._determined else [first], {first: first}
        for j in queue:
            if j not in self._row:
                while j != first:
                    self._row[j] = self._row.pop(came_from[j])
                    self._column[self._row[j]], j = j, came_from[j]
                self._determined.add(first)
                return True
            for k in self._gives[self._row[j]]:
                if k not in came_from and k not in self._determined:
                    came_from[k] = j
                    queue.append(k)
        self._determined.update(queue)
        return False

    def undetermined(self) -> list[Unknown]:
        """The unknowns among which an equation is missing."""
        links: list[list[int]] = [[] for _ in self.unknowns]
        for i, columns in enumerate(self._gives):
            for j in columns:
                links[j].append(self._column[i])
        free = [j for j in range(len(self.unknowns)) if j not in self._row]
        return [self.unknowns[j] for j in _reach(free, links)]

    def competing(self) -> list[Equation]:
        """The equations among which there is one too many."""
        links = [[self._row.get(j, -1) for j in columns] for columns in self._gives]
        return [self.equations[i] for i in _reach([i for i, j in enumerate(self._column) if j < 0], links)]

    def steps(self) -> Iterator[Assignment | Loop]:
        """The order of solving, for a matching that leaves nothing over."""
        needs = [[self._row[j] for j in columns] for columns in self._uses]
        labels = csgraph.connected_components(_graph(needs, len(needs)), connection="strong")[1].tolist()
        groups: dict[int, list[int]] = {}
        order: TopologicalSorter[int] = TopologicalSorter()
        for i, label in enumerate(labels):
            groups.setdefault(label, []).append(i)
            order.add(label, *(labels[k] for k in needs[i] if labels[k] != label))
        for label in order.static_order():
            rows = groups[label]
            yield _step([self.equations[i] for i in rows], [self.unknowns[self._column[i]] for i in rows])


def _graph(rows: list[list[int]], width: int) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns = np.array([j for row in rows for j in row], dtype=np.int32)
    return csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), width))


def _reach(starts: list[int], links: list[list[int]]) -> list[int]:
    reached, frontier = set(starts), set(starts)
    while frontier:
        frontier = {k for i in frontier for k in links[i] if k >= 0} - reached
        reached |= frontier
    return sorted(reached)


def _step(equations: list[Equation], unknowns: list[Unknown]) -> Assignment | Loop:
    x = ca.vertcat(*(unknown.symbol for unknown in unknowns))
    residuals = ca.vertcat(*(equation.residual for equation in equations))
    line, names = equations[0].line, named(unknowns)
    if len(unknowns) > MAX_LOOP:
        raise unsupported(f"an algebraic loop of more than {MAX_LOOP:,} unknowns ({names})", line)
    linear = is_linear(residuals, x)
    jacobian = ca.jacobian(residuals, x)
    if not all(unknown.real for unknown in unknowns):
        if len(unknowns) > 1 or not linear or not _has_unit_slope(jacobian):
            raise unsupported(f"an algebraic loop with Integer or Boolean variables ({names})", line)
    elif _is_singular(jacobian):
        raise ModelError(
            f"the equations for {names} have no single solution. "
            "One may repeat the others, or a reference such as a ground may be missing.",
            line,
        )
    if linear and len(unknowns) == 1:
        return Assignment(x, -ca.substitute(residuals, x, ca.SX(0)) / jacobian, line)
    return Loop(x, residuals, jacobian, linear, line)


def is_linear(residuals: Symbolic, x: Symbolic) -> bool:
    """Judged by the operations. The Jacobian would not tell: to it, sign(x) and x > 0 are constants."""
    others = [symbol for symbol in ca.symvar(residuals) if not ca.depends_on(symbol, x)]
    function = ca.Function("residuals", [x, ca.vertcat(ca.SX(0, 1), *others)], [residuals])
    holds_x: dict[int, bool] = {}
    for k in range(function.n_instructions()):
        operation, inputs = function.instruction_id(k), function.instruction_input(k)
        if operation == ca.OP_OUTPUT:
            continue
        operands = [inputs[0] == 0] if operation == ca.OP_INPUT else [holds_x[i] for i in inputs]
        if any(operands) and not _keeps_linear(operation, operands):
            return False
        holds_x[function.instruction_output(k)[0]] = any(operands)
    return True


def _keeps_linear(operation: int, holds_x: list[bool]) -> bool:
    if operation == ca.OP_MUL:
        return not all(holds_x)
    if operation == ca.OP_DIV:
        return not holds_x[1]
    if operation == ca.OP_IF_ELSE_ZERO:
        return not holds_x[0]
    return operation in (ca.OP_INPUT, ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE)


def _samples(jacobian: Symbolic) -> Iterator[np.ndarray]:
    """The matrix at a few arbitrary points, in which zeros take the `else` branches."""
    symbols = ca.symvar(jacobian)
    function = ca.Function("jacobian", [ca.vertcat(ca.SX(0, 1), *symbols)], [jacobian])
    random = np.random.default_rng(0)
    for share_of_zeros in (0, 1, *[0.5] * 8):
        point = random.uniform(0.1, 0.9, len(symbols)) * (random.random(len(symbols)) >= share_of_zeros)
        yield function(point).full()


def _has_unit_slope(jacobian: Symbolic) -> bool:
    return all(abs(sample.item()) == 1 for sample in _samples(jacobian))


def _is_singular(jacobian: Symbolic) -> bool:
    """Whether the matrix is singular for any values. The FMU reports one that is so for some values only."""
    if jacobian.numel() == 1:
        return jacobian.is_zero()
    zero_entries = []
    for sample in _samples(jacobian):
        if not np.isfinite(sample).all():
            return False
        zero_entries.append(jacobian.nnz() - np.count_nonzero(sample))
        for axis in (0, 1):
            sample /= np.maximum(abs(sample).max(axis, keepdims=True), 1e-300)
        if np.linalg.matrix_rank(sample) == len(sample):
            return False
    # An entry that was always zero may belong to a branch that no sample took.
    return min(zero_entries) == 0
