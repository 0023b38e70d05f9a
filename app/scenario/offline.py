"""A live scenario's job without its server, for work that needs only the controller."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from steadyseek.blocks import NonlinearPlant
from steadyseek.job import Job
from steadyseek.scenario.building import build_job
from steadyseek.scenario.inputs import input_tables
from steadyseek.scenario.tables import Table, by_dotted_name


def offline_job(data: dict[str, Any], source: Path, resumed: bool) -> Job:
    """Its plant has the nodes' names, and does nothing. A `resumed` controller brings its own start."""
    scenario = Table(data, "", None)
    plant, tables = scenario.table("plant"), input_tables(scenario)
    if "dt" not in plant.data:
        raise ValueError("[plant] needs dt, the seconds between two readings.")
    nodes = [name for name, _ in by_dotted_name(plant.table("nodes").data, lambda entry: "node" in entry)]
    outputs = [name for name in nodes if name not in tables]
    if not (tables and outputs):
        raise ValueError(
            "Add an [inputs.NAME] table for each set point, and what is measured to [plant.nodes]."
        )
    inputs = {name: {"start": _start(table, resumed)} | table.data for name, table in tables.items()}
    idle = NonlinearPlant(
        lambda x, u, d: x,
        lambda x, d: x,
        np.ones(len(outputs)),
        input_names=list(tables),
        output_names=outputs,
    )
    return build_job(
        data | {"plant": {"dt": plant.data["dt"]}, "inputs": inputs, "sensors": {}}, source, idle
    )


def _start(table: Table, resumed: bool) -> float:
    """On the server, an input without a start begins at its node's value."""
    lower, upper = table.number("min", -math.inf), table.number("max", math.inf)
    if resumed or "start" in table.data:
        return float(min(max(0.0, lower), upper))
    if not math.isfinite(start := table.number("fallback", (lower + upper) / 2)):
        raise ValueError(f"[{table.name}] needs a start, or else min and max. The server is not asked.")
    warnings.warn(
        f"[{table.name}] has no start, and the server is not asked. It starts at {start:g}. "
        f"To choose, add --set {table.name}.start=VALUE.",
        stacklevel=1,
    )
    return float(start)
