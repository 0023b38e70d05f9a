"""Writes a system as C, for the C files in this folder to run."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import casadi as ca

from steadyseek.fmu.modelica._equations import Assertion
from steadyseek.fmu.modelica._sorting import Assignment, Loop
from steadyseek.fmu.modelica._system import System
from steadyseek.fmu.modelica._terms import Symbolic, names_in
from steadyseek.fmu.modelica._variables import Variable

_CALLS = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("exp", "log", "sqrt", "fabs", "floor", "ceil", "sign"),
)
_OPERATIONS = {
    **{getattr(ca, f"OP_{name.upper()}"): name + "({0})" for name in _CALLS},
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {0}",
    ca.OP_INV: "1 / {0}",
    ca.OP_POW: "pow({0}, {1})",
    ca.OP_CONSTPOW: "pow({0}, {1})",
    ca.OP_ATAN2: "atan2({0}, {1})",
    ca.OP_FMIN: "least({0}, {1})",
    ca.OP_FMAX: "-least(-{0}, -{1})",
    ca.OP_LT: "known({0} < {1}, {0}, {1})",
    ca.OP_LE: "known({0} <= {1}, {0}, {1})",
    ca.OP_EQ: "known({0} == {1}, {0}, {1})",
    ca.OP_NE: "known({0} != {1}, {0}, {1})",
    ca.OP_NOT: "known(!{0}, {0}, 0)",
    ca.OP_AND: "both({0}, {1})",
    ca.OP_OR: "1 - both(1 - {0}, 1 - {1})",
    ca.OP_IF_ELSE_ZERO: "isnan({0}) ? NAN : {0} ? {1} : 0",
}
_RUNTIME = ("model.h", "newton.c", "events.c", "stops.c", "fmi2.c")
_STEPS_A_FUNCTION = 50  # a compiler's time grows faster than a function's length


def write(system: System, guid: str) -> str:
    """The FMU's whole source, as one file."""
    writer = _Writer(system)
    header, *runtime = (Path(__file__).with_name(name).read_text(encoding="utf-8") for name in _RUNTIME)
    return "\n".join([*writer.sizes(guid), header, *writer.tables(), *writer.functions(), *runtime])


def _number(value: float) -> str:
    return f"({value!r})" if math.isfinite(value) else f"({value!r})".upper().replace("INF", "INFINITY")


def _string(text: str) -> str:
    """A C literal in which nothing of the text can act as code."""
    plain = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(plain)}"'


def _table(declaration: str, items: list[str]) -> str:
    return f"static const {declaration}[] = {{{', '.join([*items, '0'])}}};"  # C has no empty arrays


