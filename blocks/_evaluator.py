"""The base of blocks that compute something from the named inputs and outputs of a plant."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bdsim.components import Clock

from steadyseek.blocks._expression import Expression
from steadyseek.blocks._names import input_names_at, output_names_at
from steadyseek.blocks._plant import comma_separated, name_list
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.seekers._checks import Vector


class EvaluatorBlock(TickedBlock):
    """Takes u and y. Names that are not given come from the plant."""

    _blockclass = "sampled"
    inlabels = ("u", "y")

    def __init__(
        self,
        input_names: Sequence[str] | None,
        output_names: Sequence[str] | None,
        dt: float | Clock | None,
        **blockargs: Any,
    ) -> None:
        self._given = name_list("input_names", input_names), name_list("output_names", output_names)
        super().__init__(dt, **blockargs)

    def names(self, u: Vector, y: Vector) -> tuple[list[str], list[str]]:
        inputs = self._given[0] or input_names_at(self.inports[0], u.size)
        outputs = self._given[1] or output_names_at(self.inports[1], y.size)
        for what, names, signal in (("input_names", inputs, u), ("output_names", outputs, y)):
            if len(names) != signal.size:
                raise ValueError(f"{what} has {len(names)} names, but the wire carries {signal.size} values.")
        return inputs, outputs


class ExpressionsBlock(EvaluatorBlock):
    """Puts out a vector with the value of each of its expressions."""

    _blockclass = "sampled"

    def __init__(
        self,
        expressions: list[Expression],
        input_names: Sequence[str] | None,
        output_names: Sequence[str] | None,
        dt: float | Clock | None,
        **blockargs: Any,
    ) -> None:
        self.expressions = expressions
        super().__init__(input_names, output_names, dt, **blockargs)
        self.caption = ", ".join(expression.text for expression in expressions)

    def begin(self, *inputs: Any) -> Vector:
        functions = [expression.bind(*self.names(*inputs)) for expression in self.expressions]
        self.advance = lambda u, y: np.array([value(u, y) for value in functions])
        return np.zeros(len(functions))


def expression_list(what: str, given: Sequence[str], *, limit: bool = False) -> list[Expression]:
    """`given`, parsed. One string may hold several, with commas between them."""
    texts = comma_separated(given) if isinstance(given, str) else given
    if not (isinstance(texts, Sequence) and texts and all(isinstance(text, str) for text in texts)):
        example = '"x_g <= 0.08"' if limit else '"air", "load / 1000"'
        raise ValueError(f"{what} must be a list such as [{example}], not {given!r}.")
    return [Expression(text, limit=limit) for text in texts]
