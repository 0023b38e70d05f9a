"""The scalar variables of a model, and what is known about their symbols."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import casadi as ca

from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._terms import MAX_SCALARS, Symbolic, Term, constant, names_in

VALUE = ""  # the "attribute" that holds what follows the equals sign in a declaration
# An event fires this far past its threshold, relative to the size of what is compared. Without it, a
# solver that starts exactly on the threshold sees no change of sign and misses the event.
_HYSTERESIS = 1e-14


@dataclass(eq=False)
class Variable:
    name: str
    kind: str
    prefixes: frozenset[str]
    description: str
    line: Line
    attribute: Callable[[str], Term | None]
    public: bool  # at the top level, where `input` and `output` are the FMU's own
    start_depth: int  # 1 if the top level writes its start, 2 if a component does, ...; 0 if none does
    frozen: bool = False  # a parameter whose value shaped the equations, so that it cannot be set

    @cached_property
    def symbol(self) -> Symbolic:
        return ca.SX.sym(self.name)

    @cached_property
    def derivative(self) -> Symbolic:
        return ca.SX.sym(f"der({self.name})")

    @property
    def varies(self) -> bool:
        return not self.prefixes & {"parameter", "constant"}

    @property
    def is_input(self) -> bool:
        return self.public and self.varies and "input" in self.prefixes and self.attribute(VALUE) is None


@dataclass(frozen=True)
class Switch:
    """A comparison or a rounding whose result is held from one event to the next."""

    held: Symbolic
    fresh: Symbolic  # what the result would be now
    indicator: Symbolic  # positive for as long as the held result is right
    line: Line


class Variables:
    def __init__(self) -> None:
        self.time = ca.SX.sym("time")
        self.by_name: dict[str, Variable] = {}
        self.switches: list[Switch] = []
        self.warnings: dict[str, Line] = {}  # each with its line
        self._numbers: dict[tuple[Variable, bool], float | None] = {}

    def add(self, variable: Variable) -> None:
        if len(self.by_name) >= MAX_SCALARS:
            raise unsupported(f"a model of more than {MAX_SCALARS:,} variables", variable.line)
        self.by_name[variable.name] = variable

    def warn(self, message: str, line: Line) -> None:
        self.warnings.setdefault(message, line)

    def attribute(self, variable: Variable, key: str) -> float | None:
        """A variable's min, max or nominal at the parameters' defaults, if it has a finite one."""
        if (term := variable.attribute(key)) is None:
            return None
        if self.varies(term.value):
            raise ModelError(f"the {key} of '{variable.name}' may use parameters only.", variable.line)
        value = self.number(term.value, freeze=False)
        return value if math.isfinite(value) else None

    def term(self, variable: Variable) -> Term:
        if "constant" in variable.prefixes:
            return constant(self.value_of(variable, freeze=True), variable.kind)
        return Term(variable.symbol, variable.kind)

    def varies(self, value: Symbolic) -> bool:
        """Whether a value can change with time."""
        return any(name not in self.by_name or self.by_name[name].varies for name in names_in(value))

    def is_settled(self, value: Symbolic) -> bool:
        """Whether a value is known now and cannot be changed in the FMU."""
        return all(name in self.by_name and self.by_name[name].frozen for name in names_in(value))

    def is_fixed(self, variable: Variable) -> bool:
        fixed = variable.attribute("fixed")
        return not variable.varies if fixed is None else bool(self.number(fixed.truth, freeze=True))

    def definition(self, parameter: Variable) -> Symbolic:
        """What a parameter or a constant is declared to equal."""
        term = parameter.attribute(VALUE) or parameter.attribute("start")
        if term is None:
            raise ModelError(f"'{parameter.name}' has no value. Give it one with '= ...'.", parameter.line)
        if not parameter.attribute(VALUE) and not parameter.start_depth:
            message = f"'{parameter.name}' has no value, so it takes the start of its type. Give it one."
            self.warn(message, parameter.line)
        if self.varies(term.value):
            message = f"'{parameter.name}' cannot vary, but its value does. Declare it as a plain variable."
            raise ModelError(message, parameter.line)
        return term.value

    def number(self, value: Symbolic, freeze: bool) -> float:
        """A value at the parameters' defaults. `freeze` keeps those parameters from being set later."""
        if self.varies(value):
            raise unsupported("a size, range or subscript that changes with time", None, "Use a parameter")
        for symbol in ca.symvar(value):
            value = ca.substitute(value, symbol, ca.SX(self.value_of(self.by_name[symbol.name()], freeze)))
        return float(ca.evalf(value))

    def value_of(self, parameter: Variable, freeze: bool) -> float:
        key = (parameter, freeze)
        if key not in self._numbers:
            if not self.is_fixed(parameter):
                raise ModelError(f"the value of '{parameter.name}' is needed here, but it has fixed=false.")
            self._numbers[key] = None
            self._numbers[key] = self.number(self.definition(parameter), freeze)
            parameter.frozen |= freeze
        if (number := self._numbers[key]) is None:
            raise ModelError(f"the value of '{parameter.name}' depends on itself.", parameter.line)
        return number

    def time_derivative(self, value: Symbolic) -> Symbolic:
        """By the chain rule."""
        result = ca.SX(0)
        for symbol in ca.symvar(value):
            variable = self.by_name.get(symbol.name())
            if symbol.name() == "time":
                result += ca.jacobian(value, symbol)
            elif symbol.name().startswith("der("):
                raise unsupported("a second derivative", None, "Declare a variable for the first one")
            elif variable and variable.is_input:
                raise unsupported(f"der() of the input '{variable.name}'", None, "Filter the input first")
            elif variable and variable.varies and variable.kind == "Real":
                result += ca.jacobian(value, symbol) * variable.derivative
        return ca.densify(result)

    def hold_comparison(self, fresh: Symbolic, larger: Symbolic, smaller: Symbolic, line: Line) -> Symbolic:
        """For a comparison that is true where `larger` exceeds `smaller`."""
        held = self._new_switch()
        margin = ca.if_else(held, larger - smaller, smaller - larger)
        return self._hold(held, fresh, margin, ca.fabs(larger) + ca.fabs(smaller), line)

    def hold_floor(self, value: Symbolic, line: Line) -> Symbolic:
        held = self._new_switch()
        return self._hold(
            held, ca.floor(value), ca.fmin(value - held, held + 1 - value), ca.fabs(value), line
        )

    def _new_switch(self) -> Symbolic:
        return ca.SX.sym(f"#{len(self.switches)}")

    def _hold(
        self, held: Symbolic, fresh: Symbolic, margin: Symbolic, size: Symbolic, line: Line
    ) -> Symbolic:
        self.switches.append(Switch(held, fresh, margin + (_HYSTERESIS * size + 1e-30), line))
        return held
