"""Builds a small FMU of our own, sound or with a fault.

    tau * der(x) = enabled * gear * mode * gain * u + load + pulses - x,    y = x

Co-simulation takes exact steps. Model exchange adds a pulse every `period`, and notes in `crossed_at` when x
passes `level`. FMI 3 also has the arrays b = W a, sized by the structural parameter n.

Faults from the time `at` on: "segfault" and "hang" (both log "Pressure is out of range" first), "error",
"fatal", "discard", "end", "divide" (by u), and "chatter" on stdout, on stderr and in the log.
Other faults: "licence", "no-instance", "no-start", "needs-stop", "no-reset", "fixed-step", "refuse" (tau),
"tell-stop" (x starts at the stop time), "chdir",
"licence-crash", "days" (runs whole days only),
"euler" (blows up at steps above 2 tau) and "sliding" (endless events at `level`).
"""

import functools
import tempfile
import zipfile
from pathlib import Path

import fmpy

from steadyseek.fmu._compile import compile_library

SOURCE = Path(__file__).with_name("lag.c")

# name, reference, type, causality, variability, attributes
_VARIABLES = [
    ("u", 0, "Real", "input", "continuous", 'start="0" min="-10" max="10" unit="V"'),
    ("load", 1, "Real", "input", "continuous", 'start="0"'),
    ("x", 2, "Real", "local", "continuous", 'start="0"'),
    ("der(x)", 3, "Real", "local", "continuous", ""),
    ("y", 4, "Real", "output", "continuous", 'unit="V" nominal="2"'),
    ("tau", 5, "Real", "parameter", "fixed", 'start="1" min="0"'),
    ("gain", 6, "Real", "parameter", "tunable", 'start="1"'),
    ("level", 7, "Real", "parameter", "fixed", 'start="1e9"'),
    ("period", 8, "Real", "parameter", "fixed", 'start="1e9"'),
    ("crossed_at", 9, "Real", "local", "discrete", ""),
    ("pulses", 10, "Integer", "local", "discrete", ""),
    ("gear", 11, "Integer", "input", "discrete", 'start="1"'),
    ("enabled", 12, "Boolean", "parameter", "fixed", 'start="true"'),
    ("label", 13, "String", "parameter", "fixed", 'start=""'),
    ("mode", 14, "Enumeration", "parameter", "fixed", 'declaredType="Mode" start="1"'),
]
_FMI3_ONLY = """
<Float64 name="time" valueReference="15" causality="independent"/>
<Float64 name="indicator" valueReference="16"/>
<UInt64 name="n" valueReference="17" causality="structuralParameter" variability="fixed" start="3"/>
<Float32 name="single" valueReference="18" causality="input" start="0"/>
<Int8 name="tiny" valueReference="19" causality="parameter" start="0"/>
<UInt64 name="big" valueReference="20" causality="parameter" start="0"/>
<Binary name="blob" valueReference="21" causality="parameter"><Start value=""/></Binary>
<Float64 name="a" valueReference="30" causality="input" start="1"><Dimension valueReference="17"/></Float64>
<Float64 name="W" valueReference="40" causality="parameter" start="1 2 3 4 5 6">
  <Dimension start="2"/><Dimension valueReference="17"/></Float64>
<Float64 name="b" valueReference="60"><Dimension start="2"/></Float64>
"""
_ITEMS = '<Item name="single" value="1"/><Item name="double" value="2"/>'
_EXPERIMENT = '<DefaultExperiment stopTime="10" stepSize="0.1"/>'


def lag_fmu(folder, fault="none", at=0.0, *, version=2, edit=None):
    """Writes lag.fmu into `folder`. `edit` may change the dict of the archive's files first."""
    files = {
        "modelDescription.xml": _DESCRIPTIONS[version](f"{fault} {at}", str(fault != "fixed-step").lower()),
        library_name(version): _library(version),
    }
    if edit:
        edit(files)
    path = Path(folder) / "lag.fmu"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def library_name(version=2):
    platform = fmpy.platform_tuple if version == 3 else fmpy.platform
    return f"binaries/{platform}/lag{fmpy.sharedLibraryExtension}"


def replacing(old, new):
    """An `edit` of the model description."""

    def edit(files):
        assert old in files["modelDescription.xml"]
        files["modelDescription.xml"] = files["modelDescription.xml"].replace(old, new)

    return edit


@functools.cache
def _library(version):
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, f"lag{fmpy.sharedLibraryExtension}")
        compile_library([SOURCE], target, [f"-DFMI={version}"])
        return target.read_bytes()