class _Writer:
    def __init__(self, system: System) -> None:
        self._system = system
        self._slots = {symbol.name(): slot for slot, symbol in enumerate(system.symbols)}

    def sizes(self, guid: str) -> Iterator[str]:
        system = self._system
        loops = [
            step for step in (*system.lending, *system.initial, *system.dynamic) if isinstance(step, Loop)
        ]
        yield f"#define GUID {_string(guid)}"
        yield f"#define N_VALUES {len(self._slots)}"
        yield f"#define N_STATES {len(system.states)}"
        yield f"#define N_SWITCHES {len(system.switches)}"
        yield f"#define N_MARKS {len(system.stops.marks)}"
        yield f"#define N_WAITS {len(system.stops.waits)}"
        yield f"#define N_CLOCKS {len(system.stops.clocks)}"
        yield f"#define N_LOOP {max([1, *(loop.unknowns.numel() for loop in loops)])}"

    def tables(self) -> Iterator[str]:
        system, table = self._system, self._system.model.table
        yield _table("char *const NAMES", list(map(_string, self._slots)))
        yield _table("int STATES", [str(self._slots[state.name]) for state in system.states])
        yield _table("int CLOCKS", [str(system.states.index(clock)) for clock in system.stops.clocks])
        yield _table("char *const SWITCH_LINES", [_string(str(switch.line)) for switch in system.switches])
        yield self._by_slot("char ACCESS", self._access, "NEVER")
        yield self._numbers("DEFAULTS", system.defaults.get, 0.0)
        yield self._numbers("NOMINALS", lambda each: abs(table.attribute(each, "nominal") or 1.0), 1.0)
        yield self._numbers("LOWER", lambda each: system.starts.bounds(each)[0], -math.inf)
        yield self._numbers("UPPER", lambda each: system.starts.bounds(each)[1], math.inf)

    def _by_slot(self, declaration: str, entry: Callable[[Variable], str], otherwise: str) -> str:
        entries = {variable.name: entry(variable) for variable in self._system.model.variables}
        return _table(declaration, [entries.get(name, otherwise) for name in self._slots])

    def _numbers(self, name: str, number: Callable[[Variable], float | None], otherwise: float) -> str:
        def entry(variable: Variable) -> str:
            return _number(otherwise if (value := number(variable)) is None else value)

        return self._by_slot(f"double {name}", entry, _number(otherwise))

    def _access(self, variable: Variable) -> str:
        system = self._system
        if variable in system.derived:
            return "DERIVED"
        if variable not in system.defaults or variable in system.constants:
            return "NEVER"
        if variable.is_input:
            return "ALWAYS"
        return "TUNABLE" if system.tunable and not variable.varies else "AT_START"

    def functions(self) -> Iterator[str]:
        system = self._system
        yield from self._sequence("update_parameters", system.parameters)
        yield from self._sequence("guess_starts", system.guesses)
        yield from self._sequence("derive_starts", system.lending)
        yield from self._sequence("follow_states", system.initial)
        yield "static void solve_initial(Model *m) { derive_starts(m); keep_given(m); follow_states(m); }"
        yield from self._sequence("solve_dynamic", system.dynamic)
        yield from self._vector("fresh_switches", [switch.fresh for switch in system.switches])
        yield from self._vector("event_indicators", [switch.indicator for switch in system.switches])
        yield from self._vector("time_marks", system.stops.marks)
        yield from self._vector("wave_waits", system.stops.waits)
        yield from self._checks("failed_initial_assertion", system.model.initial.assertions)
        yield from self._checks("failed_assertion", system.model.dynamic.assertions)

    def _sequence(self, name: str, steps: list[Assignment | Loop]) -> Iterator[str]:
        statements = []
        for k, step in enumerate(steps):
            if isinstance(step, Loop):
                yield from self._loop(f"{name}_loop{k}", step)
                statements.append(f"    solve_loop(m, &{name}_loop{k});")
            else:
                put = f"put(m, {self._slots[step.target.name()]}, {{value}}, {_string(str(step.line))});"
                statements.append(self._compute(step.value, put))
        parts = range(0, len(statements), _STEPS_A_FUNCTION)
        for first in parts:
            yield f"static NOINLINE void {name}_{first}(Model *m) {{\n    const double *v = m->values;"
            yield from statements[first : first + _STEPS_A_FUNCTION]
            yield "}"
        yield f"static void {name}(Model *m) {{ {' '.join(f'{name}_{first}(m);' for first in parts)} }}"

    def _loop(self, name: str, loop: Loop) -> Iterator[str]:
        size = loop.unknowns.numel()
        yield _table(f"int {name}_slots", [str(self._slots[loop.unknowns[i].name()]) for i in range(size)])
        yield from self._vector(f"{name}_residuals", [loop.residuals])
        yield from self._vector(f"{name}_jacobian", [ca.vec(loop.jacobian.T)])
        line = _string(str(loop.line))
        fields = f"{size}, {int(loop.linear)}, {line}, {name}_slots, {name}_residuals, {name}_jacobian"
        yield f"static const Loop {name} = {{{fields}}};"

    def _vector(self, name: str, values: list[Symbolic]) -> Iterator[str]:
        yield f"static void {name}(const double *v, double *out) {{"
        yield self._compute(ca.vertcat(ca.SX(0, 1), *values), "out[{row}] = {value};")
        yield "}"

    def _checks(self, name: str, assertions: list[Assertion]) -> Iterator[str]:
        yield f"static const char *{name}(const double *v) {{"
        yield "    double holds;"
        for assertion in assertions:
            message = f"Line {assertion.line}: an assertion failed: {assertion.message}"
            yield self._compute(assertion.holds, "holds = {value};")
            yield f"    if (holds != 1) return {_string(message)};"
        yield "    return NULL;\n}"

    def _compute(self, values: Symbolic, statement: str) -> str:
        """A block that computes a column of values, and runs the statement on each but fixed zeros."""
        slots = [self._slots[name] for name in names_in(values)]
        function = ca.Function("f", [ca.vertcat(ca.SX(0, 1), *ca.symvar(values))], [values])
        rows, lines = values.sparsity().row(), []
        operand: dict[int, str] = {}
        for k in range(function.n_instructions()):
            operation = function.instruction_id(k)
            inputs, outputs = function.instruction_input(k), function.instruction_output(k)
            if operation == ca.OP_OUTPUT:
                lines.append(statement.format(row=rows[outputs[1]], value=operand[inputs[0]]))
            elif operation == ca.OP_INPUT:
                operand[outputs[0]] = f"v[{slots[inputs[1]]}]"
            elif operation == ca.OP_CONST:
                operand[outputs[0]] = _number(function.instruction_constant(k))
            else:
                lines.append(f"double t{k} = {_OPERATIONS[operation].format(*(operand[i] for i in inputs))};")
                operand[outputs[0]] = f"t{k}"
        return f"    {{ {' '.join(lines)} }}"
