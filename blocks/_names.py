"""The names of the entries on a wire of a compiled diagram.

Plants name their inputs and outputs. The names pass through blocks that treat each entry by itself, such as
gains, sums and sensors, and stop at blocks that may mix or reorder a vector.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bdsim.block import Block
from bdsim.connect import Plug

from steadyseek.blocks._live import OpcUa
from steadyseek.blocks._plant import PlantBlock, numbered
from steadyseek.blocks._ticked import TickedBlock

_ENTRY_BY_ENTRY = {"abs", "clip", "deadband", "gain", "pow", "prod", "sign", "sqrt", "sum", "switch"}
_ENTRY_BY_ENTRY |= {"anoise_s", "deriv_s", "hysteresis_s", "integrator", "integrator_s", "mnoise_s", "zoh"}


def input_names_at(source: Plug, size: int) -> list[str]:
    """Names for the inputs that leave `source`: its own, or those of the plant that it drives."""
    if isinstance(source.block, OpcUa) and source.block.input_names:  # its readback
        return source.block.input_names
    drivers = [source.block, *_behind(source.block, size)]
    plants = [block for block in source.block.bd.blocklist if isinstance(block, PlantBlock)]
    named = [block for block in drivers if is_controller(block)]
    named += [plant for plant in plants if set(drivers) & set(_feeding(plant, size))]
    lists = [
        list(names) for block in named if len(names := getattr(block, "input_names", None) or ()) == size
    ]
    for other in lists[1:]:
        if any(name in other and other.index(name) != place for place, name in enumerate(lists[0])):
            raise ValueError(
                f"The inputs are {', '.join(lists[0])} at one end of a wire and {', '.join(other)} at the "
                "other. A wire keeps its order, so list the names and their values in the plant's order."
            )
    return lists[0] if lists else numbered("u", size)


def output_names_at(source: Plug, size: int) -> list[str]:
    """Names for the measurements that leave `source`: those of the nearest plants before it."""
    return _measured(source, size) or numbered("y", size)


def is_controller(block: Block) -> bool:
    return isinstance(block, TickedBlock) and not block.feedthrough


def value_at(source: Plug) -> Any:
    return source.block.outport_slot(source.portlist[0]).value


def size_at(source: Plug) -> int:
    return int(np.size(value_at(source)))


def _measured(source: Plug, size: int) -> list[str]:
    for block in (source.block, *_behind(source.block, size)):
        names = (block.output_names or []) if isinstance(block, PlantBlock) else []
        if block.type == "mux" and size > 1:
            names = [
                name
                for plug in block.inports
                if size_at(plug) < size
                for name in _measured(plug, size_at(plug))
            ]
        if len(names) == size:
            return names
    return []


def _behind(block: Block, size: int) -> Iterator[Block]:
    """The blocks whose names can reach the output of `block`."""
    return _feeding(block, size) if _passes_names(block, size) else iter(())


def _feeding(block: Block, size: int) -> Iterator[Block]:
    """The blocks whose names can reach an input of `block`, nearest first."""
    found = list(dict.fromkeys(block.sources))
    for other in found:
        yield other
        if _passes_names(other, size):
            found += [source for source in dict.fromkeys(other.sources) if source not in found]


def _passes_names(block: Block, size: int) -> bool:
    if isinstance(block, PlantBlock) or is_controller(block):
        return False
    is_matrix = np.ndim(vars(block).get("K", 0)) > 1 or vars(block).get("matrix")
    return size == 1 or isinstance(block, TickedBlock) or (block.type in _ENTRY_BY_ENTRY and not is_matrix)
