"""A file's blocks and wires for a drawing, when it needs something from outside to load. Nothing is run."""

import difflib
from pathlib import Path
from typing import Any

from steadyseek.diagrams.bdfile.library import is_known, kinds
from steadyseek.diagrams.bdfile.parts import Part, parts_as_saved, read_json
from steadyseek.diagrams.bdfile.values import decode, unknown_names
from steadyseek.diagrams.graph import Graph, Link, Port

_TYPO = 0.75  # the likeness to a known kind from which an unknown one counts as mistyped


class StandIn:
    """As much of a block as a drawing asks for."""

    implicit = hasstate = False
    blockclass = "function"
    _inport_names = _outport_names = None

    def __init__(self, part: Part) -> None:
        self.name, self.type, self._saved = part.name, part.kind.lower(), part.parameters
        self.nin, self.nout = len(part.inputs), len(part.outputs)
        self.signs = str(self._saved.get("signs") or self._saved.get("ops") or "").ljust(self.nin)[: self.nin]

    def parameters(self) -> dict[str, Any]:
        return {
            name: decode(saved, None) for name, saved in self._saved.items() if name not in ("nin", "nout")
        }


def outline(path: Path) -> tuple[Graph, str] | None:
    """The graph, and the first thing that the file needs. None if it needs nothing, or is no diagram."""
    try:
        found = parts_as_saved(read_json(path))
    except ValueError:
        return None
    parts = [part for part in found.parts if part.is_block and part.kind != "RUNSETTINGS"]
    need = next((f"Block '{part.name}' needs {need}" for part in parts if (need := _need(part))), None)
    if need is None:
        return None
    ports = {socket: Port(i, n) for i, part in enumerate(parts) for n, socket in enumerate(part.outputs)}
    links = [
        Link(source, Port(i, n))
        for i, part in enumerate(parts)
        for n, socket in enumerate(part.inputs)
        for source in found.sources(socket, ports)[:1]
    ]
    # Of the wires in a loop, the last one runs backwards. The author has shown which that is.
    links.sort(key=lambda link: parts[link.source.block].x - parts[link.target.block].x)
    blocks: list[Any] = [StandIn(part) for part in parts]
    return Graph(blocks, links, {}), need


def _need(part: Part) -> str | None:
    if part.kind == "INPORT":
        return "the signals of an outer diagram"
    if not is_known(part.kind) and not difflib.get_close_matches(part.kind, kinds(), 1, _TYPO):
        return f"the package that has {part.kind} blocks, named in BDSIMPATH"
    for saved in part.parameters.values():
        if isinstance(saved, str) and saved.startswith("=") and (names := unknown_names(saved[1:])):
            return f"the variable {min(names)} of a Python script"
    return None
