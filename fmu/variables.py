"""An FMU's variables as a flat list of scalars."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAX_ELEMENTS = 2_000_000
REAL_TYPES = ("Real", "Float64", "Float32")
_TEXT_TYPES = ("String", "Binary")

Value = float | int | bool | str


class Slot(NamedTuple):
    """Where a scalar lives in the FMU. Aliases share a slot."""

    type: str
    reference: int
    size: int  # of the whole array, which FMI 3 reads and writes at once
    offset: int


@dataclass(frozen=True, slots=True)
class Variable:
    """A scalar, or one element of an array. What the FMU does not declare is None, or "" for text."""

    name: str
    causality: str
    variability: str
    type: str
    start: Value | None
    unit: str
    min: float | None
    max: float | None
    nominal: float | None
    description: str
    tunable: bool
    _slot: Slot = field(repr=False)
    _declaration: Any = field(repr=False, compare=False)

    @property
    def numeric(self) -> bool:
        """Whether it can be read as a number. Booleans and enumerations can."""
        return self.type not in (*_TEXT_TYPES, "Clock")

    @property
    def real(self) -> bool:
        """Whether it is a floating-point number, as an input that a controller moves must be."""
        return self.type in REAL_TYPES

    @property
    def changeable(self) -> bool:
        """Whether it may be set while the model runs: an input or a tunable parameter."""
        return self.causality == "input" or self.tunable


def flatten(declarations: list[Any], sizes: Mapping[int, int]) -> dict[str, Variable]:
    """fmpy's variables by name. `sizes` holds changed structural parameters, by value reference."""
    count = sum(math.prod(_shape(each, sizes)) for each in declarations)
    if count > MAX_ELEMENTS:
        raise ValueError(f"The FMU's variables have {count:,} elements, and the limit is {MAX_ELEMENTS:,}.")
    return {scalar.name: scalar for each in declarations for scalar in _scalars(each, sizes)}


def _shape(declaration: Any, sizes: Mapping[int, int]) -> tuple[int, ...]:
    pairs = zip(declaration.dimensions, declaration.shape, strict=True)
    return tuple(sizes.get(dimension.valueReference, length) for dimension, length in pairs)


def element_name(array: str, indices: tuple[int, ...]) -> str:
    return f"{array}[{','.join(map(str, indices))}]" if indices else array


def _scalars(declaration: Any, sizes: Mapping[int, int]) -> Iterator[Variable]:
    def inherited(attribute: str) -> Any:
        return getattr(declaration, attribute) or getattr(declaration.declaredType, attribute, None)

    shape = _shape(declaration, sizes)
    size = math.prod(shape)
    starts = _starts(declaration, size)
    for offset, indices in enumerate(itertools.product(*(range(1, length + 1) for length in shape))):
        yield Variable(
            name=element_name(declaration.name, indices),
            causality=declaration.causality,
            variability=declaration.variability,
            type=declaration.type,
            start=starts[offset],
            unit=inherited("unit") or "",
            min=_limit(inherited("min")),
            max=_limit(inherited("max")),
            nominal=_limit(inherited("nominal")),
            description=declaration.description or "",
            tunable=declaration.causality == "parameter" and declaration.variability == "tunable",
            _slot=Slot(declaration.type, declaration.valueReference, size, offset),
            _declaration=declaration,
        )


def _starts(declaration: Any, size: int) -> list[Value | None]:
    if declaration.start is None:
        return [None] * size
    if declaration.type in _TEXT_TYPES:  # fmpy keeps only the first start of an array of text
        return [declaration.start, *[None] * (size - 1)]
    values = [_parsed(word, declaration.type) for word in declaration.start.split()]
    if len(values) == size:
        return values
    return [values[0] if len(values) == 1 else None] * size


def _parsed(word: str, type_: str) -> Value | None:
    if type_ == "Boolean":
        return word.lower() in ("true", "1")
    try:
        return float(word) if type_ in REAL_TYPES else int(word)
    except ValueError:
        return None


def _limit(text: str | None) -> float | None:
    """Exporters write "no limit" as the largest float, or as Modelica's 1e60."""
    value = None if text is None else _parsed(text, "Real")
    return value if isinstance(value, float) and abs(value) < 1e60 else None
