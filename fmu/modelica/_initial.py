"""Chooses the variables that begin at their `start`, so that the initial problem has one solution.

First come those with fixed=true, then the states that nothing else determines. A state with no start of its
own gives way to a variable that has one: with `U = m*c*T` and `T(start = 300)`, the state U follows from T.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.optimize import root

from steadyseek.fmu.modelica._equations import FlatModel
from steadyseek.fmu.modelica._errors import ModelError, unsupported
from steadyseek.fmu.modelica._sorting import Assignment, Equation, Loop, Matching, Unknown, lines, named
from steadyseek.fmu.modelica._starts import Starts
from steadyseek.fmu.modelica._terms import Symbolic, names_in
from steadyseek.fmu.modelica._variables import VALUE, Variable


@dataclass(frozen=True)
class InitialProblem:
    model: FlatModel
    starts: Starts
    states: list[Variable]
    algebraic: list[Variable]
    free: list[Variable]  # the parameters that it gives
    dynamic: list[Assignment | Loop]

    def started(self) -> tuple[set[Variable], set[Variable]]:
        """The variables that begin at their start, and those that would if no state gave way to another."""
        table, starts = self.model.table, self.starts
        fixed = [variable for variable in (*self.states, *self.algebraic) if table.is_fixed(variable)]
        loose = self._loose(fixed)
        unset = [state for state in loose if state not in starts.meant]
        settled = [*fixed, *(state for state in loose if state in starts.meant)]
        algebraic = set(self.algebraic).difference(fixed)
        lenders = [each for each in starts.written if each in algebraic and each.kind == "Real"]
        unset.sort(key=lambda state: state in starts.missing)
        chosen = unset
        while unset and lenders:
            matching = self.matching(settled)
            trial = [each for each in (*lenders, *unset) if matching.pin(each.name)]
            lent = {each.name for each in trial if each in algebraic}
            if not lent or not (unmet := self._unmet([*settled, *trial], lent)):
                chosen = trial
                break
            lenders = [each for each in lenders if each.name not in unmet]
        self._warn(unset, chosen)
        return {*settled, *chosen}, {*fixed, *loose}

    def matching(self, started: list[Variable], given: frozenset[Variable] = frozenset()) -> Matching:
        """With `started` at their starts. The states in `given` are known, since the FMU's user sets them."""
        table, model = self.model.table, self.model
        defined = [each for each in self.free if each.attribute(VALUE) or table.is_fixed(each)]
        equations = [
            *model.dynamic.equations,
            *(Equation.giving(each, table.definition(each)) for each in defined),
            *model.initial.equations,
            *(Equation.giving(each, self.starts[each]) for each in started if each not in given),
        ]
        unknowns = [each for each in (*self.states, *self.algebraic, *self.free) if each not in given]
        derivatives = [Unknown(state.derivative, state.line) for state in self.states]
        return Matching(equations, [*derivatives, *map(Unknown.of, unknowns)])

    def _loose(self, fixed: list[Variable]) -> list[Variable]:
        """The states that the initial equations and the fixed variables leave open."""
        for variable in fixed:
            if variable.kind != "Real":
                construct = f"fixed=true on the {variable.kind} '{variable.name}'"
                raise unsupported(construct, variable.line, "Remove it")
        matching = self.matching(fixed)
        if matching.surplus:
            first = len(matching.equations) - len(self.model.initial.equations) - len(fixed)
            competing = set(map(id, matching.competing()))
            clash = [each for each in matching.equations[first:] if id(each) in competing]
            clash = clash or matching.competing()
            raise ModelError(
                f"there are too many initial conditions, on {lines(clash)}. Remove one, or a fixed=true.",
                clash[0].line,
            )
        lacking = {unknown.name for unknown in matching.undetermined()}
        if loose := [parameter for parameter in self.free if parameter.name in lacking]:
            raise ModelError(
                f"the initial equations do not determine {named(loose)}. "
                "Add one, or set fixed=true on a state.",
                loose[0].line,
            )
        loose = [state for state in self.states if state.name in lacking]
        if len(loose) > matching.missing:
            raise ModelError(
                f"the initial equations leave open which of {named(loose)} begin at their start values. "
                f"Set fixed=true on {matching.missing} of them.",
                loose[0].line,
            )
        return loose

    def _unmet(self, started: list[Variable], lent: set[str]) -> set[str]:
        """Those of the starts `lent` that no state can meet, as in `y(start = 0) = 1 + x^2`.

        It solves the problem once, with the values in the file.
        """
        table, variables = self.model.table, [*self.states, *self.algebraic, *self.free]
        inputs = [each for each in self.model.variables if each.is_input]
        try:
            steps = list(self.matching(started).steps())
            values = {each.name: table.number(self.starts[each], False) for each in (*variables, *inputs)}
        except ModelError:
            return lent
        parameters = [each for each in self.model.variables if not each.varies and each.name not in values]
        values |= {each.name: table.value_of(each, freeze=False) for each in parameters}
        behind = _upstream(steps, lent)
        for _ in range(3):  # for the conditions to follow the solution
            for switch in table.switches:
                values[switch.held.name()] = np.nan_to_num(_at(switch.fresh, values).item())
            failed = [step for step in steps if not _solve(step, values)]
        return {name for step in failed for name in behind[step.gives[0]]}

    def _warn(self, unset: list[Variable], chosen: list[Variable]) -> None:
        """Of each state whose beginning may not be what the author had in mind."""
        table, starts = self.model.table, self.starts
        behind = _upstream(self.dynamic, {state.name for state in unset})
        loops = [step for step in self.dynamic if isinstance(step, Loop) and not step.linear]
        guessed, taken = {name for loop in loops for name in loop.gives}, set(chosen)
        ignored: dict[Variable, Variable] = {}
        for variable in self.algebraic:
            states = [table.by_name[name] for name in sorted(behind.get(variable.name, ()))]
            if variable in taken and variable.name in guessed:
                table.warn(
                    f"the start of '{variable.name}' also sets where the state {named(states)} begins. "
                    "If it is meant only as a guess, give the state a start.",
                    variable.line,
                )
            if variable.kind == "Real" and variable.attribute("start") and not table.is_fixed(variable):
                for state in taken.intersection(states):
                    if state in starts.missing or variable.start_depth:
                        ignored.setdefault(state, variable)
        for state in filter(ignored.__contains__, unset):
            table.warn(
                f"the state '{state.name}' has no start, so it begins at "
                f"{table.number(starts[state], freeze=False):g}. The start of '{ignored[state].name}' does "
                "not set it. Give the state a start, or write an initial equation.",
                state.line,
            )