def _fmi1(guid, variable_step):
    rows = []
    for name, reference, type_, causality, variability, more in _VARIABLES:
        role = f'causality="{causality.replace("local", "internal")}" variability="{variability}"'
        role = 'variability="parameter"' if causality == "parameter" else role
        rows.append(_scalar(name, reference, role, type_, more))
    rows.append(_scalar("minus_y", 4, 'alias="negatedAlias"', "Real", ""))
    return f"""<fmiModelDescription fmiVersion="1.0" modelName="Lag" modelIdentifier="lag" guid="{guid}"
      numberOfContinuousStates="1" numberOfEventIndicators="0">
    <TypeDefinitions><Type name="Mode">
      <EnumerationType><Item name="single"/><Item name="double"/></EnumerationType></Type></TypeDefinitions>
    <ModelVariables>{"".join(rows)}</ModelVariables>
    <Implementation><CoSimulation_StandAlone>
      <Capabilities canHandleVariableCommunicationStepSize="{variable_step}"/>
    </CoSimulation_StandAlone></Implementation></fmiModelDescription>"""


def _fmi2(guid, variable_step):
    rows = []
    for name, reference, type_, causality, variability, more in _VARIABLES:
        role = f'causality="{causality}" variability="{variability}"' + ' initial="exact"' * (name == "x")
        rows.append(_scalar(name, reference, role, type_, 'derivative="3"' if name == "der(x)" else more))
    rows.append(_scalar("speed", 4, "", "Real", ""))
    return f"""<fmiModelDescription fmiVersion="2.0" modelName="Lag" guid="{guid}" generationTool="lag.py"
      description="A first-order lag" numberOfEventIndicators="1">
    <ModelExchange modelIdentifier="lag" canGetAndSetFMUstate="true"/>
    <CoSimulation modelIdentifier="lag" canGetAndSetFMUstate="true"
      canHandleVariableCommunicationStepSize="{variable_step}"/>
    <UnitDefinitions><Unit name="V"/></UnitDefinitions>
    <TypeDefinitions><SimpleType name="Mode">
      <Enumeration>{_ITEMS}</Enumeration></SimpleType></TypeDefinitions>
    {_EXPERIMENT}<ModelVariables>{"".join(rows)}</ModelVariables>
    <ModelStructure><Outputs><Unknown index="5"/></Outputs><Derivatives><Unknown index="4"/></Derivatives>
      <InitialUnknowns><Unknown index="4"/><Unknown index="5"/></InitialUnknowns>
    </ModelStructure></fmiModelDescription>"""


def _fmi3(guid, variable_step):
    rows = []
    for name, reference, type_, causality, variability, more in _VARIABLES:
        tag = {"Real": "Float64", "Integer": "Int32"}.get(type_, type_)
        more = {"x": f'{more} initial="exact"', "der(x)": 'derivative="2"', "label": ""}.get(name, more)
        inside = {"y": '<Alias name="speed"/>', "u": '<Alias name="drive"/>', "label": '<Start value=""/>'}
        rows.append(
            f'<{tag} name="{name}" valueReference="{reference}" causality="{causality}" '
            f'variability="{variability}" {more}>{inside.get(name, "")}</{tag}>'
        )
    return f"""<fmiModelDescription fmiVersion="3.0" modelName="Lag" instantiationToken="{guid}">
    <ModelExchange modelIdentifier="lag" canGetAndSetFMUState="true" needsCompletedIntegratorStep="true"/>
    <CoSimulation modelIdentifier="lag" canGetAndSetFMUState="true"
      canHandleVariableCommunicationStepSize="{variable_step}"/>
    <UnitDefinitions><Unit name="V"/></UnitDefinitions>
    <TypeDefinitions><EnumerationType name="Mode">{_ITEMS}</EnumerationType></TypeDefinitions>
    {_EXPERIMENT}<ModelVariables>{"".join(rows)}{_FMI3_ONLY}</ModelVariables>
    <ModelStructure><Output valueReference="4"/><ContinuousStateDerivative valueReference="3"/>
      <InitialUnknown valueReference="3"/><InitialUnknown valueReference="4"/>
      <EventIndicator valueReference="16"/></ModelStructure></fmiModelDescription>"""


def _scalar(name, reference, role, type_, more):
    value = f"<{type_} {more}/>"
    return f'<ScalarVariable name="{name}" valueReference="{reference}" {role}>{value}</ScalarVariable>'


_DESCRIPTIONS = {1: _fmi1, 2: _fmi2, 3: _fmi3}
