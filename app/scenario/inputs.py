"""[inputs.NAME] as starts, bounds and resolutions, in the plant's order."""

import math
import warnings
from typing import Any, NamedTuple

from bdsim.block import Block

from steadyseek.blocks import FMU, PaperPlant
from steadyseek.fmu._text import did_you_mean
from steadyseek.scenario.tables import Table, by_dotted_name


class Input(NamedTuple):
    name: str
    start: float
    lower: float
    upper: float
    resolution: float


def input_tables(scenario: Table) -> dict[str, Table]:
    entries = by_dotted_name(
        scenario.table("inputs").data,
        lambda entry: not entry or not all(isinstance(value, dict) for value in entry.values()),
    )
    keys = "start", "min", "max", "resolution", "fallback"  # a model has no use for the last
    return {name: Table(entry, f"inputs.{name}", keys) for name, entry in entries}


def read_inputs(tables: dict[str, Table], plant: Block) -> list[Input]:
    names = getattr(plant, "input_names", None) or list(tables)
    for name in tables:
        if name not in names:
            raise ValueError(f"The plant has no input '{name}'. {did_you_mean(name, names)}")
    if not names:
        raise ValueError("Add an [inputs.NAME] table with a start for each of the plant's inputs.")
    return [_read(name, tables.get(name) or Table({}, f"inputs.{name}", ()), plant) for name in names]


def _read(name: str, table: Table, plant: Block) -> Input:
    """What the table leaves out comes from the model, where that says anything."""
    start: Any = 0.0 if isinstance(plant, PaperPlant) else None
    lower = upper = None
    if isinstance(plant, FMU):
        variable = plant.model.info.variables[name]
        start, lower, upper = variable.start, variable.min, variable.max
    least, most = -math.inf if lower is None else lower, math.inf if upper is None else upper
    start = table.number("start", start)
    lower = table.number("min", least)
    upper = table.number("max", most)
    if start is None or math.isinf(start):
        raise ValueError(f"[inputs.{name}] needs start, the finite value that the input has at first.")
    if lower > upper:
        raise ValueError(f"[inputs.{name}] has min = {lower:g} above max = {upper:g}. Swap them.")
    if not lower <= start <= upper:
        raise ValueError(
            f"[inputs.{name}] starts at {start:g}, outside its bounds [{lower:g}, {upper:g}]. "
            "Move the start or widen the bounds."
        )
    if lower < least or upper > most:
        warnings.warn(
            f"[inputs.{name}] goes past the model's own range, [{least:g}, {most:g}].", stacklevel=1
        )
    resolution = table.number("resolution", 0.0)
    if not 0 <= resolution < math.inf:
        raise ValueError(
            f"[inputs.{name}] has resolution = {resolution:g}. Give the input's smallest step, or 0 for none."
        )
    return Input(name, start, lower, upper, resolution)
