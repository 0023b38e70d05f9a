"""Measurements for the controller, besides the cost and the limits."""

from collections.abc import Sequence
from typing import Any

from bdsim.components import Clock

from steadyseek.blocks._evaluator import ExpressionsBlock, expression_list


class Readings(ExpressionsBlock):
    """Puts out the value of each expression, for a port of the controller such as `conditions` or `applied`.

    Use::

        bd.READINGS(["air", "load / 1000"])
    """

    nin = 2
    nout = 1
    outlabels = ("values",)

    def __init__(
        self,
        expressions: Sequence[str],
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        dt: float | Clock | None = None,
        **blockargs: Any,
    ) -> None:
        """
        :param expressions: expressions of the plant's variables, one for each entry of the output
        :type expressions: str
        :param input_names: names for the entries of u, if not the plant's
        :type input_names: str
        :param output_names: names for the entries of y, if not the plant's
        :type output_names: str
        :param dt: seconds a tick, if not the controller's
        :type dt: float
        """
        super().__init__(
            expression_list("expressions", expressions), input_names, output_names, dt, **blockargs
        )
