"""The type and the arguments that would make a block again."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bdsim.block import Block
from bdsim.components import Clock
from bdsim.literals import format_literal

from steadyseek.blocks import FMU, LinearPlant, PerturbHold
from steadyseek.blocks._methods import METHODS, method_of
from steadyseek.blocks._saved import parameters_of
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.blocks.linear import is_system
from steadyseek.blocks.perturb_hold import as_arguments, as_ports
from steadyseek.diagrams.bdfile.library import block_class
from steadyseek.diagrams.bdfile.values import Code
from steadyseek.seekers._arguments import arguments


def kind_and_arguments(block: Block) -> tuple[str, dict[str, Any]]:
    if source := vars(block).get("_python_source"):
        return "PYTHONPLANT", dict(source)
    kind = type(block).__name__.upper()
    try:
        in_library = block_class(kind) is type(block)
    except ValueError:
        in_library = False
    if not in_library:
        raise ValueError(f"Its class {type(block).__name__} is in no package on BDSIMPATH. Put it in one.")
    given = _ours(block) if isinstance(block, TickedBlock) else _stock(kind, block)
    return kind, given | vars(block).get("_code", {})


def _ours(block: TickedBlock) -> dict[str, Any]:
    given = arguments(block)
    if isinstance(block, PerturbHold):
        given |= _controller(block, given) | as_ports(block.ports)
    elif isinstance(block, FMU):
        given |= {
            "path": block.path,
            "signals": block.signals or None,
            "parameters": given["parameters"] or None,
        }
    elif isinstance(block, LinearPlant) and is_system(given["A"]):
        given["continuous"] = not given["A"].dt
        given |= {name: getattr(block.model, name) for name in "ABCD"}
        given |= {"input_names": block.input_names, "output_names": block.output_names}
    if block.clock.offset:
        raise ValueError("Its clock has an offset, and a file holds only the tick. Remove the offset.")
    # The controller's tick is written out, so that adding a block with a clock cannot change it.
    return given | {"dt": None if block.dt is None and block.feedthrough else block.T}


def _controller(block: PerturbHold, given: dict[str, Any]) -> dict[str, Any]:
    problem = {name: given[name] for name in ("method", "u0", "lower", "upper", "seed")}
    settings = dict(block._settings)
    if not isinstance(controller := given["method"], str):
        if (method := method_of(controller)) not in METHODS:
            raise ValueError(f"A file names one of the methods {', '.join(METHODS)}, not your own {method}.")
        settings = {name: value for name, value in arguments(controller).items() if value is not None}
        problem |= {name: settings.pop(name, problem[name]) for name in problem} | {"method": method}
        settings.pop("dt", None)  # it is the block's
    for side in ("lower", "upper"):
        if isinstance(problem[side], list | tuple):
            problem[side] = [None if entry is None or math.isinf(entry) else entry for entry in problem[side]]
    return problem | as_arguments(settings)


def _stock(kind: str, block: Block) -> dict[str, Any]:
    """Stock blocks keep most arguments as attributes of the same name."""
    given, settable = {}, block.parameters()
    for name in parameters_of(type(block)):
        read = _READERS.get((kind.removesuffix("_S"), name))
        if read or name in settable:
            given[name] = read(block) if read else settable[name]
        elif name == "asarray":
            given[name] = True
        elif name == "clock":
            given[name] = _clock_of(block)
        elif hasattr(block, name) and not kind.startswith("PID"):
            given[name] = getattr(block, name)
        elif not kind.startswith("PID"):  # which lists every term that it has
            raise ValueError(f"It does not keep its argument {name}, so it cannot be saved.")
    if kind.startswith("LTI_SISO"):  # the editor has no field for x0, and would drop it
        x0 = given.pop("x0")
        given["blockargs"] = {"x0": x0} if np.any(x0) else None
    for name in given.keys() & {"min", "max"}:  # the editor takes these for single numbers
        if np.ndim(given[name]):
            given[name] = np.ravel(given[name])[0] if np.size(given[name]) == 1 else _array(given[name])
    return given


def _clock_of(block: Any) -> float | list[float]:
    parts = [block, *(block.subsystem.blocklist if block.blockclass == "subsystem" else ())]
    clocks = (vars(part).get("_clock") or vars(part).get("clock") for part in parts)
    clock: Clock = next(filter(None, clocks), block.bd.clocklist[0])
    return [clock.T, clock.offset] if clock.offset else clock.T


def _array(values: Any) -> Code:
    return Code(format_literal(np.asarray(values, dtype=float)))


def _structure(pid: Any) -> str:
    """PID does not keep this argument. Only in its parallel form does P feed one block alone."""
    if any(str(part.name).endswith(("SUM_I", "SUM_D")) for part in pid.subsystem.blocklist):
        return "series"
    branches = pid._parameters["P"].forward[0]._output_wires[0]
    return "standard" if len(branches) > 1 and _terms(pid) != "P" else "parallel"


def _terms(pid: Any) -> str:
    return "".join(term for term in "PID" if term in pid.parameters())


def _index(block: Any) -> Any:
    if not isinstance(index := block.index, slice):
        return index
    return ":".join("" if part is None else str(part) for part in (index.start, index.stop, index.step))


def _state_names(block: Any) -> list[str] | None:
    return None if block._blocks_arg is None else [other.name for other in block._blocks()]


def _implied(block: Any) -> None:
    """Other arguments settle this one, or it has no effect."""


_READERS: dict[tuple[str, str], Callable[[Any], Any]] = {
    ("GAIN", "K"): lambda gain: _array(gain.K) if isinstance(gain.K, np.ndarray) else gain.K,
    ("PID", "structure"): _structure,
    ("PID", "terms"): lambda pid: None if all(pid.parameters()[t] for t in _terms(pid)[1:]) else _terms(pid),
    ("INDEX", "index"): _index,
    ("STATE", "blocks"): _state_names,
    ("FUNCTION", "persistent"): lambda function: function.userdata is not None,
    ("WAVEFORM", "min"): _implied,
    ("WAVEFORM", "max"): _implied,
    ("DERIV", "y0"): _implied,
    ("PROD", "matrix"): _implied,
    ("TIME", "value"): _implied,
    ("INTERPOLATE", "xy"): _implied,
}
