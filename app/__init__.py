"""Steers a running plant to its best steady state from cost readings alone.

The controllers need only NumPy. What loads bdsim, fmpy or matplotlib is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from steadyseek.seekers import ExactGradient, IdealTwoPoint, OnePoint, Seeker, Sinusoidal, TwoPoint

if TYPE_CHECKING:
    from steadyseek.api import optimize, run
    from steadyseek.diagram_files import save_diagram
    from steadyseek.results.result import Result

__all__ = [
    "ExactGradient",
    "IdealTwoPoint",
    "OnePoint",
    "Result",
    "Seeker",
    "Sinusoidal",
    "TwoPoint",
    "optimize",
    "run",
    "save_diagram",
]

_LAZY = {"Result": "results.result", "optimize": "api", "run": "api", "save_diagram": "diagram_files"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'steadyseek' has no attribute '{name}'")
    return getattr(import_module(f"steadyseek.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
