"""A request as a list of settings, each a whole scenario that runs once for every seed."""

import copy
import hashlib
import inspect
import itertools
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from steadyseek.blocks._methods import METHODS
from steadyseek.fmu._text import did_you_mean
from steadyseek.scenario.building import SECTIONS
from steadyseek.scenario.inputs import input_tables
from steadyseek.scenario.readings import READING_KEYS
from steadyseek.scenario.tables import Table, by_dotted_name
from steadyseek.sweep.request import MAX_RUNS, Request

METHOD = "method"
_AUTO = "auto"
_CONTROLLER = "controller."


@dataclass(eq=False)
class Setting:
    values: dict[str, str]  # column -> the value as text
    scenario: dict[str, Any]

    @cached_property
    def key(self) -> str:
        """Names this scenario in the journal, whichever flags led to it."""
        return digest(json.loads(json.dumps(self.scenario, sort_keys=True, default=str)))

    def label(self, columns: Iterable[str]) -> str:
        named = ((column, self.values[column]) for column in columns if column in self.values)
        return ", ".join(text if column == METHOD else f"{short(column)} = {text}" for column, text in named)


@dataclass
class Plan:
    title: str
    columns: list[str]  # "method", then the keys of the grid
    settings: list[Setting]
    seeds: Sequence[int]
    maximize: bool

    @property
    def size(self) -> int:
        return len(self.settings) * len(self.seeds)

    @cached_property
    def varied(self) -> list[str]:
        return varying(self.columns, self.settings)


def make_plan(request: Request) -> Plan:
    base = request.scenario
    methods = request.methods or {_method_in(base): {}}
    for name in methods:
        if name not in METHODS:
            raise ValueError(f"There is no method '{name}'. {did_you_mean(name, METHODS)}")
    for key in request.grid:
        _check_key(key, list(methods), base)
    grids = {name: _grid_of(name, request.grid, list(methods)) for name in methods}
    size = len(request.seeds) * sum(math.prod(map(len, grid.values())) for grid in grids.values())
    if size > MAX_RUNS:
        raise ValueError(
            f"That makes {size:,} runs, and the limit is {MAX_RUNS:,}. Try fewer values or seeds."
        )
    settings = [
        _setting(
            base | {"controller": _controller(base, name, own)}, dict(zip(grids[name], row, strict=True))
        )
        for name, own in methods.items()
        for row in itertools.product(*grids[name].values())
    ]
    if _AUTO in (*methods, _method_in(base)):
        for setting in settings:
            _drop_unusable(setting.scenario, methods[setting.values[METHOD]] | grids[setting.values[METHOD]])
    goals = {"maximize" in Table(setting.scenario, "", None).table("cost").data for setting in settings}
    if len(goals) > 1:
        raise ValueError(
            "Some settings minimize and some maximize, so they cannot be ranked. Sweep them apart."
        )
    columns = list(dict.fromkeys([METHOD, *map(_column, request.grid)]))
    return Plan(str(base.get("title", request.source.stem)), columns, settings, request.seeds, goals.pop())


def varying(columns: Iterable[str], settings: Sequence[Setting]) -> list[str]:
    return [name for name in columns if len({setting.values.get(name) for setting in settings}) > 1]


def short(column: str) -> str:
    return column.removeprefix(_CONTROLLER).removeprefix("plant.parameters.")


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=str).encode()).hexdigest()[:32]


def _column(key: str) -> str:
    section, _, name = key.partition(".")
    return _CONTROLLER + name if section in METHODS else key


def _method_in(scenario: dict[str, Any]) -> str:
    return Table(scenario, "", None).table("controller").text("method", _AUTO)


def _takes(method: str, setting: str) -> bool:
    name = setting.split(".")[0]
    return method == _AUTO if name in READING_KEYS else name in inspect.signature(METHODS[method]).parameters


def _controller(base: dict[str, Any], method: str, own: dict[str, Any]) -> dict[str, Any]:
    """Tuned methods share the scenario's settings. For "auto", a borrowed one would pin what it finds.

    What is measured belongs to the plant and not to a method, so that is always shared.
    """
    settings = base.get("controller", {})
    if method != (written := _method_in(base)):
        shared = _AUTO not in (method, written)
        settings = {
            name: value
            for name, value in settings.items()
            if name in READING_KEYS or (shared and _takes(method, name))
        }
    return settings | own | {"method": method}


def _drop_unusable(scenario: dict[str, Any], asked: dict[str, Any]) -> None:
    """Removes what only "auto" can use. What was `asked` for this method stays, for the check to refuse."""
    method = _method_in(scenario)
    for key in READING_KEYS:
        if not (_takes(method, key) or key in asked or _CONTROLLER + key in asked):
            scenario["controller"].pop(key, None)
    if not _takes(method, "resolution"):
        for table in input_tables(Table(scenario, "", None)).values():
            table.data.pop("resolution", None)


def _grid_of(method: str, grid: dict[str, list[Any]], methods: list[str]) -> dict[str, list[Any]]:
    """The keys that apply to `method`. A setting that no method takes stays, for the check to refuse."""
    applied = {}
    for key, values in grid.items():
        section, _, name = key.partition(".")
        if section == method:
            applied[_column(key)] = values
        elif section == "controller":
            if _takes(method, name) or not any(_takes(other, name) for other in methods):
                applied.setdefault(key, values)
        elif section not in METHODS:
            applied[key] = values
    return applied


def _check_key(key: str, methods: list[str], base: dict[str, Any]) -> None:
    section, _, name = key.partition(".")
    if section in METHODS and section not in methods:
        raise ValueError(f"{key} is for the method '{section}', which is not swept. Add it to --methods.")
    if section in (*methods, "controller") and name in ("", "method"):
        raise ValueError(f"{key} is not a setting. Name one, as in {section}.hold, or use --methods.")
    if section == "controller" and not any(_takes(method, name) for method in methods):
        known = [setting for method in methods for setting in inspect.signature(METHODS[method]).parameters]
        if len(methods) > 1:
            raise ValueError(f"None of the methods has a setting '{name}'. {did_you_mean(name, set(known))}")
    sections = [other for other in (*SECTIONS, *methods) if other != "sweep"]
    if section not in sections:
        keys = [written for written, _ in by_dotted_name(base, lambda entry: False)]
        keys += [_CONTROLLER + key for method in methods if _takes(method, key)]
        meant = [other for other in keys if other.endswith(f".{key}")]
        advice = f"Did you mean '{meant[0]}'?" if meant else did_you_mean(section, sections)
        raise ValueError(f"A scenario has no key '{key}'. {advice}")


def _setting(base: dict[str, Any], values: dict[str, Any]) -> Setting:
    scenario = copy.deepcopy(base)
    scenario.pop("title", None)
    for key, value in values.items():
        _assign(scenario, key.split("."), copy.deepcopy(value), key)
    texts = {key: v if isinstance(v, str) else json.dumps(v, default=str) for key, v in values.items()}
    return Setting({METHOD: base["controller"]["method"], **texts}, scenario)


def _assign(table: dict[str, Any], parts: list[str], value: Any, key: str) -> None:
    """A model's name such as tank.T may stand in the scenario as one quoted key, or as nested tables."""
    length = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in table), 1)
    name, rest = ".".join(parts[:length]), parts[length:]
    if not rest:
        table[name] = value
    elif isinstance(table.setdefault(name, {}), dict):
        _assign(table[name], rest, value, key)
    else:
        whole = key.removesuffix("." + ".".join(rest))
        raise ValueError(f"{key} cannot be set, because {whole} is a value and not a table. Set {whole}.")
