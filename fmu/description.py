"""What an FMU says about itself. Nothing here loads native code."""

import io
import math
import os
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import fmpy
from lxml import etree

from steadyseek.fmu import _archive
from steadyseek.fmu.variables import Variable, flatten

CO_SIMULATION = "co-simulation"
MODEL_EXCHANGE = "model-exchange"
_BUILD_DESCRIPTION = "sources/buildDescription.xml"
_INTERFACES = {
    CO_SIMULATION: "coSimulation",
    MODEL_EXCHANGE: "modelExchange",
    "scheduled-execution": "scheduledExecution",
}


@dataclass(frozen=True)
class FmuInfo:
    """An FMU's model description. `variables` has every name; the lists leave out FMI 3 aliases."""

    name: str
    fmi_version: str
    tool: str
    description: str
    kinds: list[str]
    platforms: list[str]
    has_sources: bool
    default_step: float | None
    default_stop_time: float | None
    variables: dict[str, Variable] = field(repr=False)

    @property
    def inputs(self) -> list[Variable]:
        return self._having("input")

    @property
    def outputs(self) -> list[Variable]:
        return self._having("output")

    @property
    def parameters(self) -> list[Variable]:
        return self._having("parameter", "structuralParameter")

    def _having(self, *causalities: str) -> list[Variable]:
        return [v for v in self.variables.values() if v.causality in causalities and not v._declaration.alias]


@dataclass(frozen=True)
class Model:
    """`FmuInfo` and all else that it takes to run the FMU."""

    path: Path
    digest: str
    files: list[str]
    xml: Any  # fmpy's ModelDescription
    info: FmuInfo
    invalid: str | None  # the first thing that fails validation
    negated: frozenset[str]  # FMI 1's negated aliases
    euler: bool  # whether its co-simulation takes one explicit Euler step a call, however long

    @property
    def version(self) -> int:
        return int(self.info.fmi_version[0])

    @property
    def tolerance(self) -> float | None:
        return _positive(getattr(self.xml.defaultExperiment, "tolerance", None))

    @property
    def from_openmodelica(self) -> bool:
        return "OpenModelica" in self.info.tool

    @property
    def scripted(self) -> bool:
        """Whether its binary only calls a Python script, which has no solver but what its author wrote."""
        return self.info.tool.startswith("PythonFMU")

    def interface(self, kind: str) -> Any:
        return getattr(self.xml, _INTERFACES[kind])

    def resized(self, sizes: Mapping[int, int]) -> "Model":
        """The model with other values for the structural parameters that size its arrays."""
        return replace(self, info=replace(self.info, variables=flatten(self.xml.modelVariables, sizes)))


def describe(path: str | os.PathLike[str]) -> FmuInfo:
    """Reads the FMU's model description. Raises ValueError if the file is missing or broken."""
    return read_model(path).info


def read_model(path: str | os.PathLike[str]) -> Model:
    return _read(Path(path).absolute(), _archive.digest(Path(path)))


@lru_cache(maxsize=8)
def _read(path: Path, digest: str) -> Model:
    files = _archive.file_names(path)
    if "modelDescription.xml" not in files:
        raise ValueError(
            f"{path} is not an FMU: it has no modelDescription.xml at its top level. "
            "If it is a ZIP file that holds an FMU, unzip it first."
        )
    try:
        xml, invalid = _parse(path)
        negated = _complete_fmi1(path, xml) if xml.fmiVersion == "1.0" else frozenset()
        return Model(
            path, digest, files, xml, _info(xml, files), invalid, negated, _is_euler(path, xml, files)
        )
    except Exception as error:  # fmpy raises plain Exception, and whatever a bad attribute leads to
        raise ValueError(
            f"{path} has a broken modelDescription.xml ({_first_problem(error)}). Export the FMU again."
        ) from None


def _parse(path: Path) -> tuple[Any, str | None]:
    try:
        return fmpy.read_model_description(path, validate=True), None
    except Exception as error:
        return fmpy.read_model_description(_mended(path), validate=False), _first_problem(error)


def _mended(path: Path) -> io.BytesIO:
    """A small FMU with the descriptions, less two flaws that fmpy refuses even without validation."""
    root = _root(path)
    types = set(root.xpath("TypeDefinitions/*/@name"))
    for element in root.xpath("ModelVariables//*[@declaredType]"):
        if element.get("declaredType") not in types:
            del element.attrib["declaredType"]
    if root.get("fmiVersion") != "1.0":  # fmpy finds no default where causality and variability clash
        for variable in root.xpath("ModelVariables/*[not(@initial)]"):
            given = variable.get("causality") in ("parameter", "structuralParameter", "input")
            variable.set("initial", "exact" if given else "calculated")
    result = io.BytesIO()
    with zipfile.ZipFile(path) as original, zipfile.ZipFile(result, "w") as copy:
        copy.writestr("modelDescription.xml", etree.tostring(root))
        if _BUILD_DESCRIPTION in original.namelist():
            copy.writestr(_BUILD_DESCRIPTION, original.read(_BUILD_DESCRIPTION))
    return result


def _root(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        return etree.fromstring(archive.read("modelDescription.xml"))


def _first_problem(error: Exception) -> str:
    text = getattr(error, "problems", [str(error)])[0]
    return " ".join(text.split()).rstrip(".")[:300]


def _complete_fmi1(path: Path, xml: Any) -> frozenset[str]:
    """Reads what fmpy skips in FMI 1: adds the step capability to `xml`, and returns the negated aliases."""
    root = _root(path)
    if xml.coSimulation:
        flags = root.xpath("Implementation//Capabilities/@canHandleVariableCommunicationStepSize")
        xml.coSimulation.canHandleVariableCommunicationStepSize = bool({"true", "1"} & set(flags))
    return frozenset(map(str, root.xpath("ModelVariables/*[@alias='negatedAlias']/@name")))


def _is_euler(path: Path, xml: Any, files: list[str]) -> bool:
    """That is OpenModelica's way, unless the flags that it was exported with name another solver."""
    if "OpenModelica" not in (xml.generationTool or "") or not xml.numberOfContinuousStates:
        return False
    flags = (_archive.read(path, name) for name in files if name.endswith("_flags.json"))
    return not any(re.search(rb'"s"\s*:\s*"(?!euler")', text) for text in flags)


def _info(xml: Any, files: list[str]) -> FmuInfo:
    binaries = [name.split("/") for name in files if name.endswith((".so", ".dll", ".dylib"))]
    fixed_step = getattr(xml.coSimulation, "fixedInternalStepSize", None)
    return FmuInfo(
        name=xml.modelName or "",
        fmi_version=xml.fmiVersion,
        tool=xml.generationTool or "",
        description=xml.description or "",
        kinds=[kind for kind, attribute in _INTERFACES.items() if getattr(xml, attribute)],
        platforms=sorted({parts[1] for parts in binaries if len(parts) == 3 and parts[0] == "binaries"}),
        has_sources=any(name.startswith("sources/") and name.endswith((".c", ".cpp")) for name in files),
        default_step=_positive(getattr(xml.defaultExperiment, "stepSize", None)) or _positive(fixed_step),
        default_stop_time=_positive(getattr(xml.defaultExperiment, "stopTime", None)),
        variables=flatten(xml.modelVariables, {}),
    )


def _positive(text: str | float | None) -> float | None:
    try:
        value = float(text or 0)
    except ValueError:
        return None
    return value if 0 < value < math.inf else None
