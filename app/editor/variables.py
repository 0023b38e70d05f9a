"""A model's variables as the page lists them: to tick, and to complete a name."""

import math
from itertools import islice
from typing import Any

from steadyseek.blocks._plant import PlantBlock
from steadyseek.editor import inputs
from steadyseek.editor.checking import Checked
from steadyseek.editor.document import Document
from steadyseek.editor.folder import Folder
from steadyseek.editor.models import info_of, moved_by, read_by
from steadyseek.editor.typed import shown
from steadyseek.scenario.template import in_expression, unit_text

_LISTED, _SUGGESTED = 150, 8
_ORDER = {"input": 0, "output": 1, "parameter": 3}  # the others come before the parameters


def variables(
    document: Document, folder: Folder, checked: Checked, block: int, search: str
) -> dict[str, Any] | None:
    """Those that match every word of `search`: inputs first, then outputs."""
    if (info := info_of(document, folder, block)) is None:
        return None
    values, words = document.values(block), search.lower().split()
    moved, read = (
        moved_by(values, info),
        {*read_by(values, info), *inputs.names_in(values.get("extra_outputs"))},
    )
    given = {
        k: v
        for field in ("parameters", "signals")
        if isinstance(values.get(field), dict)
        for k, v in values[field].items()
    }
    found = [
        v for v in info.variables.values() if all(w in f"{v.name} {v.description}".lower() for w in words)
    ]
    found.sort(key=lambda v: _ORDER.get(v.causality, 2))
    faults = " ".join(fault.text for fault in checked.faults.get(block, ()))
    used = [v for v in found[_LISTED:] if v.name in moved or v.name in read or v.name in given]
    rows = [
        {"name": v.name, "unit": unit_text(v), "about": v.description, "causality": v.causality}
        | {"start": shown(v.start), "input": v.name in moved, "output": v.name in read, "readable": v.numeric}
        | {
            "movable": v.real
            and (v.changeable or (values.get("restart") is True and v.causality == "parameter"))
        }
        | {
            "bad": v.name in given
            and (f"'{v.name}'" in faults or (v.real and isinstance(given[v.name], str)))
        }
        | {"series" if isinstance(given.get(v.name), dict) else "value": _jsonable(given.get(v.name))}
        for v in [*found[:_LISTED], *used[:_LISTED]]
    ]
    return {"rows": rows, "more": len(found) - len(rows), "about": f"{info.name}, FMI {info.fmi_version}"}


def completions(document: Document, folder: Folder, checked: Checked, typed: str) -> list[dict[str, str]]:
    """The variables whose names hold `typed`. Those that start with it come first."""
    known: dict[str, tuple[str, str]] = {}
    for entry in document.blocks:
        if info := info_of(document, folder, entry["id"]):
            ordered = sorted(info.variables.values(), key=lambda v: _ORDER.get(v.causality, 2))
            known |= {v.name: (unit_text(v), v.description) for v in ordered if v.numeric}
        elif isinstance(plant := checked.blocks.get(entry["id"]), PlantBlock):
            known |= {
                n: (plant.unit_of(n), "") for n in (*(plant.input_names or ()), *(plant.output_names or ()))
            }
    for controller in document.of_kind("PERTURBHOLD"):
        known |= {
            name: ("", "") for name in inputs.names_of(document, checked, controller) if name not in known
        }
    typed = typed.lower()
    names = sorted(
        (name for name in known if typed in name.lower()), key=lambda n: not n.lower().startswith(typed)
    )
    return [
        {"text": in_expression(n), "unit": known[n][0], "about": known[n][1]}
        for n in islice(names, _SUGGESTED)
    ]


def _jsonable(given: Any) -> Any:
    """A series' options as far as a browser's JSON holds them, and all else as text."""
    if not isinstance(given, dict):
        return shown(given)
    return {str(name): value if _is_plain(value) else shown(value) for name, value in given.items()}


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value))
