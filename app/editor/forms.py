"""All that a block's form shows. Every block gets its fields. The loop's own blocks get a part on top."""

import inspect
import re
from collections.abc import Iterable
from typing import Any

from steadyseek.blocks._methods import METHODS
from steadyseek.blocks._plant import PlantBlock
from steadyseek.blocks._saved import is_unset
from steadyseek.editor import inputs, models
from steadyseek.editor.catalog import Field, about, fields_of
from steadyseek.editor.checking import Checked, Fault
from steadyseek.editor.document import Document, class_of, kind_of
from steadyseek.editor.folder import Folder
from steadyseek.editor.typed import shown, text_of
from steadyseek.editor.variables import variables

_HIDDEN = {"RUNSETTINGS": ("format",), "PERTURBHOLD": ("ports", "nin", "maximize")}
# Where a block has a part on top, only these fields stand beside it, and the others are folded away.
_IN_SIGHT = {
    "PERTURBHOLD": ("method", "dt"),
    "FMU": (),
    "COST": ("form", "quantity", "unit"),
    "SCOPE": ("nin", "labels"),
}
_RARE = ("dt", "input_names", "output_names", "onames", "verbose")


def form(
    document: Document, folder: Folder, checked: Checked, block: int, search: str, typed: str | None
) -> dict[str, Any]:
    """`search` narrows a model's variables. `typed` is the field of this block that was changed last."""
    entry = document[block]
    kind, made = kind_of(entry), class_of(entry)
    fields = {} if made is object else fields_of(kind)
    faults = [_placed(fault, fields, typed) for fault in checked.faults.get(block, ())]
    shown_fields = [
        _field(document, block, field, faults)
        for name, field in fields.items()
        if name not in _HIDDEN.get(kind, ())
    ]
    names = {"title", "table", *(field["name"] for field in shown_fields)}
    result = {
        "id": block,
        "kind": kind,
        "title": str(entry.get("title", "")),
        "title_fault": _fault_of(faults, "title"),
        "about": "This block is kept as it is." if made is object else about(kind),
        "faults": [fault.text for fault in faults if fault.field not in names],
        "fields": shown_fields,
        "is_plant": issubclass(made, PlantBlock),
    }
    controller = block if kind == "PERTURBHOLD" else inputs.controller_of(document, block)
    if kind in ("PERTURBHOLD", "COST", "FMU") and controller is not None:
        values = document.values(controller)
        result["controller"] = {"id": controller, "maximize": values.get("maximize") == 1}
        if kind != "COST":
            result["table"] = inputs.table(document, checked, controller)
            result["own_names"] = "input_names" in values or not _plant_names(document, checked, controller)
        if kind == "PERTURBHOLD":
            result["ports"] = inputs.ports_of(values)
    if kind == "FMU":
        result["model"] = {
            "path": shown(document.values(block).get("path")),
            "variables": variables(document, folder, checked, block, search),
        }
        if (cost := models.cost_of(document, block)) is not None:
            of_cost = [
                fault._replace(field="form") for fault in checked.faults.get(cost, ()) if not fault.wiring
            ]
            result["cost"] = _field(document, cost, fields_of("COST")["form"], of_cost)
        if controller is not None:
            of_dt = [
                _placed(fault, fields_of("PERTURBHOLD"), None) for fault in checked.faults.get(controller, ())
            ]
            result["tick"] = _field(document, controller, fields_of("PERTURBHOLD")["dt"], of_dt)
    return result


def ticks_text(document: Document, checked: Checked) -> str:
    """For the toolbar. Without a block of settings, the file's simulation time decides."""
    for block in document.of_kind("RUNSETTINGS")[:1]:
        return text_of(document.saved(block).get("ticks"), fields_of("RUNSETTINGS")["ticks"])
    return shown(checked.ticks)


def _field(document: Document, block: int, field: Field, faults: Iterable[Fault]) -> dict[str, Any]:
    kind, saved = kind_of(document[block]), document.saved(block).get(field.name)
    default = field.parameter.default
    text = "" if is_unset(kind, field.name, saved) else text_of(saved, field)
    choices = re.findall(r"""(?<!\w)['"]([\w/-]+)['"]""", field.help) if field.takes == "text" else []
    in_sight = field.name in _IN_SIGHT[kind] if kind in _IN_SIGHT else field.name not in _RARE
    if (kind, field.name) == ("PERTURBHOLD", "method"):
        choices, field = list(METHODS), field._replace(help="auto needs no settings")
    elif kind == "PERTURBHOLD" and field.name in ("eta", "delta", "hold"):
        method = METHODS.get(str(document.values(block).get("method")))
        in_sight = bool(
            method and method is not METHODS["auto"] and field.name in inspect.signature(method).parameters
        )
    return {
        "block": block,
        "name": field.name,
        "takes": "expression" if models.EXPRESSIONS.get(kind) == field.name else field.takes,
        "text": text,
        "default": "" if default is field.parameter.empty else shown(default),
        "help": field.help,
        "unit": field.unit,
        "choices": list(dict.fromkeys(choices)),
        "only": (kind, field.name) == ("PERTURBHOLD", "method"),  # whether it takes nothing but its choices
        "folded": not in_sight,
        "fault": _fault_of(faults, field.name),
    }


def _placed(fault: Fault, fields: dict[str, Field], typed: str | None) -> Fault:
    """A block's own complaint goes to the field that it names, or else to the one that was just changed."""
    if fault.field or fault.wiring:
        return fault
    if fault.text.startswith("The expression"):
        return fault._replace(
            field=next((name for name in models.EXPRESSIONS.values() if name in fields), None)
        )
    first = fault.text.partition(" ")[0].rstrip(",:")
    return fault._replace(field=first if first in fields else typed)


def _fault_of(faults: Iterable[Fault], name: str) -> str:
    return " ".join(fault.text for fault in faults if fault.field == name)


def _plant_names(document: Document, checked: Checked, controller: int) -> bool:
    plant = inputs.plant_of(document, controller)
    if plant is None:
        return False
    return kind_of(document[plant]) == "FMU" or bool(getattr(checked.blocks.get(plant), "input_names", None))
