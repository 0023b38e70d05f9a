"""A scenario whose plant is an OPC UA server."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from steadyseek.blocks._expression import CONSTANTS
from steadyseek.blocks._live import OpcUa
from steadyseek.job import Job
from steadyseek.live.access import PASSWORD, Access
from steadyseek.live.decoding import parse_id
from steadyseek.live.plant import LivePlant
from steadyseek.live.site import SetPoint, Site
from steadyseek.scenario.building import SECTIONS, build_job, cost_variables
from steadyseek.scenario.inputs import input_tables
from steadyseek.scenario.readings import reading_variables
from steadyseek.scenario.tables import Table, by_dotted_name, path_in
from steadyseek.series.text import did_you_mean

ENDLESS = 10**12  # ticks
STALE_TICKS = 10
_FILES = ("certificate", "private_key", "server_certificate")
_KEYS = ("opcua", "dt", "nodes", "enable", "heartbeat", "stale_after", "settling", "user")
_KEYS += (*_FILES, "allow_unencrypted_password")  # type: ignore[assignment]
_NEED_A_MODEL = ("exact-gradient", "ideal-two-point")


def site_of(data: dict[str, Any], folder: Path) -> Site:
    """All that can be checked without the server. Paths are relative to `folder`."""
    scenario = Table(data, "", SECTIONS)
    if any("password" in key and key not in _KEYS for key in scenario.table("plant").data):
        raise ValueError(
            f"A scenario holds no password. Remove it, and set the environment variable {PASSWORD}."
        )
    plant = scenario.table("plant", _KEYS)
    access = _access(plant, folder)
    if (dt := _seconds(plant, "dt", None)) is None or math.isinf(dt):
        raise ValueError("[plant] needs dt, the seconds of the wall clock between two readings.")
    ids, stale_after = _nodes(plant, _seconds(plant, "stale_after", STALE_TICKS * dt))
    inputs = {name: _set_point(table) for name, table in input_tables(scenario).items()}
    if not inputs:
        raise ValueError("Add an [inputs.NAME] table with min and max for each set point to move.")
    roles = {key: plant.text(key) for key in ("enable", "heartbeat") if key in plant.data}
    for key in ("enable", "heartbeat"):
        if key in ids and key not in (*roles, *roles.values()):
            raise ValueError(
                f"A node is called '{key}', but that alone does nothing. Add {key} = \"{key}\" to [plant], "
                "above [plant.nodes], or rename the node."
            )
    named = reading_variables(scenario.table("controller"))
    named |= dict.fromkeys(cost_variables(scenario.table("cost")), "[cost]")
    named = {name: where for name, where in named.items() if name not in CONSTANTS}
    named |= dict.fromkeys(inputs, "[inputs]") | {name: f"[plant] {key}" for key, name in roles.items()}
    for name, where in named.items():
        if name not in ids:
            raise ValueError(f"{where} names '{name}', which [plant.nodes] lacks. {did_you_mean(name, ids)}")
    if len({*inputs, *roles.values()}) < len(inputs) + len(roles):
        raise ValueError("The inputs, enable and heartbeat each need a node of their own.")
    if (method := scenario.table("controller").text("method")) in _NEED_A_MODEL:
        raise ValueError(f"The method '{method}' needs a model, so it cannot run a live plant. Use 'auto'.")
    site = Site(access, dt, ids, inputs, stale_after, **roles)
    if not site.outputs:
        raise ValueError("[plant.nodes] has nothing to measure. Add the nodes that the cost is made of.")
    return site


def settling_of(data: dict[str, Any], dt: float) -> int | None:
    """In ticks, if the scenario says it."""
    seconds = _seconds(Table(data["plant"], "plant", None), "settling", None)
    if seconds == math.inf:
        raise ValueError("[plant] settling must be a finite number of seconds.")
    return None if seconds is None else math.ceil(seconds / dt - 1e-9)


def job_for(data: dict[str, Any], source: Path, plant: LivePlant, starts: Mapping[str, float]) -> Job:
    """`starts` are for the inputs that the scenario gives no start."""
    scenario = Table(data, "", SECTIONS)
    is_auto, inputs = scenario.table("controller").text("method", "auto") == "auto", {}
    for name, table in input_tables(scenario).items():
        point = plant.site.inputs[name]
        inputs[name] = {"start": min(max(starts[name], point.lower), point.upper)} | table.data
        if plant.nodes[name].whole and is_auto and "resolution" not in scenario.table("controller").data:
            inputs[name] = {"resolution": 1} | inputs[name]
        if (span := plant.nodes[name].range) and (point.lower < span[0] or point.upper > span[1]):
            own = f"[{span[0]:g}, {span[1]:g}]"
            warnings.warn(f"[inputs.{name}] goes past the node's own range, {own}.", stacklevel=1)
    if data.get("sensors"):
        warnings.warn("[sensors] is for a model. No noise is added to a live plant's readings.", stacklevel=1)
    run = {"ticks": ENDLESS} | scenario.table("run").data
    changed = {"plant": {"dt": plant.site.dt}, "inputs": inputs, "sensors": {}, "run": run}
    job = build_job(data | changed, source, OpcUa(plant))
    job.scenario = data
    return job


def _access(plant: Table, folder: Path) -> Access:
    files: dict[str, Any] = {key: path_in(folder, plant.text(key)) for key in _FILES if key in plant.data}
    if not isinstance(allowed := plant.data.get("allow_unencrypted_password", False), bool):
        raise ValueError("[plant] allow_unencrypted_password is true or false.")
    return Access(plant.text("opcua"), plant.text("user"), allow_unencrypted_password=allowed, **files)


def _nodes(plant: Table, stale_after: float) -> tuple[dict[str, str], dict[str, float]]:
    ids, limits = {}, {}
    for name, entry in by_dotted_name(plant.table("nodes").data, lambda entry: "node" in entry):
        table = Table(
            entry if isinstance(entry, dict) else {"node": entry},
            f"plant.nodes.{name}",
            ("node", "stale_after"),
        )
        ids[name], limits[name] = table.text("node").strip(), _seconds(table, "stale_after", stale_after)
        parse_id(ids[name].partition(";")[2] if ids[name].startswith("nsu=") else ids[name])
    if not ids:
        raise ValueError('Add [plant.nodes], with a line such as: power = "ns=2;s=Meter.Power"')
    return ids, limits


def _set_point(table: Table) -> SetPoint:
    point = SetPoint(table.number("min", -math.inf), table.number("max", math.inf), table.number("fallback"))
    if point.lower > point.upper:
        raise ValueError(f"[{table.name}] has min = {point.lower:g} above max = {point.upper:g}. Swap them.")
    if point.fallback is not None and not point.lower <= point.fallback <= point.upper:
        raise ValueError(
            f"[{table.name}] has fallback = {point.fallback:g}, outside its bounds. "
            "No value outside them is ever written."
        )
    return point


def _seconds(table: Table, key: str, default: float | None) -> Any:
    if (seconds := table.number(key, default)) is not None and seconds <= 0:
        raise ValueError(f"[{table.name}] {key} must be a number of seconds above zero, not {seconds:g}.")
    return seconds
