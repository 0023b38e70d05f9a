"""The blocks and wires as shapes on the canvas, with the symbols of the drawings.

A file's positions are made for bdedit's narrow blocks, so the canvas stretches them. A block hangs by its
first port, which keeps the wires straight that are straight in bdedit.
"""

import contextlib
import warnings
from collections import defaultdict
from typing import Any, NamedTuple

from steadyseek.blocks import PerturbHold
from steadyseek.diagrams.bdfile.outline import StandIn
from steadyseek.diagrams.bdfile.parts import part_of
from steadyseek.diagrams.captions import listed, signal_name
from steadyseek.diagrams.drawing import junctions
from steadyseek.diagrams.graph import Graph, Link, Port
from steadyseek.diagrams.layout import Box, Point, lay_out
from steadyseek.diagrams.symbols import CONTROLLER_FILL, LINE, PITCH, Symbol, fill_of, symbol, width_of
from steadyseek.editor import inputs
from steadyseek.editor.checking import Checked
from steadyseek.editor.document import Document, End, Entry, class_of, kind_of, position
from steadyseek.editor.routing import Ends, Rectangle, Router

_WIDER, _TALLER, _FIRST_PORT = 1.8, 1.2, 40
_CONNECTOR = Symbol(Box(PITCH, PITCH, [PITCH // 2], [PITCH // 2]), "plain", "white", [], [], 0, [""], {0: []})


class Placed(NamedTuple):
    drawn: Symbol
    x: int
    y: int
    flipped: bool

    @property
    def outline(self) -> Rectangle:
        return self.x, self.y, self.x + self.drawn.box.width, self.y + self.drawn.box.height

    def port(self, number: int, output: bool) -> Point:
        box = self.drawn.box
        return self.x + box.width * (output != self.flipped), self.y + (
            box.outputs if output else box.inputs
        )[number]

    def labels(self) -> list[Rectangle]:
        """Where its name and the names of its signals stand."""
        found = []
        for port, lines in self.drawn.signals.items():
            if lines:
                (x, y), width = self.port(port, True), width_of(lines) + 6
                left = x - width * self.flipped
                found.append((left, y - LINE * len(lines) - 4, left + width, y - 3))
        if self.drawn.box.below:
            left, _, right, bottom = self.outline
            half = max(width_of(self.drawn.name), right - left) // 2
            found.append(
                (
                    (left + right) // 2 - half,
                    bottom,
                    (left + right) // 2 + half,
                    bottom + self.drawn.box.below,
                )
            )
        return found


def in_file(x: float, y: float) -> tuple[float, float]:
    """The position of a block whose left edge and first port are there on the canvas."""
    return round(x / _WIDER, 2), round(y / _TALLER - _FIRST_PORT, 2)


def on_canvas(block: Entry) -> Point:
    x, y = position(block)
    return round(x * _WIDER), round((y + _FIRST_PORT) * _TALLER)


def symbols_of(document: Document, checked: Checked) -> dict[int, Symbol]:
    """The run's settings are in the toolbar, and have none."""
    hidden = document.of_kind("RUNSETTINGS")[:1]
    with warnings.catch_warnings(action="ignore"):  # of letters that the measuring font lacks
        return {e["id"]: _symbol(document, checked, e) for e in document.blocks if e["id"] not in hidden}


def placed(document: Document, symbols: dict[int, Symbol]) -> dict[int, Placed]:
    found = {}
    for entry in document.blocks:
        if drawn := symbols.get(entry["id"]):
            x, y = on_canvas(entry)
            found[entry["id"]] = Placed(drawn, x, y - _hook(drawn.box), bool(entry.get("flipped")))
    return found


def scene(document: Document, checked: Checked, symbols: dict[int, Symbol], router: Router) -> dict[str, Any]:
    blocks, wires = placed(document, symbols), list(dict.fromkeys(document.wires()))
    wires = [wire for wire in wires if wire.source.block in blocks and wire.target.block in blocks]
    ends = {}
    for wire in wires:
        source, target = blocks[wire.source.block], blocks[wire.target.block]
        start, end = source.port(wire.source.port, True), target.port(wire.target.port, False)
        signal = hash(wire.source) % 2**48  # a float holds it exactly
        ends[wire] = Ends(signal, start, 1 - 2 * source.flipped, end, 1 - 2 * target.flipped)
    labels = [label for block in blocks.values() for label in block.labels()]
    routes = router.routes(dict(ends.items()), [block.outline for block in blocks.values()], labels)
    signals = defaultdict(list)
    for wire in wires:
        signals[wire.source].append(routes[wire])
    fed = {wire.target for wire in wires}
    return {
        "blocks": [_shape(document[block], shape, fed, set(signals)) for block, shape in blocks.items()],
        "wires": [
            {
                "from": wire.source,
                "to": wire.target,
                "points": routes[wire],
                "size": checked.sizes.get(wire.source),
            }
            for wire in wires
        ],
        "dots": [
            {"from": source, "at": dot}
            for source, group in signals.items()
            if len(group) > 1
            for dot in junctions(group)
        ],
    }


def tidy(document: Document, checked: Checked, symbols: dict[int, Symbol]) -> None:
    """Places the blocks as a drawing would."""
    numbers = {block: number for number, block in enumerate(symbols)}
    links = [
        Link(*(Port(numbers[end.block], end.port) for end in wire))
        for wire in dict.fromkeys(document.wires())
        if all(end.block in numbers for end in wire)
    ]
    blocks: list[Any] = [checked.blocks.get(block) or _stand_in(document[block]) for block in symbols]
    boxes = [
        drawn.box._replace(after=drawn.box.after + PITCH, below=drawn.box.below + PITCH)
        for drawn in symbols.values()
    ]
    corners = lay_out(Graph(blocks, links, {}), boxes, PITCH).corners if blocks else []
    places = {}
    for block, box, (x, y) in zip(symbols, boxes, corners, strict=True):
        places[block] = in_file(round(x / PITCH) * PITCH, y + _hook(box))
        if document[block].get("flipped"):
            document.flip(block)
    document.place(places)


def _hook(box: Box) -> int:
    """The height of the port that a block hangs by."""
    ports = box.inputs if len(box.inputs) >= len(box.outputs) else box.outputs
    return ports[0] if ports else 0


def _symbol(document: Document, checked: Checked, entry: Entry) -> Symbol:
    if kind_of(entry) == "CONNECTOR" and len(entry["inputs"]) == len(entry["outputs"]) == 1:
        return _CONNECTOR
    made, outputs = class_of(entry), list(range(len(entry["outputs"])))

    def named(block: Any, port: int) -> str:
        if made is PerturbHold and port == 0:
            return listed(inputs.names_of(document, checked, entry["id"]))
        return signal_name(block, port)

    block = checked.blocks.get(entry["id"])
    if block is not None and (block.nin, block.nout) == (len(entry["inputs"]), len(outputs)):
        with contextlib.suppress(ValueError, TypeError, IndexError):  # some blocks take any value at first
            return symbol(block, outputs, named)
    fill = CONTROLLER_FILL if made is PerturbHold else fill_of(made, kind_of(entry).lower())
    return symbol(_stand_in(entry), outputs, named)._replace(fill=fill)


def _stand_in(entry: Entry) -> Any:
    part, made = part_of(entry), class_of(entry)
    stand_in: Any = StandIn(part)
    stand_in.parameters = dict
    labels = (
        ["cost", *inputs.ports_of(part.parameters)]
        if made is PerturbHold
        else getattr(made, "inlabels", None)
    )
    if len(labels or ()) == stand_in.nin:
        stand_in._inport_names = labels
    if len(getattr(made, "outlabels", None) or ()) == stand_in.nout:
        stand_in._outport_names = getattr(made, "outlabels", None)
    return stand_in


def _shape(entry: Entry, shape: Placed, fed: set[End], feeding: set[End]) -> dict[str, Any]:
    drawn, block = shape.drawn, entry["id"]
    return {
        "id": block,
        "kind": kind_of(entry),
        "title": str(entry.get("title", "")),
        "x": shape.x,
        "y": shape.y,
        "hook": _hook(drawn.box),
        "width": drawn.box.width,
        "height": drawn.box.height,
        "flipped": shape.flipped,
        "shape": drawn.shape,
        "fill": drawn.fill,
        "name": drawn.name,
        "caption": drawn.caption,
        "text_x": drawn.text_x,
        "inputs": [
            {"y": y, "label": label, "wired": End(block, port) in fed}
            for port, (y, label) in enumerate(zip(drawn.box.inputs, drawn.inputs, strict=False))
        ],
        "outputs": [
            {"y": y, "label": drawn.signals[port], "wired": End(block, port) in feeding}
            for port, y in enumerate(drawn.box.outputs)
        ],
    }
