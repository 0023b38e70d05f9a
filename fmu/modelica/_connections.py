"""`connect`: joined potentials are equal, and joined flows sum to zero."""

from collections.abc import Iterator
from typing import TypeAlias

import casadi as ca

from steadyseek.fmu.modelica import _terms
from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._expressions import Context
from steadyseek.fmu.modelica._instances import Instance
from steadyseek.fmu.modelica._references import components
from steadyseek.fmu.modelica._sorting import Equation
from steadyseek.fmu.modelica._syntax import Node, line_of, source_of
from steadyseek.fmu.modelica._terms import Array, Term
from steadyseek.fmu.modelica._variables import Variable

# A flow is positive into its component. So it counts +1 where a neighbour connects to it, and -1 where the
# component's own equations connect it to their parts. The two sides belong to different junctions.
_OUTER_SIDE, _INNER_SIDE = 1, -1
_End: TypeAlias = tuple[Variable, int]


class Connections:
    def __init__(self) -> None:
        self._junctions: dict[_End, list[_End]] = {}

    def connect(self, context: Context, clause: Node) -> None:
        (left, left_side), (right, right_side) = (_port(context, end) for end in clause.component_reference())
        for a, b in _pairs(left, right, line_of(clause)):
            first = self._junctions.setdefault((a, left_side), [(a, left_side)])
            second = self._junctions.setdefault((b, right_side), [(b, right_side)])
            if first is not second:
                first += second
                self._junctions.update(dict.fromkeys(second, first))

    def equations(self, variables: list[Variable]) -> Iterator[Equation]:
        for junction in {id(junction): junction for junction in self._junctions.values()}.values():
            first = junction[0][0]
            if "flow" in first.prefixes:
                yield Equation(sum((side * flow.symbol for flow, side in junction), ca.SX(0)), first.line)
                continue
            for other in dict.fromkeys(variable for variable, _ in junction if variable is not first):
                yield Equation.of(Term(first.symbol, first.kind), Term(other.symbol, other.kind), other.line)
        for variable in variables:
            if "flow" in variable.prefixes and (variable, _OUTER_SIDE) not in self._junctions:
                yield Equation(variable.symbol, variable.line)


def _is_connector(item: Instance | Variable) -> bool:
    return item.connector if isinstance(item, Instance) else "connector" in item.prefixes


def _port(context: Context, reference: Node) -> tuple[Array, int]:
    steps = components(context, reference)
    connectors = [all(map(_is_connector, step.flat)) for step in steps]
    if not connectors[-1] or not all(connectors[1:]):
        raise ModelError(
            f"'{source_of(reference)}' is not a connector of this class or of one of its components. "
            "To join plain variables, write an equation."
        )
    return steps[-1], _INNER_SIDE if connectors[0] else _OUTER_SIDE


def _pairs(left: Array, right: Array, line: Line) -> Iterator[tuple[Variable, Variable]]:
    _terms.same_shape([left, right])
    for a, b in zip(left.flat, right.flat, strict=True):
        if isinstance(a, Instance) and isinstance(b, Instance) and a.members.keys() == b.members.keys():
            for name in a.members:
                yield from _pairs(a.member(name), b.member(name), line)
        elif isinstance(a, Variable) and isinstance(b, Variable) and _role(a) == _role(b):
            if not (a.varies and b.varies):
                raise unsupported(f"connecting the parameter or constant '{a.name}'", line)
            yield a, b
        else:
            raise ModelError(
                f"'{a.name}' and '{b.name}' are of different types, so they do not connect.", line
            )


def _role(variable: Variable) -> tuple[str, bool]:
    return variable.kind, "flow" in variable.prefixes
