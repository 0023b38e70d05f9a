"""[plant] as a block."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from bdsim.block import Block

from steadyseek.blocks import FMU, PaperPlant, Reactor
from steadyseek.blocks._expression import CONSTANTS
from steadyseek.blocks.python import function_in, made_by
from steadyseek.fmu import describe
from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.source import fmu_for
from steadyseek.scenario.tables import Table, by_dotted_name, path_in

BUILTIN: dict[str, Callable[..., Block]] = {"paper": PaperPlant, "reactor": Reactor}

_SOURCES = ("fmu", "modelica", "python", "builtin")
_TIMING_KEYS = ("step", "start_time", "stop_time", "warmup", "restart")
_FMU_KEYS = ("outputs", "signals", "kind", "tolerance", "model", *_TIMING_KEYS)
_NOT_PARAMETERS = ("self", "dt", "blockargs")
PLANT_KEYS = (*_SOURCES, "dt", "parameters", *_FMU_KEYS)


class Named(NamedTuple):
    """The variables that the rest of a scenario names, which an FMU must therefore read."""

    cost: list[str]
    readings: dict[str, str]  # with the key that names each
    noisy: list[str]


def make_plant(table: Table, folder: Path, inputs: list[str], named: Named) -> Block:
    """`inputs` are those that the controller moves."""
    source = table.one_of(*_SOURCES)
    text = table.text(source)
    if source in ("fmu", "modelica"):
        return _fmu(table, folder, path_in(folder, text), inputs, named)
    if stray := [key for key in _FMU_KEYS if key in table.data]:
        raise ValueError(f"[plant] {stray[0]} applies only to an FMU or a Modelica model. Remove it.")
    if source == "builtin" and text not in BUILTIN:
        raise ValueError(f"There is no built-in plant '{text}'. {did_you_mean(text, BUILTIN)}")
    make = BUILTIN[text] if source == "builtin" else function_in(text.replace("\\", "/"), folder)
    parameters = table.table("parameters", _keywords(make)).data
    return made_by(make, text if source == "builtin" else str(path_in(folder, text).absolute()), parameters)


def _keywords(make: Any) -> list[str] | None:
    """The parameters that `make` takes, or None if it takes any."""
    if make in BUILTIN.values():
        return [name for name in inspect.signature(make.__init__).parameters if name not in _NOT_PARAMETERS]
    parameters = inspect.signature(make).parameters
    return None if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else list(parameters)


def _fmu(table: Table, folder: Path, path: Path, inputs: list[str], named: Named) -> FMU:
    info = describe(fmu_for(path, table.text("model")))
    if not inputs:
        offered = ", ".join(variable.name for variable in info.inputs) or "none; move a parameter"
        raise ValueError(f"Add an [inputs.NAME] table for each input to move. The model's inputs: {offered}.")
    for name, where in (named.readings | dict.fromkeys(named.cost, "[cost]")).items():
        if name not in info.variables and name not in CONSTANTS:
            raise ValueError(
                f"{where} names '{name}', which {path.name} lacks. {did_you_mean(name, info.variables)}"
            )
    declared = [variable.name for variable in info.outputs if variable.numeric]
    recorded = table.texts("outputs") if "outputs" in table.data else declared
    variables = [name for name in named.cost if name in info.variables]
    outputs = [name for name in dict.fromkeys([*recorded, *variables]) if name not in inputs]
    extra = [
        name
        for name in dict.fromkeys([*named.readings, *named.noisy])
        if name in info.variables and name not in (*inputs, *outputs)
    ]
    signals = dict(by_dotted_name(table.table("signals").data, _is_series))
    for name, signal in signals.items():
        if isinstance(signal, dict) and isinstance(signal.get("csv"), str):
            signals[name] = signal | {"csv": path_in(folder, signal["csv"]).absolute()}
    return FMU(
        path,
        inputs,
        outputs,
        dict(by_dotted_name(table.table("parameters").data, lambda entry: False)),
        signals=signals,
        kind=table.text("kind"),
        step=table.number("step"),
        start_time=table.number("start_time", 0.0),
        warmup=table.number("warmup", 0.0),
        tolerance=table.number("tolerance"),
        model=table.text("model"),
        extra_outputs=extra or None,
        restart=table.data.get("restart", False),
        stop_time=table.number("stop_time"),
    )


def _is_series(entry: dict[str, Any]) -> bool:
    return any(isinstance(value, str) for value in entry.values())
