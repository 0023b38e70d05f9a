"""Checks of the names and values that a user gives for an FMU's variables."""

import math
import re
import reprlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.description import Model
from steadyseek.fmu.variables import Variable, element_name

Assignments = list[tuple[Variable, Any]]


def number(name: str, value: Any, least: float = -math.inf, *, inclusive: bool = True) -> float:
    valid = isinstance(value, Real) and not isinstance(value, bool)
    if (
        not valid
        or not max(least, -sys.float_info.max) <= value <= sys.float_info.max
        or (value == least and not inclusive)
    ):
        bound = "" if least == -math.inf else f", {least:g} or more" if inclusive else f" above {least:g}"
        raise ValueError(f"{name} must be a number{bound}, not {reprlib.repr(value)}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {reprlib.repr(value)}.")
    return bool(value)


def moved(model: Model, names: Iterable[str], restart: bool) -> list[Variable]:
    """The variables that a controller moves. If each tick starts anew, any start value will do."""
    advice = "To optimize it, set restart = true, which makes each tick a fresh simulation"
    variables = [
        _settable(model, name, "input") if restart else driven(model, name, advice) for name in _listed(names)
    ]
    for variable in variables:
        if not variable.real:
            raise ValueError(
                f"'{variable.name}' is of type {variable.type}, and a controller moves only real numbers. "
                f"Give it a constant value as a {'signal' if variable.changeable else 'parameter'} instead."
            )
    return variables


def driven(model: Model, name: str, if_fixed: str = "Set it as a parameter") -> Variable:
    """A variable that may change during a run."""
    choices = (v.name for v in model.info.variables.values() if v.changeable)
    variable = _find(model, name, "input", choices)
    if variable.causality == "parameter" and not variable.tunable:
        raise ValueError(
            f"'{name}' is a fixed parameter, so it cannot change during a run. {if_fixed}, "
            "or export the FMU again with it as an input or a tunable parameter."
        )
    if not variable.changeable:
        raise ValueError(
            f"'{name}' is not an input of {model.path.name}: its causality is {variable.causality}. "
            + did_you_mean("", choices)
        )
    return variable


def read(model: Model, names: Iterable[str] | None) -> list[Variable]:
    if names is None:
        return [variable for variable in model.info.outputs if variable.numeric]
    variables = [_find(model, name, "variable", model.info.variables) for name in _listed(names)]
    for variable in variables:
        if not variable.numeric:
            raise ValueError(f"'{variable.name}' is of type {variable.type}. Read a numeric variable.")
    return variables


def array_sizes(model: Model, parameters: Mapping[str, Any]) -> dict[int, int]:
    """The given structural parameters that are whole numbers, by value reference."""
    given = [
        v for v in model.info.parameters if v.causality == "structuralParameter" and v.name in parameters
    ]
    return {v._slot.reference: converted(v, parameters[v.name]) for v in given if v.type == "UInt64"}


def start_values(model: Model, parameters: Mapping[str, Any]) -> Assignments:
    pairs = ((_settable(model, name, "parameter"), value) for name, value in elements(model, parameters))
    return [(variable, converted(variable, value)) for variable, value in pairs]


def _settable(model: Model, name: str, role: str) -> Variable:
    """A variable that takes a value before a run."""
    choices = (v.name for v in model.info.variables.values() if _has_start(model, v))
    variable = _find(model, name, role, choices)
    if not _has_start(model, variable):
        reason = "is a constant" if variable.variability == "constant" else "is calculated by the model"
        raise ValueError(
            f"'{name}' cannot be set: it {reason}. Set the parameters that it follows from, "
            "or export the FMU again with it as a parameter."
        )
    return variable


