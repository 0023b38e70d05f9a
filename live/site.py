"""What a scenario says about a live plant, and the checks of a server's nodes against it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from steadyseek.live.access import Access
from steadyseek.live.nodes import Node


@dataclass(frozen=True)
class SetPoint:
    lower: float = -math.inf
    upper: float = math.inf
    fallback: float | None = None


@dataclass(frozen=True)
class Site:
    access: Access
    dt: float
    ids: dict[str, str]  # by the name that the scenario uses
    inputs: dict[str, SetPoint]
    stale_after: dict[str, float]  # seconds, by name
    enable: str | None = None
    heartbeat: str | None = None

    @property
    def outputs(self) -> list[str]:
        return [name for name in self.ids if name not in self.written]

    @property
    def written(self) -> list[str]:
        return [*self.inputs, *filter(None, [self.heartbeat])]


def against_reading(site: Site, nodes: Mapping[str, Node]) -> Iterator[str]:
    """Each reason why these nodes cannot be read as the scenario wants."""
    for name, node in nodes.items():
        called = f"'{name}' ({node.id})"
        if node.fault:
            yield f"{called} is no variable of the server ({node.fault}). Find it with steadyseek inspect."
        elif not node.readable and name != site.heartbeat:
            yield f"{called} may not be read. Give this user the right on the server."
        elif node.type and not (node.numeric or (node.type == "Boolean" and name not in site.inputs)):
            yield f"{called} has the type {node.type}. Name a node that holds one number."


def against_writing(site: Site, nodes: Mapping[str, Node]) -> Iterator[str]:
    """Each further reason not to write. The nodes have their full ids, so that an alias shows."""
    special = [*site.written, *filter(None, [site.enable])]
    for name in site.written:
        node, point = nodes[name], site.inputs.get(name)
        called = f"'{name}' ({site.ids[name]})"
        if twins := [other for other in special if other != name and nodes[other].id == node.id]:
            yield f"{called} is the same node as '{twins[0]}'. Give each its own."
        if not node.writable:
            yield f"{called} is read-only. Make it writable on the server, or log in as a user who may write."
        if not node.type:
            yield f"The server does not say the type of {called} ({node.reading.fault})."
        elif point and not math.isfinite(point.upper - point.lower):
            yield f"[inputs.{name}] needs a finite min and max. Nothing is written without bounds."
        elif point:
            low, high = node.inside(point.lower, point.upper)
            if low > high:
                yield f"{called} has the type {node.type}, which has no value between its min and max."
