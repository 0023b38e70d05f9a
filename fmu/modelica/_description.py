"""Writes a system's modelDescription.xml."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from steadyseek.fmu.modelica._system import System
from steadyseek.fmu.modelica._variables import Variable

SOURCE_FILE = "model.c"
_LARGEST_INTEGER = 2**31 - 1


def identifier(system: System) -> str:
    """The name of the FMU's library, which must be a C name."""
    return re.sub(r"\W", "_", system.model.name, flags=re.ASCII)


def write(system: System, guid: str) -> bytes:
    model = system.model
    quoted = any("'" in variable.name for variable in model.variables)
    root = _element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=guid,
        description=model.description,
        generationTool="steadyseek",
        variableNamingConvention="flat" if quoted else "structured",
        numberOfEventIndicators=str(len(system.switches)),
    )
    interface = SubElement(
        root,
        "ModelExchange",
        modelIdentifier=identifier(system),
        canGetAndSetFMUstate="true",
        canNotUseMemoryManagementFunctions="true",
    )
    SubElement(SubElement(interface, "SourceFiles"), "File", name=SOURCE_FILE)
    variables = _variables(system)
    if units := sorted({variable[0].get("unit", "") for variable in variables} - {""}):
        SubElement(root, "UnitDefinitions").extend(Element("Unit", name=unit) for unit in units)
    SubElement(root, "ModelVariables").extend(variables)
    root.append(_structure(variables))
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _element(tag: str, **attributes: str | None) -> Element:
    """Leaves out empty attributes, and the characters that XML does not allow."""
    forbidden = re.compile("[\x00-\x1f\ufffe\uffff]")
    return Element(tag, {key: forbidden.sub(" ", value) for key, value in attributes.items() if value})


def _variables(system: System) -> list[Element]:
    """In the order of `System.symbols` after time, so that a value reference is also an index."""
    elements = [_variable(system, variable) for variable in system.model.variables]
    index = {variable: str(k) for k, variable in enumerate(system.model.variables, 1)}
    for state in system.states:
        elements.append(_element("ScalarVariable", name=state.derivative.name(), initial="calculated"))
        SubElement(elements[-1], "Real", derivative=index[state])
    for k, element in enumerate(elements, 1):
        element.set("valueReference", str(k))
    return elements


def _variable(system: System, variable: Variable) -> Element:
    causality, variability = _role(system, variable)
    initial = None if causality == "input" else "exact" if variable in system.defaults else "calculated"
    if variable in system.derived:
        initial = "approx"
    element = _element(
        "ScalarVariable",
        name=variable.name,
        description=variable.description,
        causality=causality,
        variability=variability,
        initial=initial,
    )
    details = {"start": _literal(system.defaults.get(variable, system.derived.get(variable)), variable.kind)}
    for key in {"Real": ("min", "max", "nominal"), "Integer": ("min", "max"), "Boolean": ()}[variable.kind]:
        details[key] = _literal(system.model.table.attribute(variable, key), variable.kind)
    for key in ("unit", "quantity") if variable.kind == "Real" else ():
        details[key] = term.value if (term := variable.attribute(key)) else None
    element.append(_element(variable.kind, **details))
    return element


def _role(system: System, variable: Variable) -> tuple[str, str]:
    if variable in system.constants:
        return "local", "constant"
    if not variable.varies:
        causality = "parameter" if variable in system.defaults else "calculatedParameter"
        return causality, "tunable" if system.tunable else "fixed"
    is_output = variable.public and "output" in variable.prefixes
    causality = "input" if variable.is_input else "output" if is_output else "local"
    return causality, "continuous" if variable.kind == "Real" else "discrete"


def _literal(value: float | None, kind: str) -> str | None:
    if value is None:
        return None
    if kind == "Boolean":
        return "true" if value else "false"
    if kind == "Integer":
        return str(int(max(-_LARGEST_INTEGER, min(value, _LARGEST_INTEGER))))
    return repr(value + 0.0)


def _structure(variables: list[Element]) -> Element:
    def having(key: str, value: str) -> set[int]:
        return {k for k, variable in enumerate(variables, 1) if variable.get(key) == value}

    states = {k: int(state) for k, each in enumerate(variables, 1) if (state := each[0].get("derivative"))}
    outputs = having("causality", "output")
    visible = outputs | having("causality", "calculatedParameter") | {*states, *states.values()}
    lists = {"Outputs": outputs, "Derivatives": {*states}}
    lists["InitialUnknowns"] = visible & (having("initial", "calculated") | having("initial", "approx"))
    structure = Element("ModelStructure")
    for tag, indices in lists.items():
        if indices:
            SubElement(structure, tag).extend(Element("Unknown", index=str(k)) for k in sorted(indices))
    return structure
