"""The cost evaluator."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bdsim.components import Clock

from steadyseek.blocks._evaluator import EvaluatorBlock
from steadyseek.blocks._expression import Expression
from steadyseek.blocks._gradient import GradientTap
from steadyseek.blocks._quadratic import Quadratic
from steadyseek.blocks._ticked import as_vector
from steadyseek.seekers._checks import Vector

CostForm = str | Mapping[str, Any] | Callable[[Vector, Vector], float]


class Cost(EvaluatorBlock):
    """Reads the cost Phi(u_t, y_{t+1}) once a tick.

    Before the first tick it puts out the cost of the start, or 0 if that is undefined or needs a call of the
    user's function.

    Use::

        bd.COST("power + 10 * (tank.T - 60)^2")
        bd.COST({"R": 0.1, "Q": 1, "target": [60]})  # u'Ru + r'u + e'Qe + q'y, with e = y - target
        bd.COST(lambda u, y: u @ u + y[0])
    """

    nin = 2
    nout = 1
    outlabels = ("cost",)
    tap: GradientTap | None = None  # set by a controller that needs the gradient

    def __init__(
        self,
        form: CostForm,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        dt: float | Clock | None = None,
        *,
        quantity: str | None = None,
        unit: str | None = None,
        **blockargs: Any,
    ) -> None:
        """
        :param form: an expression, the terms of a quadratic form, or a function of u and y
        :type form: str
        :param input_names: names for the entries of u, if not the plant's
        :type input_names: str
        :param output_names: names for the entries of y, if not the plant's
        :type output_names: str
        :param quantity: what reports call the cost, such as power
        :type quantity: str
        :param unit: the cost's unit, such as kW or EUR/h
        :type unit: str
        :param dt: seconds a tick, if not the controller's
        :type dt: float
        """
        if not (isinstance(form, str | Mapping) or callable(form)):
            raise ValueError(f"A cost is an expression, a quadratic form or a function, not {form!r}.")
        self.quantity, self.unit = (None if text is None else str(text).strip() for text in (quantity, unit))
        self._form = Expression(form) if isinstance(form, str) else form
        super().__init__(input_names, output_names, dt, **blockargs)
        self.caption = form if isinstance(form, str) else "function" if callable(form) else "quadratic form"

    def begin(self, *inputs: Any) -> float:
        input_names, output_names = self.names(*inputs)
        exact = None
        if isinstance(self._form, Expression):
            self.advance = self._form.bind(input_names, output_names)
        elif isinstance(self._form, Mapping):
            quadratic = Quadratic(self._form, len(input_names), len(output_names))
            self.advance, exact = quadratic.__call__, quadratic.gradient
        else:
            self.advance = _guarded(self._form)
        at_start = 0.0 if callable(self._form) else self.advance(*inputs)
        if self.tap is not None:
            self.advance = self.tap.around(self.advance, exact, output_names)
        return at_start if math.isfinite(at_start) else 0.0


def _guarded(function: Callable[[Vector, Vector], float]) -> Callable[[Vector, Vector], float]:
    def evaluate(u: Vector, y: Vector) -> float:
        value = function(u.copy(), y.copy())
        if value is None or (cost := as_vector(value)).size != 1:
            raise ValueError(f"The cost function must return one number, not {value!r}.")
        return cost.item()

    return evaluate
