"""Flattens a model to scalar equations."""

from dataclasses import dataclass, field, replace

import casadi as ca

from steadyseek.fmu.modelica import _terms
from steadyseek.fmu.modelica._classes import Class
from steadyseek.fmu.modelica._connections import Connections
from steadyseek.fmu.modelica._errors import Line, ModelError, unsupported
from steadyseek.fmu.modelica._expressions import Context
from steadyseek.fmu.modelica._instances import Instance, instantiate
from steadyseek.fmu.modelica._sorting import Equation
from steadyseek.fmu.modelica._syntax import Node, line_of, rule
from steadyseek.fmu.modelica._terms import MAX_SCALARS, Symbolic, Term, names_in
from steadyseek.fmu.modelica._variables import VALUE, Variable, Variables


@dataclass(frozen=True)
class Assertion:
    holds: Symbolic
    message: str
    line: Line


@dataclass
class Section:
    """Collects what the equations of a section, or of a branch in it, come down to."""

    connections: Connections | None = None  # None where `connect` is not allowed
    equations: list[Equation] = field(default_factory=list)
    assertions: list[Assertion] = field(default_factory=list)

    def add(self, context: Context, block: Node | None) -> "Section":
        for equation in block.equation() if block else ():
            node = equation.equation_options()
            try:
                getattr(self, f"_{rule(node)}")(context, node)
            except ModelError as error:
                error.line = error.line or line_of(node)
                raise
        return self

    def _equation_simple(self, context: Context, node: Node) -> None:
        left, right = context.evaluate(node.simple_expression()), context.evaluate(node.expression())
        _terms.same_shape([left, right])
        self.equations += [
            Equation.of(a, b, line_of(node)) for a, b in zip(left.flat, right.flat, strict=True)
        ]
        if len(self.equations) > MAX_SCALARS:
            raise unsupported(f"a model of more than {MAX_SCALARS:,} equations", None)

    def _equation_for(self, context: Context, node: Node) -> None:
        loop = node.for_equation()
        for inner in context.loop(loop.indices.for_index()):
            self.add(inner, loop.block)

    def _equation_connect_clause(self, context: Context, node: Node) -> None:
        if self.connections is None:
            raise ModelError("connect() cannot be an initial equation, or depend on a varying condition.")
        self.connections.connect(context, node.connect_clause())

    def _equation_when(self, context: Context, node: Node) -> None:
        raise unsupported("a 'when' equation", None, "Use 'if' where no memory is needed")

    def _equation_function(self, context: Context, node: Node) -> None:
        name, inside = node.name().getText(), node.function_call_args().function_arguments()
        if name != "assert":
            raise unsupported(f"{name}() as an equation", None)
        self.assertions.append(Assertion(*context.assertion(inside), line_of(node)))

    def _equation_if(self, context: Context, node: Node) -> None:
        branches = list(context.branches(node.if_equation()))
        if any(context.variables.varies(truth) for truth, _ in branches):
            self._merge([(truth, Section().add(context, block)) for truth, block in branches])
        elif len(branches) > 1 and (alike := _alike(context, branches)):
            self._merge(alike)
        else:
            taken = (block for truth, block in branches if context.variables.number(truth, freeze=True))
            self.add(context, next(taken))

    def _merge(self, branches: list[tuple[Symbolic, "Section"]]) -> None:
        """The n-th equation of an `if` is the n-th equation of whichever branch is taken."""
        if len({len(section.equations) for _, section in branches}) > 1:
            raise ModelError("each branch of this 'if', with its 'else', needs the same number of equations.")
        merged = branches[-1][1]
        for truth, section in reversed(branches[:-1]):
            merged.equations = [
                Equation(ca.if_else(truth, yes.residual, no.residual), yes.line, yes.defines & no.defines)
                for yes, no in zip(section.equations, merged.equations, strict=True)
            ]
            merged.assertions = [
                *(replace(each, holds=ca.if_else(truth, each.holds, 1)) for each in section.assertions),
                *(replace(each, holds=ca.if_else(truth, 1, each.holds)) for each in merged.assertions),
            ]
        self.equations += merged.equations
        self.assertions += merged.assertions


def _alike(context: Context, branches: list[tuple[Symbolic, Node]]) -> list[tuple[Symbolic, Section]]:
    """The branches of an `if` on parameters, if the FMU can choose among them. Otherwise none."""
    try:
        sections = [(truth, Section().add(context, block)) for truth, block in branches]
    except ModelError:
        return []  # a fault in the branch that is taken comes up again
    outlines = {(len(section.equations), _derivatives(section)) for _, section in sections}
    return sections if len(outlines) == 1 else []


def _derivatives(section: Section) -> frozenset[str]:
    names = (name for equation in section.equations for name in names_in(equation.residual))
    return frozenset(name for name in names if name.startswith("der("))


@dataclass(frozen=True)
class FlatModel:
    name: str
    description: str
    table: Variables
    variables: list[Variable]
    dynamic: Section
    initial: Section


def _no_input(variable: Variable, value: Term) -> str:
    name, start = variable.name.partition("[")[0], "..."
    if name == variable.name and value.value.is_constant():
        number = float(value.value)
        start = str(bool(number)).lower() if value.kind == "Boolean" else f"{number:.15g}"
    return (
        f"the input '{name}' is set by its '=', so nothing else can move it. "
        f"To move it, write: input {variable.kind} {name}(start = {start})"
    )


def flatten(top: Class, name: list[str]) -> FlatModel:
    model = instantiate(top, name)
    parts = list(model.walk())
    variables = [part for part in parts if isinstance(part, Variable)]
    connections = Connections()
    dynamic, initial = Section(connections), Section()
    for variable in variables:
        if variable.varies and (value := variable.attribute(VALUE)):
            dynamic.equations.append(Equation.of(model.variables.term(variable), value, variable.line))
            if variable.public and "input" in variable.prefixes:
                model.variables.warn(_no_input(variable, value), variable.line)
    for scope in (scope for part in parts if isinstance(part, Instance) for scope in part.scopes):
        for section in scope.definition.sections:
            if section.INITIAL():
                initial.add(Context(scope, events=False), section.equation_block())
            else:
                dynamic.add(Context(scope), section.equation_block())
    dynamic.equations += connections.equations(variables)
    description = model.scopes[0].definition.outline.description
    return FlatModel(".".join(name), description, model.variables, variables, dynamic, initial)
