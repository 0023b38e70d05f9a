"""What to vary, from the scenario's [sweep] table and from the flags, which win."""

import contextlib
import math
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from steadyseek.scenario.tables import Table, by_dotted_name, read_toml

MAX_RUNS = 100_000
_METHOD, _SEED = "controller.method", "run.seed"
# A value ends at a comma that is outside quotes and brackets.
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


@dataclass
class Request:
    source: Path
    scenario: dict[str, Any]  # without [sweep]
    seeds: Sequence[int]
    methods: dict[str, dict[str, Any]]  # name -> its own settings; empty for the scenario's method alone
    grid: dict[str, list[Any]]  # dotted key -> values
    files: list[str]

    @property
    def most_runs(self) -> int:
        """An upper bound, because a controller's setting may not apply to every method."""
        return len(self.seeds) * max(len(self.methods), 1) * math.prod(map(len, self.grid.values()))


def read_request(source: Path, seeds: str | None, methods: str | None, sets: Sequence[str]) -> Request:
    if source.suffix.lower() in (".fmu", ".mo", ".bd"):
        raise ValueError(f"{source} is not a scenario. A sweep varies the values in a .toml file.")
    return request_for(source, read_toml(source), seeds, methods, sets)


def request_for(
    source: Path, scenario: dict[str, Any], seeds: str | None, methods: str | None, sets: Sequence[str]
) -> Request:
    table = Table(scenario.pop("sweep", {}), "sweep", ("seeds", "methods", "set", "files"))
    grid = {
        key: values if isinstance(values, list) else [values]
        for key, values in by_dotted_name(table.table("set").data, lambda entry: False)
    }
    own = _own_settings(table)
    listed = grid.pop(_METHOD, list(own))
    wanted = grid.pop(_SEED, table.data.get("seeds", 1))
    flagged = flagged_grid(sets)
    chosen = _either("--methods", methods and parse_values(methods), _METHOD, flagged, listed)
    wanted = _either("--seeds", None if seeds is None else _flagged_seeds(seeds), _SEED, flagged, wanted)
    # The table's grid for a method that the flags leave out goes with it.
    grid = {key: v for key, v in grid.items() if key.split(".")[0] not in set(own) - set(map(str, chosen))}
    for key, values in (grid := grid | flagged).items():
        _check_distinct(key, values)
    if chosen:
        _check_distinct("methods", chosen)
    first = Table(scenario, "", None).table("run").whole("seed", 0, least=0)
    by_method = {str(name): own.get(str(name), {}) for name in chosen}
    return Request(source, scenario, _seeds(wanted, first), by_method, grid, table.texts("files"))


def parse_values(text: str) -> list[Any]:
    """Values between commas, as TOML writes them. Text needs no quotes, which a shell would remove."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    if depth or not all(map(str.strip, parts)):
        problem = "a bracket that is not matched" if depth else "an empty value"
        raise ValueError(f"'{text}' has {problem}. Write values with commas and no spaces, as in 1e-4,4e-4.")
    return [_value(part.strip()) for part in parts]


def _value(text: str) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    with contextlib.suppress(ValueError):
        return float(text)  # such as .5
    return {"True": True, "False": False}.get(text, text)


def flagged_grid(sets: Sequence[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for entry in sets:
        key, _, values = entry.partition("=")
        if not (key := key.replace('"', "").strip()) or not values:
            raise ValueError(f"--set {entry} needs a key and values, as in --set controller.eta=1e-4,4e-4.")
        if key in grid:
            raise ValueError(f"--set {key} is given twice. Give it once, with commas between its values.")
        grid[key] = parse_values(values)
    return grid


def _flagged_seeds(text: str) -> Any:
    values = parse_values(text)
    return values[0] if len(values) == 1 else values


def _either(flag: str, given: Any, key: str, flagged: dict[str, list[Any]], default: Any) -> Any:
    """Seeds and methods have a flag of their own, and are also values of the scenario."""
    if given is not None and key in flagged:
        raise ValueError(f"{flag} and --set {key} vary the same thing. Give one of them.")
    return flagged.pop(key, default if given is None else given)


def _own_settings(table: Table) -> dict[str, dict[str, Any]]:
    if not isinstance(table.data.get("methods"), dict):
        return {name: {} for name in table.texts("methods")}
    methods = table.table("methods")
    return {name: methods.table(name).data for name in methods.data}


def _seeds(wanted: Any, first: int) -> Sequence[int]:
    if type(wanted) is int and 1 <= wanted <= MAX_RUNS:
        return range(first, first + wanted)
    if isinstance(wanted, list) and all(type(seed) is int and seed >= 0 for seed in wanted):
        _check_distinct("seeds", wanted)
        return wanted
    raise ValueError(
        f"seeds is a count from 1 to {MAX_RUNS:,}, or a list of whole numbers from 0 up, not {wanted!r}."
    )


def _check_distinct(name: str, values: list[Any]) -> None:
    if not values:
        raise ValueError(f"{name} has no values to try. Give at least one.")
    seen = set()
    for value in values:
        if (mark := repr(value) if isinstance(value, list | dict) else value) in seen:
            raise ValueError(f"{name} has the value {value!r} twice. Remove one.")
        seen.add(mark)
