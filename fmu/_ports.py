"""Values into and out of an instance."""

import ctypes
from collections import defaultdict
from collections.abc import Callable, Sequence
from ctypes import c_size_t, c_uint
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from steadyseek.fmu._instance import WARNING, Instance
from steadyseek.fmu._names import Assignments
from steadyseek.fmu.errors import Crash, Fault, Refused
from steadyseek.fmu.variables import Slot, Variable

Vector = NDArray[np.float64]

_BOOLEANS: dict[int, Any] = {1: ctypes.c_int8, 2: ctypes.c_int, 3: ctypes.c_bool}
_C_TYPES: dict[str, Any] = {
    "Real": ctypes.c_double,
    "Float64": ctypes.c_double,
    "Float32": ctypes.c_float,
    "Integer": ctypes.c_int,
    "String": ctypes.c_char_p,
    "Binary": ctypes.c_char_p,
    **{
        f"{u}Int{bits}": getattr(ctypes, f"c_{u.lower()}int{bits}")
        for u in ("", "U")
        for bits in (8, 16, 32, 64)
    },
}


class _Buffer:
    """Memory for some variables of one type, whole arrays included, with the calls that move it."""

    def __init__(self, instance: Instance, slots: Sequence[Slot]) -> None:
        self.instance = instance
        self.type = _stored_as(slots[0].type, instance.version)
        firsts: dict[int, int] = {}
        size = 0
        for slot in slots:
            if slot.reference not in firsts:
                firsts[slot.reference] = size
                size += slot.size
        self.places = [firsts[slot.reference] + slot.offset for slot in slots]
        self.values = ((_C_TYPES.get(self.type) or _BOOLEANS[instance.version]) * size)()
        self.lengths = (c_size_t * size)()  # of binary values
        self._references = (c_uint * len(firsts))(*firsts)

    def bound(self, verb: str) -> Callable[[], int]:
        arguments: list[Any] = [self._references, c_size_t(len(self._references))]
        arguments += [self.lengths, self.values] if self.type == "Binary" else [self.values]
        if self.instance.version == 3:
            arguments.append(c_size_t(len(self.values)))
        return self.instance.bound(verb + self.type, *arguments)

    def call(self, verb: str) -> None:
        self.instance.check(verb + self.type, self.bound(verb)())

    def keep_other_elements(self) -> None:
        """An array is written whole, so the elements that are not given are read first."""
        if len(set(self.places)) < len(self.values):
            self.call("Get")


class _Transfer(NamedTuple):
    call: Callable[[], int]
    name: str
    memory: NDArray[Any]
    places: slice | NDArray[np.intp]  # in `memory`
    positions: slice | NDArray[np.intp]  # in the caller's vector


class Writer:
    """Sets numeric variables from a vector, through buffers that are made once."""

    def __init__(self, instance: Instance, variables: Sequence[Variable]) -> None:
        self._check = instance.check
        self._transfers = _transfers(instance, variables, "Set")

    def write(self, values: Vector) -> None:
        for call, name, memory, places, positions in self._transfers:
            memory[places] = values[positions]
            if (status := call()) > WARNING:
                self._check(name, status)


class Reader:
    """Gets numeric variables as a new vector, through buffers that are made once."""

    def __init__(self, instance: Instance, variables: Sequence[Variable]) -> None:
        self._check = instance.check
        self._transfers = _transfers(instance, variables, "Get")
        self._size = len(variables)
        negated = instance.model.negated
        self._negated = [
            (i, float(v.type == "Boolean")) for i, v in enumerate(variables) if v.name in negated
        ]

    def read(self) -> Vector:
        values = np.empty(self._size)
        for call, name, memory, places, positions in self._transfers:
            if (status := call()) > WARNING:
                self._check(name, status)
            values[positions] = memory[places]
        for position, mirror in self._negated:
            values[position] = mirror - values[position]
        return values


def assign(instance: Instance, assignments: Assignments) -> None:
    """Sets start values of any type, one variable or array a call, so that a refusal can name it."""
    groups = defaultdict(list)
    for variable, value in assignments:
        groups[variable._slot.type, variable._slot.reference].append((variable, value))
    for group in groups.values():
        buffer = _Buffer(instance, [variable._slot for variable, _ in group])
        try:
            buffer.keep_other_elements()
            for place, (_, value) in zip(buffer.places, group, strict=True):
                buffer.values[place] = value
                buffer.lengths[place] = len(value) if isinstance(value, bytes) else 0
            buffer.call("Set")
        except Crash:
            raise
        except Fault as fault:
            raise Refused(f"it refused the value for '{group[0][0]._declaration.name}' ({fault})") from None


def _stored_as(type_: str, version: int) -> str:
    if type_ == "Enumeration":
        return "Int64" if version == 3 else "Integer"
    return type_


def _transfers(instance: Instance, variables: Sequence[Variable], verb: str) -> list[_Transfer]:
    by_type = defaultdict(list)
    for position, variable in enumerate(variables):
        by_type[variable.type].append(position)
    transfers = []
    for positions in by_type.values():
        buffer = _Buffer(instance, [variables[position]._slot for position in positions])
        if verb == "Set":
            buffer.keep_other_elements()
        memory = np.ctypeslib.as_array(buffer.values)
        call = buffer.bound(verb)
        transfers.append(
            _Transfer(call, verb + buffer.type, memory, _index(buffer.places), _index(positions))
        )
    return transfers


def _index(places: list[int]) -> slice | NDArray[np.intp]:
    """A slice where one will do, because it is faster."""
    first, count = places[0], len(places)
    return slice(first, first + count) if places == list(range(first, first + count)) else np.array(places)
