"""Parameter values in a file.

bdsim's loader passes every string to `eval`, and keeps it as text only if that fails on a name or on syntax.
Here, strings are parsed instead, and only values are understood:

>>> literal("[2*pi, -np.inf, {'k': None}]")
[6.283185307179586, -inf, {'k': None}]

What is written means the same to both loaders:

>>> encode("y[1] + 2*u"), encode("filter.y"), encode([1.0, math.inf])
('y[1] + 2*u', "='filter.y'", '=[1.0, np.inf]')
"""

import ast
import builtins
import math
import operator
import re
import reprlib
import warnings
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import Any

import numpy as np
from bdsim.literals import NOT_A_LITERAL, parse_literal

_CONSTANTS = {"pi": math.pi, "inf": math.inf, "nan": math.nan}
_CALLS: dict[str, Callable[..., Any]] = {"array": np.array, "diag": np.diag, "sqrt": np.sqrt, "exp": np.exp}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_KNOWN_TO_BDSIM = {*vars(builtins), "__builtins__", "np", "math", "pi", "SE2", "SE3"}
_MAX_ENTRIES = 1000  # of an array that a call is given


class Code(str):
    """Python source that is more than a value."""

    def run(self) -> Any:
        try:
            return eval(self, {"np": np, "math": math, **_CONSTANTS})
        except NameError as error:
            raise ValueError(f"There is no variable {error.name}. Type its value in its place.") from error
        except Exception as error:
            raise ValueError(f"{reprlib.repr(str(self))} fails: {type(error).__name__}: {error}") from error


def decode(saved: Any, parameter: Parameter | None) -> Any:
    """What a saved parameter stands for: a value, text, or `Code`."""
    if not isinstance(saved, str):
        return saved
    source, wanted = saved.strip().removeprefix("=").strip(), str(parameter and parameter.annotation)
    marked = saved.strip().startswith("=")
    try:
        value = literal(source)
    except ValueError:
        # ITEM takes a key, though its annotation does not say so.
        takes_text = re.search(r"\b(str|Literal|^item)\b", str(parameter)) and not re.match(
            r"lambda\b.*:", source
        )
        return saved if not marked and (takes_text or _parse(source) is None) else Code(source)
    is_prose = re.match(r"(<class ')?str\b", wanted) and not isinstance(value, str | list | dict | None)
    return saved if is_prose and not marked else value


def encode(value: Any) -> Any:
    """`value` for JSON. Raises TypeError if it has no written form."""
    if isinstance(value, Code):
        return f"={value}"
    value = _plain(value)
    if isinstance(value, str):
        return value if stays_text(value) else f"={value!r}"
    return value if _is_finite(value) else f"={_source(value)}"


def stays_text(text: str) -> bool:
    """Whether `eval` would give up on `text` before it did anything."""
    tree = _parse(text.lstrip(" \t"))
    try:
        return not text.lstrip().startswith("=") and text != "inf" and (tree is None or _starts_unknown(tree))
    except RecursionError:
        return False


def unknown_names(source: str) -> set[str]:
    """The variables that `source` uses and nothing here defines.

    >>> unknown_names("lambda x: max(x, np.pi) * Kp")
    {'Kp'}
    """
    nodes = list(ast.walk(_parse(source.strip()) or ast.Constant(None)))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return {name.id for name in names} - own - {*vars(builtins), "np", "math", *_CONSTANTS}


def literal(source: str) -> Any:
    """Numbers, text, lists and dicts of them, arithmetic on numbers, and a few NumPy constructors."""
    try:
        value = parse_literal(source)
        return _value(_parse(source)) if value is NOT_A_LITERAL else value
    except (ArithmeticError, TypeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _parse(source: str) -> ast.expr | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=bool() | int() | float() | str() | None):
            return node.value
        case ast.List(elts=entries) | ast.Tuple(elts=entries):
            return [_value(entry) for entry in entries]
        case ast.Dict():
            return {_value(key): _value(entry) for key, entry in zip(node.keys, node.values, strict=True)}
        case ast.UnaryOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_number(node.operand))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_number(node.left), _number(node.right))
        case ast.Call(args=[only], keywords=[]) if _member(node.func) in _CALLS:
            numbers = np.array(_value(only), dtype=float)
            if numbers.size <= _MAX_ENTRIES or _member(node.func) == "array":
                return _CALLS[_member(node.func)](numbers)
        case ast.Name() | ast.Attribute() if _member(node) in _CONSTANTS:
            return _CONSTANTS[_member(node)]
    raise ValueError("not a value")


def _number(node: ast.expr) -> Any:
    if not isinstance(value := _value(node), int | float | np.ndarray):
        raise ValueError("not a number")
    return value.item() if isinstance(value, np.generic) else value


def _member(node: ast.expr) -> str:
    """The name in `pi`, `np.pi` or `math.pi`."""
    match node:
        case ast.Name(id="pi" | "inf" as name) | ast.Attribute(value=ast.Name(id="np" | "math"), attr=name):
            return name
    return ""


def _starts_unknown(node: ast.expr) -> bool:
    """Whether evaluating `node` meets an undefined name before any operation."""
    match node:
        case ast.Name():
            return node.id not in _KNOWN_TO_BDSIM
        case ast.Attribute(value=first) | ast.Subscript(value=first) | ast.UnaryOp(operand=first):
            operands = [first]
        case ast.BinOp():
            operands = [node.left, node.right]
        case ast.Compare():
            operands = [node.left, node.comparators[0]]
        case ast.Call():
            operands = [node.func, *node.args]
        case ast.Tuple():
            operands = node.elts
        case _:
            return False
    for operand in operands:
        if _starts_unknown(operand):
            return True
        if not (isinstance(operand, ast.Name) or re.fullmatch(r"[-+\d.e]+", ast.unparse(operand))):
            return False
    return False


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if not isinstance(value, str | int | float | None):
        raise TypeError(type(value).__name__)
    return value


def _is_finite(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(_is_finite, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, float) or math.isfinite(value)


def _source(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_source(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_source, value))}]"
    return re.sub("(?=inf|nan)", "np.", repr(value)) if isinstance(value, float) else repr(value)
