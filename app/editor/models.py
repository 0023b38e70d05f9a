"""An FMU or a Modelica model as the plant: choosing it, and what is ticked and set in it."""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from steadyseek.blocks import Cost
from steadyseek.blocks._evaluator import EvaluatorBlock, expression_list
from steadyseek.blocks._expression import CONSTANTS
from steadyseek.blocks._plant import PlantBlock
from steadyseek.diagrams.bdfile.parts import read_json
from steadyseek.diagrams.bdfile.values import Code, encode
from steadyseek.diagrams.bdfile.writing import relative
from steadyseek.editor import inputs
from steadyseek.editor.document import Document, End, class_of, kind_of
from steadyseek.editor.folder import Folder
from steadyseek.editor.storage import write
from steadyseek.editor.typed import value_in
from steadyseek.fmu import FmuInfo, Variable, describe
from steadyseek.fmu.source import fmu_for, is_modelica
from steadyseek.scenario.template import suggested_tick

#: The field of each block that holds expressions of the model's variables.
EXPRESSIONS = {"COST": "form", "LIMITS": "constraints", "READINGS": "expressions"}


def info_of(document: Document, folder: Folder, block: int) -> FmuInfo | None:
    """None if the block names no model that can be read. The check says why."""
    values = document.values(block)
    path, model = values.get("path"), values.get("model")
    if kind_of(document[block]) == "FMU" and type(path) is str and not isinstance(model, Code):
        with contextlib.suppress(ValueError, OSError):
            return describe(fmu_for(folder.reach(path), model))
    return None


def use_model(document: Document, folder: Folder, block: int, path: str) -> None:
    """Makes a plant an FMU block for that file. Its name, its place and its wires stay."""
    entry = document[block]
    if not issubclass(class_of(entry), PlantBlock):
        raise ValueError("A model goes on a plant. Drop it on one, or on the empty canvas.")
    folder.reach(path)
    for settings in document.of_kind("RUNSETTINGS"):  # a title that only names the old plant
        if document.values(settings).get("title") == getattr(class_of(entry), "caption", None):
            document.set(settings, {"title": None})
    before = document.values(block) if kind_of(entry) == "FMU" else {}
    kept = {name: value for name, value in document.saved(block).items() if name == "dt" or before}
    entry.update(block_type="FMU", parameters=[])
    document.set(block, kept | {"path": encode(path), "model": None})
    fit_to_model(document, folder, block)


def first_diagram(starter: Path, model: Path, target: Path) -> None:
    """Writes the starter loop with `model` for its plant, and with no cost yet."""
    if not (is_modelica(model) and model.exists()):  # a Modelica file's faults show in its form
        describe(model)
    document, folder = Document(read_json(starter)), Folder(target.parent.resolve())
    folder.trust([path := relative(model, target.parent)])
    (controller,), (cost,) = document.of_kind("PERTURBHOLD"), document.of_kind("COST")
    document.set(controller, {"maximize": False, "dt": 1.0})
    document.set(cost, {"form": None})
    target.parent.mkdir(parents=True, exist_ok=True)
    use_model(document, folder, document.reached(End(controller, 0))[0], path)
    write(target, document.data)


def fit_to_model(document: Document, folder: Folder, block: int) -> None:
    """Keeps the ticks and values that the block's model has variables for, and takes the rest from it."""
    if (info := info_of(document, folder, block)) is None:
        return
    values, known = document.values(block), info.variables
    for field in ("parameters", "signals"):
        if isinstance(given := values.get(field), dict):
            stems = {name.partition("[")[0] for name in known} | known.keys()
            values[field] = {name: value for name, value in given.items() if name in stems}
            document.set(block, {field: encode(values[field] or None)})
    moved = inputs.names_in(values.get("input_names"))
    same_inputs = bool(moved) and all(name in known and known[name].real for name in moved)
    if not same_inputs:
        moved = [v.name for v in info.inputs if v.real and v.name not in (values.get("signals") or ())]
    read = [name for name in read_by(values, None) if name in known]
    read = read if same_inputs and read else [v.name for v in info.outputs if v.numeric]
    document.set(block, {"input_names": moved, "output_names": read, "extra_outputs": None})
    _set_bounds(document, block, info, moved, moved if same_inputs else [])
    controller = inputs.controller_of(document, block)
    if controller is not None and not same_inputs and (info.default_stop_time or info.default_step):
        document.set(controller, {"dt": suggested_tick(info)})
    cost = cost_of(document, block)
    named = set() if cost is None else set(_named_by(document, cost)) - CONSTANTS.keys()
    if cost is not None and named and named.isdisjoint(known):  # it was the cost of another plant
        document.set(cost, {"form": None, "quantity": None, "unit": None})
        if controller is not None:
            document.set(controller, {"maximize": False})
    read_what_is_named(document, folder)