def _upstream(steps: list[Assignment | Loop], sources: set[str]) -> dict[str, set[str]]:
    """For each name that the steps give, the sources that it depends on."""
    behind = {name: {name} for name in sources}
    for step in steps:
        found = {source for name in (*step.needs, *step.gives) for source in behind.get(name, ())}
        behind |= dict.fromkeys(step.gives, found)
    return behind


def _at(value: Symbolic, values: dict[str, float]) -> np.ndarray:
    function = ca.Function("f", [ca.vertcat(ca.SX(0, 1), *ca.symvar(value))], [value])
    return function([values.get(name, 0.0) for name in names_in(value)]).full()


def _solve(step: Assignment | Loop, values: dict[str, float]) -> bool:
    """Puts the step's solution into `values`, and says whether it has one."""
    if isinstance(step, Assignment):
        found = _at(step.value, values).ravel()
    else:

        def residuals(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values.update(zip(step.gives, x, strict=True))
            return _at(step.residuals, values).ravel(), _at(step.jacobian, values)

        guess = np.array([values.get(name, 0.0) for name in step.gives])
        tries = (root(residuals, guess + shift, jac=True) for shift in (0, 1e-6, 1e-2, 1))
        found = next((result.x for result in tries if result.success), guess * np.nan)
    solved = bool(np.isfinite(found).all())
    values.update(zip(step.gives, found if solved else np.zeros(len(found)), strict=True))
    return solved
