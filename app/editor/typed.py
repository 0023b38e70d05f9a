"""A field's text as a saved value, and back. Text that is no value is saved as text, and never as code.

Vectors and matrices may be written as in Python or as in MATLAB:

>>> value_in("[6 85]"), value_in("[1 -2; 3 2^2]"), value_in("[1 - 2, Inf]")
([6, 85], [[1, -2], [3, 4.0]], [-1, inf])
"""

import contextlib
import math
import re
from typing import Any

import numpy as np

from steadyseek.blocks._plant import comma_separated
from steadyseek.diagrams.bdfile.values import Code, decode, encode, literal
from steadyseek.editor.catalog import Field

MAX_PORTS = 100
_WORDS = {"Inf": "inf", "true": "True", "false": "False"}


def value_in(text: str) -> Any:
    """Raises ValueError, with advice, if it is no value."""
    if len(comma_separated(text)) > 1 and not text.lstrip().startswith("{"):
        raise ValueError("Write decimals with a point, and several values in brackets, as in [6 85].")
    if not re.search("['\"]", text):
        text = re.sub(r"\w+", lambda word: _WORDS.get(word[0], word[0]), text).replace("^", "**").strip()
        if text.startswith("["):
            text = re.sub(r"(?<=[\w.)\]])\s+(?=[-+]?[\w.(\[])", ",", text)
            text = f"[{text.replace(';', '],[')}]" if ";" in text else text
    try:
        return literal(text)
    except ValueError:
        raise ValueError("This is not a value. Type a number, or several as in [6 85].") from None


def saved_from(text: str, field: Field, allow_code: bool) -> Any:
    if not (text := text.strip()):
        return None
    marked, source = text.startswith("="), text.removeprefix("=").strip()
    holds_more = re.search(r"Mapping|dict|list", field.annotation) and text[0] in "[{"
    if (
        marked
        or holds_more
        or field.takes in ("value", "flag")
        or (field.takes == "names" and text[0] == "[")
    ):
        with contextlib.suppress(ValueError, TypeError):
            value = literal(source) if marked else value_in(source)
            # To bdsim's blocks an array is not the same as a list, so it stays as it was written.
            return (
                f"={source}"
                if isinstance(value, np.ndarray) and literal(source) is not None
                else encode(value)
            )
    if allow_code and (marked or re.match(r"lambda\b.*:", text)):
        return encode(Code(source))
    if field.takes == "names":
        return [name for name in comma_separated(text) if name]
    return encode(text) if field.takes == "text" else f"={text!r}"


def text_of(saved: Any, field: Field) -> str:
    value = decode(saved, field.parameter)
    if isinstance(value, Code):
        return f"={value}"
    if isinstance(value, np.ndarray):
        return str(saved)
    if field.takes == "names" and isinstance(value, list) and all(isinstance(name, str) for name in value):
        joined = ", ".join(value)
        return joined if comma_separated(joined) == value and joined[:1] not in "[=" else repr(value)
    return shown(value)


def shown(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else _source(value)


def fault_in(value: Any, field: Field) -> str | None:
    """What is wrong with a decoded value, as far as the field's type tells. The block judges the rest."""
    if isinstance(value, Code):
        return None
    if field.name in ("nin", "nout") and not (type(value) is int and 0 <= value <= MAX_PORTS):
        return f"Type a whole number of ports, up to {MAX_PORTS}."
    if isinstance(value, str) and not field.admits_text:
        if value.startswith(("=", "lambda")):
            return "This is Python code. If that is meant, start the editor with --allow-code."
        if re.match("Mapping|dict", field.annotation):
            return "Name each value, as in {'gain': 2}."
        try:
            value_in(value)
        except ValueError as error:
            return str(error)
        return "This is text. Type the value without quotes."
    return None


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and value == value


def _source(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_source(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, float) and math.isfinite(value):
        return repr(float(value)).removesuffix(".0")
    return repr(value)
