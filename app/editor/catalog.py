"""The kinds of block and their fields. All of it comes from each block's signature and docstrings."""

import inspect
import re
from functools import cache
from typing import Any, NamedTuple

from steadyseek.blocks._plant import PlantBlock
from steadyseek.blocks._saved import parameters_of
from steadyseek.diagrams.bdfile.library import block_class, kinds

# Kinds that cannot work in a file of its own, and bdsim's old names for others.
_NOT_OFFERED = {"RUNSETTINGS", "INPORT", "OUTPORT", "ANIMATION", "DINTEGRATOR", "DPOSEINTEGRATOR"}
_GROUPS = {"plants": "Plants", "loop": "Optimizing", "functions": "Math", "displays": "Scopes and sinks"}
_GROUPS |= {
    "sinks": "Scopes and sinks",
    "sources": "Sources",
    "connections": "Routing",
    "sampled": "Discrete",
}
_GROUPS |= {"continuous": "Continuous", "linalg": "Matrices", "spatial": "Poses"}
#: What a user of Simulink would type.
_ALSO_CALLED = {
    "PERTURBHOLD": "controller, extremum seeking, optimizer",
    "FMU": "Modelica, model",
    "CLIP": "saturation",
    "DEADBAND": "dead zone",
    "DERIV": "derivative",
    "HYSTERESIS_S": "relay",
    "INDEX": "selector",
    "INTERPOLATE": "lookup table",
    "LTI_SISO": "transfer function, transfer fcn",
    "LTI_SISO_S": "discrete transfer function, filter",
    "LTI_SS": "state space",
    "NULL": "terminator",
    "PROD": "product, divide",
    "SUM": "add, subtract",
    "TIME": "clock",
    "WAVEFORM": "sine wave, pulse generator",
    "ZOH": "unit delay",
}


class Field(NamedTuple):
    name: str
    takes: str  # "flag", "text", "names" or "value"
    help: str
    unit: str
    parameter: inspect.Parameter

    @property
    def required(self) -> bool:
        return self.parameter.default is self.parameter.empty and self.name != "clock"

    @property
    def admits_text(self) -> bool:
        """NumPy's type for arrays names `str` too. ITEM takes a key, though its type does not say so."""
        named = re.search(r"(^|\| |Union\[)(str|Literal)\b", self.annotation)
        return self.takes == "names" or self.name == "item" or bool(named and "Array" not in self.annotation)

    @property
    def annotation(self) -> str:
        return re.sub(
            r"<class '(.*?)'>|\b(?:typing|collections\.abc)\.", r"\1", str(self.parameter.annotation)
        )


def palette() -> list[dict[str, str]]:
    offered = [
        {"kind": kind, "group": _group(made), "about": about(kind), "also": _ALSO_CALLED.get(kind, "")}
        for kind in dict.fromkeys(kinds())
        if kind not in _NOT_OFFERED and (made := block_class(kind))
    ]
    order = list(_GROUPS.values())
    return sorted(offered, key=lambda entry: order.index(entry["group"]) if entry["group"] in order else 99)


def about(kind: str) -> str:
    """The first paragraph of prose in its docstring."""
    paragraphs = inspect.cleandoc(block_class(kind).__doc__ or "").split("\n\n")
    return _plain(next((text for text in paragraphs if text[:1] not in (":", ".", "")), ""))


@cache
def fields_of(kind: str) -> dict[str, Field]:
    made = block_class(kind)
    text = "\n".join(inspect.cleandoc(part.__doc__ or "") for part in (made, made.__init__, made.__new__))
    helps = dict(re.findall(r"^:param (\w+):(.*(?:\n[ \t]+\S.*)*)", text, re.MULTILINE))
    parameters = parameters_of(made)
    names = [*(name for name in helps if name in parameters), *parameters]
    fields = {name: _field(name, parameters[name], _plain(helps.get(name, ""))) for name in names}
    fields.pop("asarray", None)  # a run ignores it
    if "clock" in fields:  # in a file it is a number, and not bdsim's object
        words = "The sample time, or [period, offset]. Without it, the block runs once a tick"
        fields["clock"] = fields["clock"]._replace(help=words, unit="s")
    if made.nout and not getattr(made, "outlabels", None):
        names_of_signals = inspect.Parameter(
            "onames", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=list[str]
        )
        fields["onames"] = _field("onames", names_of_signals, "a name for the signal of each output")
    return fields


def _field(name: str, parameter: inspect.Parameter, words: str) -> Field:
    words = re.sub(r"[,;.]? *\(?\b[Dd]efaults to .*", "", words).rstrip(".")
    unit = re.search(r"\bseconds\b|(?<=\bin )\w+/\w+", words)
    field = Field(
        name,
        "value",
        words[:1].upper() + words[1:],
        unit[0].replace("seconds", "s") if unit else "",
        parameter,
    )
    for takes, pattern in (
        ("flag", r"bool( \| None)?$"),
        ("names", r"(Sequence|list)\[str\]( \| None)?$"),
        ("text", r"str\b"),
    ):
        if re.match(pattern, field.annotation):
            return field._replace(takes=takes)
    return field


def _group(made: Any) -> str:
    module = made.__module__.rpartition(".")[2]
    if made.__module__.startswith("steadyseek."):
        module = "plants" if issubclass(made, PlantBlock) else "loop"
    return _GROUPS.get(module, module.capitalize())


def _plain(text: str) -> str:
    """Without the markup of reStructuredText."""
    return " ".join(re.sub(r":\w+:(?=`)|`|\\", "", text).split())
