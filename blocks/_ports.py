"""The controller block's optional input ports, and the calls that hand their signals to a controller."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from steadyseek.blocks._methods import METHODS, method_of
from steadyseek.blocks._plant import name_list
from steadyseek.blocks._ticked import as_vector
from steadyseek.fmu._text import did_you_mean
from steadyseek.seekers import Controller
from steadyseek.seekers._checks import Vector

_KEYWORDS = {"g": "constraints", "conditions": "conditions", "applied": "applied"}  # of `step`, by port
_BOUNDS = ("lower", "upper")
_PORTS = (*_KEYWORDS, *_BOUNDS)


def port_list(ports: Sequence[str] | None, nin: int) -> list[str]:
    """The ports after `cost`. Where they are named, `nin` may stay at its default."""
    if not ports:
        if nin not in (1, 2):
            raise ValueError(
                f"nin is 1 for the cost alone or 2 with output limits, not {nin!r}. "
                "For more, name those after the cost in ports, as in: g, conditions."
            )
        return ["g"] if nin == 2 else []
    names = name_list("ports", ports) or []
    for name in names:
        if name not in _PORTS:
            raise ValueError(f"ports names those after the cost, not '{name}'. {did_you_mean(name, _PORTS)}")
    if ("lower" in names) != ("upper" in names):
        raise ValueError("The ports lower and upper go together. Wire a CONSTANT to the one that stays.")
    if nin not in (1, 1 + len(names)):
        raise ValueError(
            f"nin is {nin!r}, but the ports are cost, {', '.join(names)}. Set nin to {1 + len(names)}."
        )
    return names


def _takes(controller: Controller, port: str) -> bool:
    if port in _BOUNDS:
        return hasattr(controller, "set_bounds")
    return _KEYWORDS[port] in inspect.signature(controller.step).parameters


def check_takes(controller: Controller, ports: Sequence[str]) -> None:
    for port in ports:
        if _takes(controller, port):
            continue
        method = method_of(controller)
        cannot = {
            "g": "keep constraints",
            "conditions": "use conditions",
            "applied": "use the applied inputs",
        }.get(port, "follow bounds on ports")
        needs = (
            f"an argument '{_KEYWORDS[port]}' of step" if port in _KEYWORDS else "set_bounds(lower, upper)"
        )
        own = f" A controller of your own needs {needs}." * (method not in METHODS)
        raise ValueError(f"The method '{method}' cannot {cannot}. Use 'auto', or remove them.{own}")


def step_with(controller: Any, ports: Sequence[str], sign: float) -> Callable[..., Vector]:
    """The controller's step as a function of the cost and then the signal of each port."""
    keywords = [_KEYWORDS.get(port, port) for port in ports]
    has_bounds, last = "lower" in ports, np.empty(0)

    def step(cost: float, *signals: Vector) -> Vector:
        nonlocal last
        given = dict(zip(keywords, signals, strict=True))
        if has_bounds:  # first, so that the next input keeps them
            lower, upper = given.pop("lower"), given.pop("upper")
            both = np.concatenate([lower, upper])
            if not (np.array_equal(both, last) or np.isnan(both).any()):
                controller.set_bounds(lower.squeeze(), upper.squeeze())
                last = both
        return as_vector(controller.step(sign * cost, **given))

    return step
