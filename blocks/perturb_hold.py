"""The controller as a block."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bdsim.components import Clock
from numpy.typing import ArrayLike

from steadyseek.blocks._methods import make_controller, method_of
from steadyseek.blocks._plant import name_list
from steadyseek.blocks._ports import check_takes, port_list, step_with
from steadyseek.blocks._privileges import step_in
from steadyseek.blocks._ticked import TickedBlock, as_vector
from steadyseek.seekers import Controller
from steadyseek.seekers._checks import Vector


class PerturbHold(TickedBlock):
    """Perturbs and holds the input, and moves it towards the best cost: u_{t+1} = step(cost_t).

    It puts out the input and its estimate, which is the best steady input so far without the probe.
    A method given by name starts afresh in every run. A controller object is used itself, and carries on.

    After `cost`, it has an input port for each name in `ports`: `g` for output limits, `conditions` for
    measured weather and load, `applied` for what the plant really got, and `lower` and `upper` for bounds.

    Use::

        bd.PERTURBHOLD("auto", u0=[3.5, 75], lower=[3, 70], upper=[6, 100], dt=60)
        bd.PERTURBHOLD("auto", u0=[0.9], lower=0.3, upper=1, ports=["conditions", "applied"])
        bd.PERTURBHOLD("two-point", u0=[0, 0], eta=4e-4, delta=5e-2)
        bd.PERTURBHOLD(TwoPoint([0, 0], eta=4e-4, delta=5e-2))
    """

    nin = -1
    nout = 2
    inlabels = ("cost", "2nd", "3rd", "4th", "5th", "6th")  # for the editor, which labels ports by place
    outlabels = ("u", "estimate")
    number_ports = (0,)

    def __init__(
        self,
        method: str | Controller = "auto",
        u0: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        settings: Mapping[str, Any] | None = None,
        maximize: bool = False,
        seed: int = 0,
        input_names: Sequence[str] | None = None,
        nin: int = 1,
        dt: float | Clock | None = None,
        *,
        eta: float | None = None,
        delta: float | None = None,
        hold: int | None = None,
        ports: Sequence[str] | None = None,
        **blockargs: Any,
    ) -> None:
        """
        :param method: the method's name, or a controller object, defaults to auto
        :type method: str
        :param u0: the first input
        :type u0: list or float or int
        :param lower: lower bounds on the input, with None for an entry that has none
        :type lower: list or float or int
        :param upper: upper bounds on the input, with None for an entry that has none
        :type upper: list or float or int
        :param eta: the step size, for a method that has one
        :type eta: float
        :param delta: the size of the probes, for a method that has one
        :type delta: float
        :param hold: ticks to keep each input
        :type hold: int
        :param settings: the other settings of the method, by name
        :type settings: dict
        :param maximize: seek the highest reading instead of the lowest, defaults to False
        :type maximize: bool
        :param seed: seeds the probes, defaults to 0
        :type seed: int
        :param input_names: names for the entries of u, if not the plant's
        :type input_names: str
        :param ports: the input ports after the cost, in order, out of g, conditions, applied, lower and upper
        :type ports: str
        :param nin: the number of input ports; without ports, a second one is g, defaults to 1
        :type nin: int
        :param dt: seconds a tick
        :type dt: float
        """
        self._method, self._settings = method, _joined(settings, eta=eta, delta=delta, hold=hold)
        lower, upper = _bound(lower, -math.inf), _bound(upper, math.inf)
        self._problem = {"u0": u0, "lower": lower, "upper": upper, "seed": seed}
        self._resumed: Controller | None = None  # stands in for the method's fresh start
        self._pilot: Callable[[float, dict[str, Vector]], Vector] | None = None  # steps it on a live plant
        self.controller = self._fresh_controller()
        self.input_names = name_list("input_names", input_names)
        if maximize not in (True, False):
            raise ValueError(f"maximize is True or False, not {maximize!r}.")
        self.maximize = bool(maximize)
        self.ports = port_list(ports, nin)
        check_takes(self.controller, self.ports)
        self._check_names()
        blockargs.setdefault("inames", ("cost", *self.ports))
        super().__init__(dt, feedthrough=False, nin=1 + len(self.ports), **blockargs)
        self.caption = method_of(self.controller) + ", maximize" * self.maximize

    def begin(self, *inputs: Any) -> tuple[Vector, Vector]:
        controller = self.controller = self._resumed or self._fresh_controller()
        if self._still:
            start = as_vector(controller.estimate)
            self.advance_first = lambda *readings: start.copy()
            self.advance = lambda *readings: (start.copy(), start.copy())
            return self.advance()
        sign = -1.0 if self.maximize else 1.0
        step = step_in(self, controller, sign)
        if pilot := self._pilot:
            self.advance_first = lambda cost, *more: pilot(cost, dict(zip(self.ports, more, strict=True)))
        elif self.ports:
            self.advance_first = step_with(controller, self.ports, sign)
        elif method_of(controller) == type(controller).__name__:  # a user's own may return lists
            self.advance_first = lambda cost: as_vector(step(sign * cost))
        else:
            self.advance_first = (lambda cost: step(-cost)) if self.maximize else step
        decide = self.advance_first
        self.advance = lambda *readings: (decide(*readings), as_vector(controller.estimate))
        return as_vector(controller.u), as_vector(controller.estimate)

    def _fresh_controller(self) -> Controller:
        if isinstance(self._method, str):
            if self._problem["u0"] is None:
                raise ValueError("The controller needs u0, a start value for each input.")
            return make_controller(self._method, self._problem, self._settings)
        if isinstance(self._method, type) or not isinstance(self._method, Controller):
            raise ValueError(
                f"Give a method's name or a controller such as Seeker(u0), not {self._method!r}."
            )
        if self._settings or any(self._problem[name] is not None for name in ("u0", "lower", "upper")):
            raise ValueError(
                "A controller object brings its own start, bounds and settings. Give them there."
            )
        return self._method

    def _check_names(self) -> None:
        size = as_vector(self.controller.u).size
        if self.input_names is not None and len(self.input_names) != size:
            raise ValueError(
                f"input_names has {len(self.input_names)} names, but the start has {size} values."
            )


def as_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A method's settings as arguments of the block, which has fields for the most common ones."""
    others = dict(settings)
    return {name: others.pop(name, None) for name in ("eta", "delta", "hold")} | {"settings": others or None}


def as_ports(ports: Sequence[str]) -> dict[str, Any]:
    """Ports as arguments of the block. `nin` alone says the simplest cases."""
    return {"nin": 1 + len(ports), "ports": None if list(ports) in ([], ["g"]) else list(ports)}


def _joined(settings: Mapping[str, Any] | None, **fields: Any) -> dict[str, Any]:
    if not isinstance(settings, Mapping | None):
        raise ValueError(f"settings must name its values, as in {{'noise': 0.1}}, not {settings!r}.")
    given = {name: value for name, value in fields.items() if value is not None}
    if twice := [name for name in given if name in (settings or {})]:
        raise ValueError(f"{twice[0]} is given twice, by itself and in settings. Remove one.")
    return {**(settings or {}), **given}


def _bound(given: Any, unbounded: float) -> Any:
    """JSON has no infinity, so diagram files hold None."""
    return [unbounded if entry is None else entry for entry in given] if isinstance(given, list) else given