def elements(model: Model, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each name and value, with lists spread over the elements of their arrays."""
    for name, value in values.items():
        if not isinstance(value, list | tuple | np.ndarray):
            yield name, value
            continue
        if name in model.info.variables:
            raise ValueError(f"'{name}' is a single value, not an array. Give it without brackets.")
        members = _members(model, name)
        if not members:
            _find(model, name, "array", {other.partition("[")[0] for other in model.info.variables})
        shape = tuple(max(column) for column in zip(*members, strict=True))
        array = np.array(value, dtype=object)
        if array.shape != shape:
            raise ValueError(f"'{name}' has the shape {list(shape)}, but its value has {list(array.shape)}.")
        yield from ((member, array[tuple(i - 1 for i in indices)]) for indices, member in members.items())


def set_once(model: Model, variables: Iterable[Variable]) -> None:
    """Refuses a variable that is given twice, also under an alias."""
    seen: dict[object, str] = {}
    for variable in variables:
        if variable.name in model.negated:
            raise ValueError(f"'{variable.name}' is a negated alias. Set the variable that it mirrors.")
        if (other := seen.get(variable._slot)) is not None:
            alias = "" if other == variable.name else f" ('{other}' is the same variable)"
            raise ValueError(
                f"'{variable.name}' is given twice{alias}. Keep one: an input, a signal or a parameter."
            )
        seen[variable._slot] = variable.name


def converted(variable: Variable, value: Any) -> Any:
    """`value` as the variable's type, within its declared range."""
    name, shown = f"'{variable.name}'", reprlib.repr(value)
    if variable.type == "Boolean":
        if not isinstance(value, bool | np.bool_ | Real) or value not in (0, 1):
            raise ValueError(f"{name} must be true or false, not {shown}.")
        return bool(value)
    if not variable.numeric:
        return _as_bytes(variable, value)
    value = number(name, value) if variable.real else _as_integer(variable, value)
    low, high = _range(variable)
    if not low <= value <= high:
        side = f"at least {low:g}" if value < low else f"at most {high:g}"
        raise ValueError(f"{name} must be {side}, as the FMU declares, not {shown}.")
    return value


def _as_bytes(variable: Variable, value: Any) -> bytes:
    if variable.type == "String" and isinstance(value, str):
        return value.encode()
    if variable.type == "Binary" and isinstance(value, bytes):
        return value
    if variable.type == "Binary" and isinstance(value, str) and re.fullmatch("([0-9a-fA-F]{2})*", value):
        return bytes.fromhex(value)
    needed = {"String": "text in quotes", "Binary": "bytes, or their hex digits in quotes"}
    if variable.type not in needed:
        raise ValueError(f"'{variable.name}' is a clock, and clocks cannot be set. Leave it out.")
    raise ValueError(f"'{variable.name}' must be {needed[variable.type]}, not {reprlib.repr(value)}.")


def _as_integer(variable: Variable, value: Any) -> int:
    items = {item.name: int(item.value) for item in getattr(variable._declaration.declaredType, "items", [])}
    if isinstance(value, str) and value in items:
        return items[value]
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if items and not (whole and value in items.values()):
        raise ValueError(f"'{variable.name}' has no item {value!r}. {did_you_mean(str(value), items)}")
    if not whole or isinstance(value, bool):
        raise ValueError(f"'{variable.name}' must be a whole number, not {reprlib.repr(value)}.")
    return int(value)


def _range(variable: Variable) -> tuple[float, float]:
    low = -math.inf if variable.min is None else variable.min
    high = math.inf if variable.max is None else variable.max
    if variable.real or variable.type == "Enumeration":
        return low, high
    storage = np.iinfo("int32" if variable.type == "Integer" else variable.type.lower())
    return max(low, storage.min), min(high, storage.max)


def _has_start(model: Model, variable: Variable) -> bool:
    if variable.variability == "constant":
        return False
    if model.version == 1:
        return variable.start is not None or variable.causality == "input"
    return variable.causality == "input" or variable._declaration.initial in ("exact", "approx")


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _members(model: Model, array: str) -> dict[tuple[int, ...], str]:
    """The names of an array's elements, by their indices. FMI 2 exporters declare them one by one."""
    pattern = re.compile(re.escape(array) + r"\[(\d+(?:, ?\d+)*)\]")
    matches = filter(None, map(pattern.fullmatch, model.info.variables))
    return {tuple(map(int, match[1].split(","))): match[0] for match in matches}


def _find(model: Model, name: str, role: str, choices: Iterable[str]) -> Variable:
    if not isinstance(name, str):
        raise ValueError(f"Give each {role} by its name, not as {reprlib.repr(name)}.")
    if name in model.info.variables:
        return model.info.variables[name]
    if members := _members(model, name):
        first, last = element_name(name, min(members)), element_name(name, max(members))
        raise ValueError(f"'{name}' is an array. Name its elements, '{first}' to '{last}'.")
    raise ValueError(f"{model.path.name} has no {role} '{name}'. {did_you_mean(name, choices)}")