def tick(document: Document, folder: Folder, block: int, role: str, name: str, on: bool) -> None:
    """Makes a variable an "input" that the controller moves or an "output", or no longer one."""
    info, values = _needed_info(document, folder, block), document.values(block)
    if name not in info.variables:
        raise ValueError(f"The model has no variable '{name}'.")
    if role == "output":
        for field, names in (
            ("output_names", read_by(values, info)),
            ("extra_outputs", inputs.names_in(values.get("extra_outputs"))),
        ):
            if name in names or field == "output_names":
                document.set(
                    block,
                    {field: [n for n in names if n != name] + [name] * (on and field == "output_names")},
                )
        return
    before = moved_by(values, info)
    moved = [other for other in before if other != name] + [name] * on
    document.set(block, {"input_names": moved})
    if on:
        for field in ("parameters", "signals"):
            _set_entry(document, block, field, name, None)
    _set_bounds(document, block, info, moved, before)


def remove_input(document: Document, folder: Folder, controller: int, row: int) -> None:
    """A model loses that input too, or else the rows below would pass to other inputs."""
    plant = inputs.plant_of(document, controller)
    if plant is not None and (info := info_of(document, folder, plant)):
        moved = moved_by(document.values(plant), info)
        if len(moved) == len(inputs.rows_of(document, controller) or ()):
            document.set(plant, {"input_names": [name for i, name in enumerate(moved) if i != row]})
    inputs.remove_row(document, controller, row)


def set_value(
    document: Document, folder: Folder, block: int, name: str, value: str | Mapping[str, Any]
) -> None:
    """A parameter's value as text, or for an input that, or the options of a series."""
    info = _needed_info(document, folder, block)
    variable = info.variables[name]
    given: Any = value
    if isinstance(value, str):
        given = value if value.strip() else None
        if given and variable.numeric:
            with contextlib.suppress(ValueError):
                given = value_in(value)
    elif name in moved_by(document.values(block), info):
        tick(document, folder, block, "input", name, False)
    _set_entry(document, block, "signals" if variable.causality == "input" else "parameters", name, given)


def cost_of(document: Document, plant: int) -> int | None:
    return next((b for b in document.reached(End(plant, 0)) if class_of(document[b]) is Cost), None)


def read_what_is_named(document: Document, folder: Folder) -> None:
    """Adds to each FMU's outputs the variables that a cost, a limit or a reading behind it names."""
    for block in document.of_kind("FMU"):
        if (info := info_of(document, folder, block)) is None:
            continue
        values = document.values(block)
        read = read_by(values, info)
        present = {*read, *moved_by(values, info), *inputs.names_in(values.get("extra_outputs"))}
        behind = [
            b for b in document.reached(End(block, 0)) if issubclass(class_of(document[b]), EvaluatorBlock)
        ]
        named = dict.fromkeys(name for other in behind for name in _named_by(document, other))
        if missing := [name for name in named if name in info.variables and name not in present]:
            document.set(block, {"output_names": read + missing})


def _needed_info(document: Document, folder: Folder, block: int) -> FmuInfo:
    if (info := info_of(document, folder, block)) is None:
        raise ValueError("Choose a model first.")
    return info


def moved_by(values: Mapping[str, Any], info: FmuInfo) -> list[str]:
    if "input_names" in values:
        return inputs.names_in(values["input_names"])
    return [variable.name for variable in info.inputs if variable.name not in (values.get("signals") or ())]


def read_by(values: Mapping[str, Any], info: FmuInfo | None) -> list[str]:
    if "output_names" in values or info is None:
        return inputs.names_in(values.get("output_names"))
    return [variable.name for variable in info.outputs if variable.numeric]


def _set_bounds(
    document: Document, block: int, info: FmuInfo, moved: list[str], before: Iterable[str]
) -> None:
    """The controller gets a row for each input. Those of `before` keep theirs."""
    if (controller := inputs.controller_of(document, block)) is None:
        return
    rows = dict(zip(before, inputs.rows_of(document, controller) or (), strict=False))
    inputs.set_rows(
        document, controller, [rows.get(name) or _row(info.variables.get(name)) for name in moved]
    )
    document.set(controller, {"input_names": None})


def _row(variable: Variable | None) -> inputs.Row:
    start, lower, upper = (
        (float(variable.start or 0), variable.min, variable.max) if variable else (0, None, None)
    )
    start = start if lower is None else max(start, lower)
    return {"start": start if upper is None else min(start, upper), "min": lower, "max": upper}


def _set_entry(document: Document, block: int, field: str, name: str, value: Any) -> None:
    entries = document.values(block).get(field) or {}
    if not isinstance(entries, dict):
        raise ValueError(f"Mend the field {field} first.")
    entries = {key: entry for key, entry in (entries | {name: value}).items() if entry is not None}
    document.set(block, {field: encode(entries or None)})


def _named_by(document: Document, block: int) -> list[str]:
    kind = kind_of(document[block])
    texts = document.values(block).get(EXPRESSIONS.get(kind, ""))
    try:
        parsed = expression_list("", [texts] if kind == "COST" else texts, limit=kind == "LIMITS")  # type: ignore[arg-type,list-item]
    except ValueError:
        return []
    return [name for expression in parsed for name in expression.names]
