"""A compiled diagram as the text of a `.bd` file, laid out for the editor's blocks."""

import json
import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram
from bdsim.connect import Plug

from steadyseek.blocks._files import with_paths
from steadyseek.blocks._plant import numbered
from steadyseek.blocks._saved import main_clock
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.blocks.run import FORMAT
from steadyseek.diagrams.bdfile.arguments import kind_and_arguments
from steadyseek.diagrams.bdfile.library import block_class
from steadyseek.diagrams.bdfile.parts import naming
from steadyseek.diagrams.bdfile.values import encode
from steadyseek.diagrams.columns import size_at
from steadyseek.diagrams.graph import Graph, Link, Port, graph_of
from steadyseek.diagrams.layout import Box, Point, lay_out

# The editor's geometry.
_SIZE, _FIRST_PORT, _GRID, _TITLE, _LETTER = 100, 40, 20, 40, 8
_INPUT, _OUTPUT = {"position": 1, "socket_type": 1}, {"position": 3, "socket_type": 2}
_RIGHT_ANGLES = 3
_IN_VIEW = (-180, -140)  # near the top left of what it shows at first


def text_of(bd: BlockDiagram, folder: Path, title: str, ticks: int, watch: Mapping[str, Plug]) -> str:
    """Paths are written relative to `folder`. Each wire in `watch` gets a scope with that label."""
    graph = _with_scopes(graph_of(bd), watch)
    layout = lay_out(graph, [_box(block) for block in graph.blocks], _GRID)
    points = [*layout.corners, *(point for wire in layout.wires.values() for point in wire)]
    left, top = map(min, zip(*points, strict=True))
    top -= _SIZE + _TITLE  # for the run's settings

    def moved(point: Point) -> Point:
        return point[0] - left + _IN_VIEW[0], point[1] - top + _IN_VIEW[1]

    ids = count(1)
    settings = {"title": encode(title) or None, "ticks": ticks, "format": FORMAT}
    first = block_entry(ids, "RUNSETTINGS", _unused("run", graph), settings, _IN_VIEW, 0, 0)
    entries = [
        block_entry(ids, *_described(block, folder), moved(corner), block.nin, block.nout)
        for block, corner in zip(graph.blocks, layout.corners, strict=True)
    ]
    wires = [
        {
            "id": next(ids),
            "start_socket": entries[source.block]["outputs"][source.number]["id"],
            "end_socket": entries[target.block]["inputs"][target.number]["id"],
            "wire_type": _RIGHT_ANGLES,
            "custom_routing": len(route) > 2,
            "wire_coordinates": [moved(point) for point in route] if len(route) > 2 else [],
        }
        for (source, target), route in layout.wires.items()
    ]
    scene = {
        "id": 0,
        "created_by": "steadyseek",
        "creation_time": 0,
        "simulation_time": ticks * main_clock(bd).T,
    }
    return compact(scene | {"blocks": [first, *entries], "wires": wires, "labels": [], "grouping_boxes": []})


def _with_scopes(graph: Graph, watch: Mapping[str, Plug]) -> Graph:
    for name, plug in watch.items():
        labels = numbered(name, size_at(plug))
        graph.links.append(Link(graph.ports[plug.block, plug.portlist[0]], Port(len(graph.blocks), 0)))
        vector = len(labels) if len(labels) > 1 else None
        graph.blocks.append(block_class("SCOPE")(vector=vector, labels=labels, name=_unused(name, graph)))
    return graph


def _unused(name: str, graph: Graph) -> str:
    return _unused(f"the {name}", graph) if any(block.name == name for block in graph.blocks) else name


def _box(block: Block) -> Box:
    inputs, outputs = ([_FIRST_PORT + _GRID * port for port in range(n)] for n in (block.nin, block.nout))
    overhang = max(_LETTER * len(str(block.name)) - _SIZE - _GRID, 0) // (2 * _GRID) * _GRID
    return Box(_SIZE, _height(block.nin, block.nout), inputs, outputs, 0, _TITLE - _GRID, overhang, overhang)


def _height(nin: int, nout: int) -> int:
    return max(_SIZE, 2 * _FIRST_PORT + _GRID * (max(nin, nout) - 1))


def _described(block: Block, folder: Path) -> tuple[str, str, dict[str, Any]]:
    with naming(str(block.name)):
        kind, given = kind_and_arguments(block)
        if isinstance(block, TickedBlock) or kind == "PYTHONPLANT":
            given = with_paths(given, lambda path: relative(path, folder))
        return kind, str(block.name), {name: _encoded(name, value) for name, value in given.items()}


def _encoded(name: str, value: Any) -> Any:
    try:
        return encode(value)
    except TypeError as error:
        raise ValueError(
            f"{name} is a Python {error}, which a .bd file cannot hold. Write a cost as an expression, "
            "and make a plant in a file of its own with PYTHONPLANT. SVG and PNG can draw it as it is."
        ) from None


def relative(path: Path, folder: Path) -> str:
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def block_entry(
    ids: count, kind: str, name: str, parameters: dict[str, Any], corner: Point, nin: int, nout: int
) -> dict[str, Any]:
    return {
        "id": next(ids),
        "block_type": kind,
        "title": name,
        "parameters": list(parameters.items()),
        "pos_x": corner[0],
        "pos_y": corner[1],
        "width": _SIZE,
        "height": _height(nin, nout),
        "flipped": False,
        "inputsNum": nin,
        "outputsNum": nout,
        "inputs": [{"id": next(ids), "index": port, "multi_wire": True, **_INPUT} for port in range(nin)],
        "outputs": [{"id": next(ids), "index": port, "multi_wire": True, **_OUTPUT} for port in range(nout)],
    }


def compact(scene: dict[str, Any]) -> str:
    """JSON with a line for each block and wire. It is ASCII, as the editor reads the system's code page."""
    lines = []
    for key, value in scene.items():
        text = json.dumps(value)
        if value and isinstance(value, list):
            text = "[\n  " + ",\n  ".join(json.dumps(entry) for entry in value) + "\n ]"
        lines.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"
