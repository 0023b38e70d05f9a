"""A declaration's value and its attributes, such as `start`, evaluated on first use."""

import numpy as np

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.modelica._errors import ModelError
from steadyseek.fmu.modelica._expressions import Context
from steadyseek.fmu.modelica._modifiers import FINAL, Binding, Modifiers
from steadyseek.fmu.modelica._terms import Array, Term, size_of
from steadyseek.fmu.modelica._variables import VALUE

_TEXTS = ("unit", "displayUnit", "quantity")
_ATTRIBUTES = (VALUE, "start", "fixed", "min", "max", "nominal", "stateSelect", "unbounded", *_TEXTS)


class Attributes:
    """Of one Real, Integer or Boolean declaration, which may be an array."""

    def __init__(self, modifiers: Modifiers, name: str, kind: str, shape: tuple[int, ...]) -> None:
        self._name, self._kind, self._shape = name, kind, shape
        self._bindings = {".".join(path): binding for path, binding in modifiers.items() if FINAL not in path}
        self._values: dict[str, Array] = {}
        for key, binding in self._bindings.items():
            if key not in _ATTRIBUTES:
                hint = did_you_mean(key, _ATTRIBUTES[1:])
                raise ModelError(f"'{key}' is not an attribute of '{name}'. {hint}", binding.line)

    def get(self, index: tuple[int, ...], key: str) -> Term | None:
        if key not in self._bindings:
            return None
        if key not in self._values:
            self._values[key] = self._checked(key, self._bindings[key])
        return self._values[key][index]

    def _checked(self, key: str, binding: Binding) -> Array:
        value = evaluate(binding, () if key == VALUE else self._shape)
        what = f"the {key or 'value'} of '{self._name}'"
        if value.shape != self._shape:
            raise ModelError(
                f"{what} must be {size_of(self._shape)}, not {size_of(value.shape)}.", binding.line
            )
        wanted = "String" if key in _TEXTS else "Boolean" if key == "fixed" else self._kind
        for term in value.flat:
            if term.kind != wanted and (term.kind, wanted) != ("Integer", "Real"):
                raise ModelError(f"{what} must be of type {wanted}, not {term.kind}.", binding.line)
        return value


def evaluate(binding: Binding, spread: tuple[int, ...] = ()) -> Array:
    """A component's share of a value. A scalar that is meant for all elements takes the shape `spread`."""
    value = Context(binding.scope).evaluate(binding.expression)
    for_all = value.ndim == 0 or binding.each[:1] == (True,)
    for index, length in binding.picks if value.ndim else ():
        if value.shape[:1] != (length,):
            message = (
                f"{length} components need a value each. Give that many, or write 'each' before the name."
            )
            raise ModelError(message, binding.line)
        value = value[index, ...]
    return np.broadcast_to(value, spread) if for_all and not value.ndim else value
