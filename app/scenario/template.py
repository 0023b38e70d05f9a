"""The commented scenario that `steadyseek init` writes."""

import json
import math
import os
import re
from pathlib import Path

from steadyseek.fmu import FmuInfo, Variable
from steadyseek.fmu.source import is_modelica

_LISTED = 25  # variables in each commented list
_TICKS_AN_EXPERIMENT = 50


def first_scenario(info: FmuInfo, model_file: Path, model: str | None, folder: Path) -> str:
    """A scenario for a file in `folder`. It lacks only the cost, and bounds that the model does not state."""
    inputs = [variable for variable in info.inputs if variable.real]
    parameters = [variable for variable in info.parameters if variable.real and _has_value(variable)]
    moved = inputs or ([variable for variable in parameters if variable.tunable] or parameters)[:_LISTED]
    if not moved:
        raise ValueError(
            f"{model_file.name} has no real input and no real parameter, so there is nothing to move. "
            + (
                "Write an input as `input Real u(start = 1)`, with no value after it."
                if is_modelica(model_file)
                else "Declare an input at the model's top level and export it again."
            )
        )
    outputs = [variable for variable in info.outputs if variable.numeric]
    example = in_expression((outputs or moved)[0].name)
    first_input = _key(moved[0].name)
    source = "modelica" if is_modelica(model_file) else "fmu"
    lines = [
        f"# {one_line(info.name)}: fill in [cost], bound each input, and check dt.",
        "format = 1",
        "",
        "[plant]",
        f"{source} = {_quoted(_relative(model_file, folder))}",
        *([f"model = {_quoted(model)}"] if model else []),
        *_timing(info, moved[0]),
        "",
        "[plant.parameters]  # remove a # to change one",
        *_commented(
            [variable for variable in info.parameters if _has_value(variable) and variable not in moved]
        ),
        "",
        "[plant.signals]  # inputs that the controller does not move; without a line, one keeps its start",
        '# name = { csv = "weather.csv", column = "temperature" }',
        *_commented([variable for variable in info.inputs if not variable.real]),
        "",
        "# One table for each input that the controller moves. Delete those that it should leave alone.",
        *(line for variable in moved for line in _input_table(variable)),
        "[cost]  # arithmetic on any of the model's variables. Its outputs:",
        *(f"#   {in_expression(variable.name)}{_about(variable, ':')}" for variable in outputs[:_LISTED]),
        f'minimize = ""  # or maximize; such as "({example} - 1)^2"',
        f'# constraints = ["{example} <= 10"]',
        "",
        "[controller]",
        'method = "auto"  # finds its own hold, probe and step',
        '# conditions = ["air", "load"]  # measured weather and load, as expressions of the variables',
        f'# applied = {{ {first_input} = "readback" }}  # what the plant really got, if that may differ',
        "",
        "[run]",
        "ticks = 4000",
        "seed = 0",
    ]
    return "\n".join(lines) + "\n"


def suggested_tick(info: FmuInfo) -> float:
    """A model's own experiment usually spans its transient. The tick is a whole number of its steps."""
    if info.default_stop_time is None:
        return info.default_step or 1.0
    tick = float(f"{info.default_stop_time / _TICKS_AN_EXPERIMENT:.1g}")
    return max(round(tick / info.default_step), 1) * info.default_step if info.default_step else tick


def one_line(text: str) -> str:
    """A model's text without line breaks or control characters, safe in a comment and on a terminal."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def value_text(value: float | bool | str | None) -> str:
    """A value as TOML, or "" for None."""
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).lower()


def unit_text(variable: Variable) -> str:
    """Its unit, or "" for a pure number."""
    return "" if variable.unit.strip() == "1" else one_line(variable.unit)


def _timing(info: FmuInfo, moved: Variable) -> list[str]:
    if not moved.changeable:
        return [
            "restart = true  # the model has only fixed parameters, so each tick is a fresh simulation",
            f"dt = {info.default_stop_time or suggested_tick(info):.12g}"
            "  # seconds of each simulation; the cost is read at its end",
        ]
    offer = (
        "# restart = true  # makes each tick a fresh simulation of dt seconds; any parameter can then move"
    )
    return [
        f"dt = {suggested_tick(info):.12g}  # seconds a tick; about a tenth of the settling time works well",
        "# warmup = 0  # seconds to run at the start inputs first, so that the plant begins at rest",
        *[offer] * moved.tunable,
    ]


def _has_value(variable: Variable) -> bool:
    return variable.start is not None and variable.variability != "constant"


def _input_table(variable: Variable) -> list[str]:
    start = float(variable.start or 0)
    lower = -math.inf if variable.min is None else variable.min
    upper = math.inf if variable.max is None else variable.max
    return [
        f"[inputs.{_key(variable.name)}]{_about(variable, '  #')}",
        f"start = {value_text(min(max(start, lower), upper))}",
        "# min =" if variable.min is None else f"min = {value_text(variable.min)}",
        "# max =" if variable.max is None else f"max = {value_text(variable.max)}",
        "# resolution = 0  # the smallest step that it can make",
        "",
    ]


def _commented(variables: list[Variable]) -> list[str]:
    lines = [f"# {_key(v.name)} = {value_text(v.start)}{_about(v, '  #')}" for v in variables[:_LISTED]]
    return lines + [f"# steadyseek inspect --all lists {len(variables) - _LISTED} more."] * (
        len(lines) < len(variables)
    )


def _about(variable: Variable, lead: str) -> str:
    unit = unit_text(variable)
    text = one_line(f"{variable.description} [{unit}]" if unit else variable.description)
    return f"{lead} {text}" if text else ""


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else _quoted(name)


def in_expression(name: str) -> str:
    return name if re.fullmatch(r"[^\W\d][\w.,\[\]]*", name) else f"`{one_line(name)}`"


def _quoted(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in escaped)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive on Windows
        return path.resolve().as_posix()
