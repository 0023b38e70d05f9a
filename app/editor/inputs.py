"""The controller's table, with a row for each input. In the file its columns are lists."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from steadyseek.blocks._plant import PlantBlock, name_list, numbered
from steadyseek.blocks._ports import _PORTS
from steadyseek.diagrams.bdfile.values import Code, encode
from steadyseek.editor.checking import Checked, Fault
from steadyseek.editor.document import Document, End, class_of
from steadyseek.editor.typed import is_number, shown, value_in

COLUMNS = {"start": "u0", "min": "lower", "max": "upper"}
Row = dict[str, Any]  # by column; None is an empty cell


def plant_of(document: Document, controller: int) -> int | None:
    reached = document.reached(End(controller, 0))
    return next((block for block in reached if issubclass(class_of(document[block]), PlantBlock)), None)


def controller_of(document: Document, block: int) -> int | None:
    """The controller that drives a block."""
    return next((c for c in document.of_kind("PERTURBHOLD") if block in document.reached(End(c, 0))), None)


def rows_of(document: Document, controller: int) -> list[Row] | None:
    """None if the lists make no table, as while one is being typed."""
    values = document.values(controller)
    columns = {column: values.get(name) for column, name in COLUMNS.items()}
    columns = {
        key: cells.tolist() if isinstance(cells, np.ndarray) else cells for key, cells in columns.items()
    }
    start = columns["start"]
    size = len(start) if isinstance(start, list) else int(start is not None)
    if any(
        isinstance(cells, str) or (isinstance(cells, list) and len(cells) != size)
        for cells in columns.values()
    ):
        return None
    return [
        {column: cells[i] if isinstance(cells, list) else cells for column, cells in columns.items()}
        for i in range(size)
    ]


def set_rows(document: Document, controller: int, rows: Sequence[Row]) -> None:
    columns = {name: [row[column] for row in rows] for column, name in COLUMNS.items()}
    empty = [name for name in ("lower", "upper") if all(cell is None for cell in columns[name])]
    document.set(
        controller, {name: None if name in empty or not rows else encode(columns[name]) for name in columns}
    )


def names_of(document: Document, checked: Checked, controller: int) -> list[str]:
    """The controller's own names, or else the plant's."""
    size = len(rows_of(document, controller) or ())
    plant = plant_of(document, controller)
    for names in (
        checked.inputs.get(controller),
        _given_names(document, controller),
        getattr(checked.blocks.get(plant or -1), "input_names", None),
        plant is not None and _given_names(document, plant),
    ):
        if names and len(names) == size:
            return list(names)
    return numbered("u", size)


def table(document: Document, checked: Checked, controller: int) -> list[dict[str, Any]] | None:
    if (rows := rows_of(document, controller)) is None:
        return None
    plant = checked.blocks.get(plant_of(document, controller) or -1)
    return [
        {
            "name": name,
            "unit": _unit(plant, name),
            "faults": faults_in(row),
        }
        | {column: shown(cell) for column, cell in row.items()}
        for name, row in zip(names_of(document, checked, controller), rows, strict=True)
    ]


def mark_tables(document: Document, checked: Checked) -> None:
    """A table's faults name the input, so they take the place of the controller's own complaint."""
    for block in document.of_kind("PERTURBHOLD"):
        rows = table(document, checked, block) or ()
        if texts := dict.fromkeys(
            f"{row['name']}: {text}" for row in rows for text in row["faults"].values()
        ):
            others = [fault for fault in checked.faults.get(block, ()) if fault.wiring or fault.field]
            checked.faults[block] = [*(Fault(text, "table") for text in texts), *others]


def faults_in(row: Row) -> dict[str, str]:
    """By column."""
    faults = {
        column: "Type a number, with a point for decimals."
        for column, cell in row.items()
        if not is_number(cell) and (cell is not None or column == "start")
    }
    if faults:
        return faults
    start, lower, upper = row["start"], _bound(row["min"], -math.inf), _bound(row["max"], math.inf)
    if lower > upper:
        return dict.fromkeys(("min", "max"), f"The min, {lower:g}, is above the max, {upper:g}.")
    if not lower <= start <= upper:
        side = "min" if start < lower else "max"
        return dict.fromkeys(("start", side), f"The start, {start:g}, is beyond the {side}, {row[side]:g}.")
    return {}


def set_cell(document: Document, checked: Checked, controller: int, row: int, column: str, text: str) -> None:
    rows = rows_of(document, controller) or []
    if column == "name":
        names = names_of(document, checked, controller)
        names[row] = text.strip()
        document.set(controller, {"input_names": names})
        return
    try:
        value = value_in(text) if text.strip() else None
    except ValueError:
        value = text
    rows[row][column] = value if value is None or is_number(value) else text
    set_rows(document, controller, rows)


def add_row(document: Document, controller: int) -> None:
    rows = [*(rows_of(document, controller) or ()), {"start": 0, "min": None, "max": None}]
    set_rows(document, controller, rows)
    if names := _given_names(document, controller):
        document.set(controller, {"input_names": [*names, f"u{len(rows)}"]})


def remove_row(document: Document, controller: int, row: int) -> None:
    set_rows(
        document, controller, [kept for i, kept in enumerate(rows_of(document, controller) or ()) if i != row]
    )
    if names := _given_names(document, controller):
        document.set(controller, {"input_names": [name for i, name in enumerate(names) if i != row] or None})


def ports_of(values: Mapping[str, Any]) -> list[str]:
    """The controller's input ports after the cost."""
    return names_in(values.get("ports")) or ["g"] * (str(values.get("nin")) == "2")


def set_ports(document: Document, controller: int, ports: Sequence[str]) -> None:
    """Each port that stays keeps its wire."""
    before = ["cost", *ports_of(document.values(controller))][: len(document[controller]["inputs"])]
    ports = [port for port in _PORTS if port in ports]
    document.set(controller, {"ports": ports or None, "nin": 1 + len(ports)})
    kept = [before.index(port) if port in before else None for port in ("cost", *ports)]
    document.set_ports(controller, "inputs", kept)


def _given_names(document: Document, block: int) -> list[str]:
    return names_in(document.values(block).get("input_names"))


def names_in(given: Any) -> list[str]:
    if isinstance(given, list):
        return list(map(str, given))
    try:
        return [] if isinstance(given, Code) else name_list("", given) or []
    except ValueError:
        return []


def _unit(plant: object, name: str) -> str:
    unit = plant.unit_of(name) if isinstance(plant, PlantBlock) else ""
    return "" if unit == "1" else unit


def _bound(cell: float | None, unbounded: float) -> float:
    return unbounded if cell is None else cell
