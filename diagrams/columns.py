"""Which wires of a compiled diagram a run records, and under what names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram
from bdsim.components import Clock
from bdsim.connect import Plug

from steadyseek.blocks import FMU, Cost, Limits, PerturbHold, Readings, Update
from steadyseek.blocks._names import input_names_at, output_names_at, size_at, value_at
from steadyseek.blocks._plant import PlantBlock, numbered
from steadyseek.blocks._ticked import as_vector
from steadyseek.seekers._arguments import arguments
from steadyseek.seekers._checks import Vector

_Kind = TypeVar("_Kind")


@dataclass
class Columns:
    """A row is the time, the entries of each tap in turn, and the cost. The first tap carries the inputs."""

    clock: Clock
    cost: Plug
    controller: PerturbHold | None
    taps: list[Plug] = field(default_factory=list)
    groups: list[list[str]] = field(default_factory=list)  # the names of each tap's entries
    limits: dict[str, str] = field(default_factory=dict)  # a column's name -> the limit whose excess it holds
    units: dict[str, str] = field(default_factory=dict)
    update: Update | None = None  # holds the estimate where small blocks stand for the controller
    told: dict[str, list[str]] = field(default_factory=dict)  # a port such as "conditions" -> its columns
    extra: list[str] = field(default_factory=list)  # the FMUs' extra outputs

    def __post_init__(self) -> None:
        #: The arguments of the controller that the diagram was made with, defaults included.
        self.settings = arguments(self.controller and self.controller.controller)

    @property
    def names(self) -> list[str]:
        return ["time", *(name for group in self.groups for name in group), "cost"]

    @property
    def shown(self) -> list[str]:
        """`names` in the order of signals.csv, where `extra` and `told` come after the cost."""
        last = [*self.extra, *(name for names in self.told.values() for name in names)]
        return [*(name for name in self.names if name not in last), *last]

    @property
    def maximize(self) -> bool:
        return bool(self.controller and self.controller.maximize)

    @property
    def conditions(self) -> dict[str, str]:
        """The column of each measured condition, and its expression where it has one."""
        names = self.told.get("conditions", [])
        source = self.taps[self.groups.index(names)].block if names else None
        texts = (
            [expression.text for expression in source.expressions] if isinstance(source, Readings) else names
        )
        return dict(zip(names, texts, strict=True))

    def bound(self, side: str) -> Vector:
        """The controller's fixed "lower" or "upper" bounds, with NaN for none."""
        fixed = self.controller is not None and side not in self.controller.ports
        given = self.settings.get(side) if fixed else None
        values = np.broadcast_to(np.array(np.nan if given is None else given, float), len(self.groups[0]))
        return np.where(np.isfinite(values), values, np.nan)

    def narrowed(self) -> "Columns":
        """Only the inputs, the limits and the cost."""
        kept = [i for i, group in enumerate(self.groups) if not i or set(group) & self.limits.keys()]
        return replace(self, taps=[self.taps[i] for i in kept], groups=[self.groups[i] for i in kept])

    def add(self, tap: Plug, names: Sequence[str], owner: str) -> list[str]:
        """Adds a wire. A name that is taken, such as a model's own `cost`, gets `owner.` in front."""
        self.taps.append(tap)
        self.groups.append(group := [])
        for name in names:
            while name in self.names:
                name = f"{owner}.{name}"
            group.append(name)
        return group


