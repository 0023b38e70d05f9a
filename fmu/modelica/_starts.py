"""The `start` of each variable, which may come from another variable that it is tied to.

An equation such as `a = b` or `a = -b`, which is also what `connect` writes, makes two variables aliases.
Aliases share one start: the one written nearest to the top of the model. A variable that is still without
one takes it across any straight line between two variables, such as `U = C*T`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import casadi as ca

from steadyseek.fmu.modelica._equations import FlatModel
from steadyseek.fmu.modelica._errors import ModelError
from steadyseek.fmu.modelica._sorting import Equation, is_linear
from steadyseek.fmu.modelica._terms import Symbolic
from steadyseek.fmu.modelica._variables import Variable


@dataclass(frozen=True)
class _Link:
    """The line `slope * target + rest = 0`, where `rest` holds the variable that the link leaves from."""

    target: Variable
    slope: Symbolic
    rest: Symbolic
    sign: int  # 1 or -1 between aliases, otherwise 0


class Starts:
    def __init__(self, model: FlatModel, states: list[Variable]) -> None:
        self._table = table = model.table
        self._links: dict[Variable, list[_Link]] = defaultdict(list)
        self._values: dict[Variable, Symbolic] = {}
        self._bounds: dict[Variable, tuple[float, float]] = {}
        for variable in model.variables:
            if (start := variable.attribute("start")) and table.varies(start.value):
                raise ModelError(
                    f"the start of '{variable.name}' may use parameters only. Write an initial equation.",
                    variable.line,
                )
        for equation in model.dynamic.equations:
            self._link(equation)
        varying, is_state = [each for each in model.variables if each.varies], set(states)
        kept = [each for each in varying if table.is_fixed(each) or (each.is_input and each.start_depth)]
        self._values = {each: self._own(each) for each in kept}
        #: The variables whose start stands in a declaration or a modifier, and not just in their type.
        self.written = sorted(
            (each for each in varying if each.start_depth),
            key=lambda each: (each.start_depth, each not in is_state),
        )
        self._spread([*kept, *self.written], aliases_only=True)
        self._spread(list(self._values), aliases_only=False)
        #: Those, and all that have their start from one of them.
        self.meant = set(self._values)
        typed = [each for each in (*states, *varying) if each.attribute("start")]
        self._spread(typed, aliases_only=True)
        #: The variables for which nothing gives a start.
        self.missing = {each for each in varying if each not in self._values}

    def __getitem__(self, variable: Variable) -> Symbolic:
        return self._values[variable] if variable in self._values else self._own(variable)

    def bounds(self, variable: Variable) -> tuple[float, float]:
        """The `min` and `max` that it and all its aliases agree on."""
        if variable not in self._bounds:
            signs = {variable: 1}
            for source, link in self._walk(variable, aliases_only=True):
                signs[link.target] = signs[source] * link.sign
            ranges = [sorted(sign * end for end in self._limits(each)) for each, sign in signs.items()]
            lower, upper = max(ends[0] for ends in ranges), min(ends[1] for ends in ranges)
            for each, sign in signs.items():
                shared = (lower, upper) if sign > 0 else (-upper, -lower)
                self._bounds[each] = shared if lower <= upper else self._limits(each)
        return self._bounds[variable]

    def _limits(self, variable: Variable) -> tuple[float, float]:
        lower, upper = (self._table.attribute(variable, key) for key in ("min", "max"))
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def _own(self, variable: Variable) -> Symbolic:
        """Without a start, Modelica takes the allowed value that is nearest to zero."""
        if start := variable.attribute("start"):
            return start.value
        lower, upper = self.bounds(variable)
        return ca.SX(min(max(0, lower), upper))

    def _spread(self, sources: Iterable[Variable], aliases_only: bool) -> None:
        """Each source in turn hands its start on to those that have none yet."""
        for first in sources:
            self._values[first] = self[first]
            for source, link in self._walk(first, aliases_only, only_new=True):
                value = -ca.substitute(link.rest, source.symbol, self._values[source]) / link.slope
                # A parameter in the slope may be set to zero later.
                self._values[link.target] = ca.if_else(link.slope == 0, self._own(link.target), value)

    def _walk(
        self, first: Variable, aliases_only: bool, only_new: bool = False
    ) -> Iterator[tuple[Variable, _Link]]:
        queue, seen = [first], {first}
        for source in queue:
            for link in self._links[source]:
                if link.target in seen or (only_new and link.target in self._values):
                    continue
                if link.sign or not (aliases_only or link.target.is_input):
                    seen.add(link.target)
                    queue.append(link.target)
                    yield source, link

    def _link(self, equation: Equation) -> None:
        table, residual = self._table, equation.residual
        named = [table.by_name.get(name) for name in equation.names]
        pair = [each for each in named if each and each.varies and each.kind == "Real"]
        if len(pair) != 2 or any(each is None or (each.varies and each not in pair) for each in named):
            return
        symbols = ca.vertcat(*(each.symbol for each in pair))
        if not is_linear(residual, symbols):
            return
        slopes = ca.horzsplit(ca.densify(ca.jacobian(residual, symbols)))
        try:
            a, b = (table.number(slope, freeze=False) for slope in slopes)
            offset = table.number(ca.substitute(residual, symbols, ca.SX.zeros(2)), freeze=False)
        except ModelError:  # a parameter that the initial equations give
            return
        if a * b == 0 or not math.isfinite(a * b + offset):
            return
        sign = int(-a / b) if len(named) == 2 and abs(a) == abs(b) and not offset else 0
        for source, target, slope in zip(reversed(pair), pair, slopes, strict=True):
            rest = ca.substitute(residual, target.symbol, ca.SX(0))
            self._links[source].append(_Link(target, slope, rest, sign))
