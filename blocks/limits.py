"""Output limits, measured."""

from collections.abc import Sequence
from typing import Any

from bdsim.components import Clock

from steadyseek.blocks._evaluator import ExpressionsBlock, expression_list


class Limits(ExpressionsBlock):
    """Puts out g, the excess over each limit, for the controller's port `g`. g <= 0 is allowed.

    Use::

        bd.LIMITS(["x_g <= 0.08", "flow >= 2"])  # g = [x_g - 0.08, 2 - flow]
    """

    nin = 2
    nout = 1
    outlabels = ("g",)

    def __init__(
        self,
        constraints: Sequence[str],
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        dt: float | Clock | None = None,
        **blockargs: Any,
    ) -> None:
        """
        :param constraints: limits, each two expressions joined by <= or >=
        :type constraints: str
        :param input_names: names for the entries of u, if not the plant's
        :type input_names: str
        :param output_names: names for the entries of y, if not the plant's
        :type output_names: str
        :param dt: seconds a tick, if not the controller's
        :type dt: float
        """
        limits = expression_list("constraints", constraints, limit=True)
        super().__init__(limits, input_names, output_names, dt, **blockargs)
        self.limits = limits