def columns_of(bd: BlockDiagram, watch: Mapping[str, Plug] | None = None) -> Columns:
    """The loop's inputs, measured outputs, limits and cost, the wires in `watch`, and what scopes show."""
    controller, cost = next(iter(blocks_of(bd, PerturbHold)), None), next(iter(blocks_of(bd, Cost)), None)
    if controller is not None:
        columns, drive = Columns(controller.clock, controller.inports[0], controller), controller[0]
    elif cost is not None:
        columns, drive = Columns(cost.clock, cost[0], None), cost.inports[0]
    else:
        raise ValueError(
            "The diagram has no PERTURBHOLD block and no COST block, so there is nothing to report."
        )
    if size_at(columns.cost) != 1:
        raise ValueError(
            f"Block '{columns.cost.block.name}' gives the controller {size_at(columns.cost)} costs, not one."
        )
    inputs = input_names_at(drive, size_at(drive))
    outputs: list[str] = []
    if cost is not None:
        named_inputs, outputs = cost.names(*(as_vector(value_at(plug)) for plug in cost.inports))
        inputs = named_inputs if cost.inports[0].block is drive.block else inputs
    columns.add(drive, inputs, "plant")
    if cost is not None:
        columns.add(cost.inports[1], outputs, "plant")
    for plant in blocks_of(bd, PlantBlock):
        names = output_names_at(plant[0], size_at(plant[0]))
        if not set(names) <= set(outputs) and plant.output_names is not None:
            columns.add(plant[0], names, str(plant.name))
        reshaped = plant.inports[0].block is not drive.block  # as by a gain or a clip
        if reshaped and set(plant.input_names or ()) & set(inputs):
            columns.add(plant.inports[0], plant.input_names or (), str(plant.name))
        columns.units |= {
            name: unit for name in columns.names if (unit := plant.unit_of(name)) not in ("", "1")
        }
    for block in blocks_of(bd, Limits):
        names = columns.add(block[0], numbered("excess", len(block.limits)), str(block.name))
        columns.limits |= {name: limit.text for name, limit in zip(names, block.limits, strict=True)}
    for name, plug in (watch or {}).items():
        columns.add(plug, numbered(name, size_at(plug)), "watch")
    for scope in (block for block in bd.blocklist if block.type in ("scope", "scopexy", "scopexy1", "watch")):
        _add_shown(columns, scope)
    columns.update = next(iter(blocks_of(bd, Update)), None)
    extra = {name for fmu in blocks_of(bd, FMU) for name in fmu.extra_outputs}
    columns.extra = [
        name for group in columns.groups[1:] for name in group if name.removeprefix("plant.") in extra
    ]
    if controller is not None:
        for port, plug in zip(controller.ports, controller.inports[1:], strict=True):
            if port != "g":
                columns.told[port] = columns.add(plug, _told_names(port, plug, inputs), str(controller.name))
    return columns


def _told_names(port: str, plug: Plug, inputs: list[str]) -> list[str]:
    """Names for the entries on a port of the controller. Raises ValueError if the wire cannot serve it."""
    size, source = size_at(plug), plug.block
    if port == "conditions":
        for expression in source.expressions if isinstance(source, Readings) else ():
            if moved := [name for name in expression.names if name in inputs]:
                raise ValueError(
                    f"The condition \"{expression.text}\" names '{moved[0]}', which the controller moves. "
                    "Name only what it cannot move, such as weather and load."
                )
        return numbered("condition", size)
    if size == len(inputs):
        return [f"{port}.{name}" for name in inputs]
    if size == 1 and port != "applied":
        return [port]
    raise ValueError(
        f"Block '{source.name}' gives the controller {size} value(s) for '{port}'. "
        f"Give one for each input: {', '.join(inputs)}."
    )


def _add_shown(columns: Columns, scope: Block) -> None:
    """What a scope shows, under its labels, or its name if it was given one, or that of the source."""
    wires = [plug for plug in scope.inports if np.asarray(value_at(plug)).dtype.kind in "biuf"]
    labels = [str(label) for label in vars(scope).get("labels") or ()] if scope.type == "scope" else []
    if len(labels) == sum(map(size_at, wires)):
        for plug in wires:
            columns.add(plug, [labels.pop(0) for _ in range(size_at(plug))], str(scope.name))
        return
    named = scope.nin == 1 and not re.fullmatch(r"(?i)(scope\w*|watch)( block)?[ .]?\d*", str(scope.name))
    for plug in wires:
        source, port = plug.block, plug.portlist[0]
        if named or all(
            (tap.block, tap.portlist[0]) != (source, port) for tap in (*columns.taps, columns.cost)
        ):
            label = source._outport_names[port] if source._outport_names else port + 1
            name = scope.name if named else f"{source.name}.{label}" if source.nout > 1 else source.name
            columns.add(plug, numbered(str(name), size_at(plug)), "watch")


def as_plugs(watch: Mapping[str, Block | Plug] | None) -> dict[str, Plug]:
    """A block stands for its first output."""
    return {name: wire[0] if isinstance(wire, Block) else wire for name, wire in (watch or {}).items()}


def blocks_of(bd: BlockDiagram, kind: type[_Kind]) -> list[_Kind]:
    return [block for block in bd.blocklist if isinstance(block, kind)]
