"""A compiled diagram as SVG or PNG. One unit of the layout is one pixel of the SVG."""

import io
import math
import warnings
from itertools import pairwise
from typing import Any

import matplotlib.style
from bdsim.blockdiagram import BlockDiagram
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

from steadyseek.diagrams.graph import Graph, Port, graph_of
from steadyseek.diagrams.layout import Layout, Point, lay_out
from steadyseek.diagrams.symbols import LINE, NAME_SIZE, PITCH, POINTS, TEXT_SIZE, Symbol, symbol

_INK, _GREY, _BLUE = "#1f2937", "#4b5563", "#1f5fa8"
_MARGIN = 8
_MAX_PIXELS = 16_000  # along one side of a PNG
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "steadyseek diagram",
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "text.parse_math": False,
}


def svg(bd: BlockDiagram | Graph) -> str:
    """An <svg> element, with its text kept as text."""
    text = _render(bd, "svg", dict.fromkeys(("Date", "Creator", "Format", "Type"))).decode()
    return text[text.index("<svg") :]


def png(bd: BlockDiagram | Graph) -> bytes:
    return _render(bd, "png", {"Software": None})


def _render(bd: BlockDiagram | Graph, kind: str, metadata: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(bd if isinstance(bd, Graph) else graph_of(bd))
        dpi = min(192, _MAX_PIXELS / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def _figure(graph: Graph) -> Figure:
    wired = {link.source for link in graph.links}
    symbols = [
        symbol(block, [port for port in range(block.nout) if Port(i, port) in wired])
        for i, block in enumerate(graph.blocks)
    ]
    layout = lay_out(graph, [drawn.box for drawn in symbols], PITCH)
    figure = Figure()
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    _draw_wires(ax, layout)
    for drawn, corner in zip(symbols, layout.corners, strict=True):
        _draw_block(ax, drawn, corner)
        _draw_ports(ax, drawn, corner)
    points = [point for wire in layout.wires.values() for point in wire] or [(0, 0)]
    for (x, y), (box, *_) in zip(layout.corners, symbols, strict=True):
        points += [(x - box.before, y - box.above), (x + box.width + box.after, y + box.height + box.below)]
    (left, right), (top, bottom) = ((min(v) - _MARGIN, max(v) + _MARGIN) for v in zip(*points, strict=True))
    ax.set(xlim=(left, right), ylim=(bottom, top))
    figure.set_size_inches((right - left) / 96, (bottom - top) / 96)
    return figure


def _draw_wires(ax: Axes, layout: Layout) -> None:
    signals: dict[Port, list[list[Point]]] = {}
    for link, points in layout.wires.items():
        *start, (x, y) = points
        ax.plot(*zip(*start, (x - 8, y), strict=True), color=_INK, linewidth=1, solid_joinstyle="miter")
        ax.add_patch(Polygon([(x, y), (x - 9, y - 4), (x - 9, y + 4)], facecolor=_INK, linewidth=0))
        signals.setdefault(link.source, []).append(points)
    for bend in (bend for wires in signals.values() for bend in junctions(wires)):
        ax.add_patch(Circle(bend, 3, facecolor=_INK, linewidth=0))


def junctions(wires: list[list[Point]]) -> list[Point]:
    """Where the wires of one signal part."""
    bends = dict.fromkeys(bend for wire in wires for bend in wire[1:-1])
    return [bend for bend in bends if len({way for wire in wires for way in _directions(bend, wire)}) > 2]


def _directions(point: Point, wire: list[Point]) -> set[Point]:
    """The ways in which `wire` leaves `point`. Three or more of one signal make a junction."""
    found = set()
    for ends in pairwise(wire):
        if math.dist(ends[0], point) + math.dist(point, ends[1]) == math.dist(*ends):
            found |= {((x > point[0]) - (x < point[0]), (y > point[1]) - (y < point[1])) for x, y in ends}
    return found - {(0, 0)}


def _draw_block(ax: Axes, drawn: Symbol, corner: Point) -> None:
    (x, y), width, height = corner, drawn.box.width, drawn.box.height
    look: dict[str, Any] = {"facecolor": drawn.fill, "edgecolor": _INK, "linewidth": 1, "zorder": 3}
    if drawn.shape == "triangle":
        ax.add_patch(Polygon([(x, y), (x + width, y + height / 2), (x, y + height)], **look))
    else:
        rounding = 4 if drawn.shape == "card" else 0
        ax.add_patch(FancyBboxPatch(corner, width, height, f"round,pad=0,rounding_size={rounding}", **look))
    middle = x + drawn.text_x
    if drawn.shape != "card":
        _write(ax, x + width / 2, y + height + LINE / 2 + 2, drawn.name, color=_GREY)
        _write(ax, middle, y + height / 2, drawn.caption)
        return
    top = y + (height - LINE * (len(drawn.name) + len(drawn.caption) - 1)) / 2
    _write(ax, middle, top - bool(drawn.caption), drawn.name, fontsize=NAME_SIZE * POINTS, fontweight="bold")
    _write(ax, middle, top + LINE * len(drawn.name) + 1, drawn.caption, color=_GREY)


def _draw_ports(ax: Axes, drawn: Symbol, corner: Point) -> None:
    (x, y), box = corner, drawn.box
    for label, offset in zip(drawn.inputs, box.inputs, strict=True):
        _write(ax, x + 5, y + offset, [label], ha="left", color=_GREY)
    for port, lines in drawn.signals.items():
        top = y + box.outputs[port] - LINE * len(lines) + LINE / 2 - 2
        _write(ax, x + box.width + 6, top, lines, ha="left", color=_BLUE)


def _write(ax: Axes, x: float, y: float, lines: list[str], **style: Any) -> None:
    """`y` is the middle of the first line."""
    usual: dict[str, Any] = {"ha": "center", "color": _INK, "fontsize": TEXT_SIZE * POINTS, "zorder": 4}
    for row, line in enumerate(filter(None, lines)):
        ax.text(x, y + row * LINE + 4, line, **(usual | style))
