"""Poses a flat model's two problems: the values at the start, and the derivatives at any time."""

import math
from dataclasses import dataclass

from steadyseek.fmu.modelica import _stops
from steadyseek.fmu.modelica._equations import FlatModel
from steadyseek.fmu.modelica._errors import ModelError, unsupported
from steadyseek.fmu.modelica._initial import InitialProblem
from steadyseek.fmu.modelica._sorting import Assignment, Equation, Loop, Matching, Unknown, lines, named
from steadyseek.fmu.modelica._starts import Starts
from steadyseek.fmu.modelica._terms import Symbolic, names_in
from steadyseek.fmu.modelica._variables import Switch, Variable, Variables


@dataclass(frozen=True)
class System:
    model: FlatModel
    states: list[Variable]
    switches: list[Switch]
    stops: _stops.Stops
    starts: Starts
    defaults: dict[Variable, float]  # of constants and of all that can be set
    derived: dict[Variable, float]  # states that take their start from other variables, unless they are set
    constants: set[Variable]
    tunable: bool  # whether parameters may change during a run
    parameters: list[Assignment | Loop]  # dependent parameters
    guesses: list[Assignment | Loop]
    lending: list[Assignment | Loop]  # gives the derived states
    initial: list[Assignment | Loop]
    dynamic: list[Assignment | Loop]

    @property
    def symbols(self) -> list[Symbolic]:
        """All that the FMU stores. The place in this list is the value reference."""
        return [
            self.model.table.time,
            *(variable.symbol for variable in self.model.variables),
            *(state.derivative for state in self.states),
            *(switch.held for switch in self.switches),
        ]


def pose(model: FlatModel) -> System:
    table = model.table
    switches, used = _used(model)
    states = [variable for variable in model.variables if variable.derivative.name() in used]
    algebraic = [each for each in model.variables if each.varies and not each.is_input]
    algebraic = [each for each in algebraic if each.derivative.name() not in used]
    unknowns = [*(Unknown(state.derivative, state.line) for state in states), *map(Unknown.of, algebraic)]
    dynamic = list(_balanced(Matching(model.dynamic.equations, unknowns), states, model).steps())
    _check_derivatives(model, used)
    stops = _stops.find(table, states, dynamic, switches)
    starts = Starts(model, states)

    # An FMU's input has one start value, which cannot follow a parameter.
    inputs = [each for each in model.variables if each.is_input]
    defaults = {each: table.number(starts[each], freeze=bool(each.start_depth)) for each in inputs}
    free, dependent, given = _sort_parameters(model)
    problem = InitialProblem(model, starts, states, algebraic, free, dynamic)
    started, plain = problem.started()
    defaults |= {
        each: float(starts[each]) for each in states if each in started and starts[each].is_constant()
    }
    defaults |= {parameter: table.value_of(parameter, freeze=False) for parameter in given}
    for variable, value in defaults.items():
        if not math.isfinite(value):
            raise ModelError(f"'{variable.name}' comes out as {value}. Check its value.", variable.line)
    calculated = [each for each in (*states, *algebraic, *free) if each not in defaults]
    derived = [each for each in states if each in plain and each not in defaults and not _follows(each)]
    lending = problem.matching([each for each in calculated if each in started], frozenset(defaults))
    initial = problem.matching(
        [each for each in calculated if each in plain], frozenset([*defaults, *derived])
    )
    definitions = [Equation.giving(each, table.definition(each)) for each in dependent]
    parameters = Matching(definitions, list(map(Unknown.of, dependent)))
    return System(
        model=model,
        states=states,
        switches=[*switches, *stops.turns],
        stops=stops,
        starts=starts,
        defaults=defaults,
        derived={each: _guess(table, starts[each]) for each in derived},
        constants={each for each in given if each.frozen or each.prefixes & {"constant", "final"}},
        tunable=not free,
        parameters=list(parameters.steps()),
        guesses=[Assignment(each.symbol, starts[each], each.line) for each in calculated],
        lending=list(lending.steps()) if derived else [],
        initial=list(initial.steps()),
        dynamic=dynamic,
    )


def _guess(table: Variables, start: Symbolic) -> float:
    try:
        value = table.number(start, freeze=False)
    except ModelError:  # it needs a parameter that the initial equations give
        return 0.0
    return value if math.isfinite(value) else 0.0


def _follows(state: Variable) -> bool:
    """Whether its own start is written in terms of parameters."""
    start = state.attribute("start")
    return bool(start and not start.value.is_constant())


def _used(model: FlatModel) -> tuple[list[Switch], set[str]]:
    """The switches and the names that the dynamic equations use. A discarded branch leaves others behind."""
    used = {name for equation in model.dynamic.equations for name in equation.names}
    used.update(name for assertion in model.dynamic.assertions for name in names_in(assertion.holds))
    switches: list[Switch] = []
    for switch in reversed(model.table.switches):
        if switch.held.name() in used:
            switches.insert(0, switch)
            used.update(names_in(switch.indicator))
    return switches, used


def _balanced(matching: Matching, states: list[Variable], model: FlatModel) -> Matching:
    if not matching.unknowns and not matching.equations:
        raise ModelError("the model has no equations, so there is nothing to simulate.")
    lacking, competing = matching.undetermined(), matching.competing()
    counts = f"the model has {len(matching.equations)} equation(s) for {len(matching.unknowns)} unknown(s)."
    if matching.missing > matching.surplus:
        advice = f"Add an equation for {named(lacking)}, or declare an input or a parameter."
        raise ModelError(f"{counts} {advice}", lacking[0].line)
    if matching.surplus > matching.missing:
        raise ModelError(f"{counts} Look for the extra one on {lines(competing)}.", competing[-1].line)
    if not matching.missing:
        return matching
    if ports := [each for each in model.variables if each.public and "flow" in each.prefixes]:
        raise ModelError(
            f"'{model.name}' is a component, and nothing is connected to {named(ports)}. "
            "Build a model that connects it.",
            ports[0].line,
        )
    names = {name for equation in competing for name in equation.names}
    if tied := [state for state in states if state.name in names]:
        construct = f"a high-index model, in which an equation ties down the state(s) {named(tied)},"
        raise unsupported(construct, competing[-1].line, "Keep der() for the independent states only")
    rule = " An Integer or a Boolean must stand alone on one side of an equation of its own type."
    raise ModelError(
        f"no equation gives {named(lacking)}, and there is one too many on {lines(competing)}."
        + rule * any(not unknown.real for unknown in lacking),
        lacking[0].line,
    )


def _check_derivatives(model: FlatModel, used: set[str]) -> None:
    values = [(equation.residual, equation.line) for equation in model.initial.equations]
    for value, line in values + [(assertion.holds, assertion.line) for assertion in model.initial.assertions]:
        for name in names_in(value):
            if name.startswith("der(") and name not in used:
                raise unsupported(f"{name} in an initial equation only", line, "Use der() of a state")


def _sort_parameters(model: FlatModel) -> tuple[list[Variable], list[Variable], list[Variable]]:
    """Those that the initial problem gives, those that follow others, and those that have a number."""
    table = model.table
    parameters = [variable for variable in model.variables if not variable.varies]
    free = [each for each in parameters if not table.is_fixed(each)]
    needs = {each: set(names_in(table.definition(each))) for each in parameters if each not in free}
    while more := [each for each in needs if needs[each] & {other.name for other in free}]:
        free += more
        needs = {each: names for each, names in needs.items() if each not in more}
    for parameter in needs:
        table.value_of(parameter, freeze="constant" in parameter.prefixes)  # which refuses a circle
    dependent = [each for each in needs if needs[each] and not each.frozen]
    return free, dependent, [each for each in needs if not needs[each] or each.frozen]
