"""The shape, size and text of one block in a drawing. Sizes are in pixels."""

import math
import textwrap
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from bdsim.block import Block
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from steadyseek.blocks._evaluator import EvaluatorBlock
from steadyseek.blocks._names import is_controller
from steadyseek.blocks._plant import PlantBlock
from steadyseek.diagrams.captions import caption, input_labels, signal_name
from steadyseek.diagrams.layout import Box

PITCH, LINE = 12, 15
NAME_SIZE, TEXT_SIZE = 13, 11
POINTS = 0.75  # in a pixel
_PORT_PITCH = 24
CONTROLLER_FILL = "#e8f1fb"


class Symbol(NamedTuple):
    box: Box
    shape: str  # a "card" has its name inside; a "triangle" and a "plain" box have it below
    fill: str
    name: list[str]
    caption: list[str]
    text_x: float
    inputs: list[str]
    signals: dict[int, list[str]]  # by output port


def symbol(block: Block, wired: list[int], named: Callable[[Block, int], str] = signal_name) -> Symbol:
    """`wired` lists the output ports that have a wire. The others are left out."""
    name = [] if block.implicit else _lines(str(block.name), 20, 2)
    words, inputs = _lines(caption(block), 26, 4), [" ".join(_lines(t, 12, 1)) for t in input_labels(block)]
    signals = {port: _lines(named(block, port), 14, 3 if port == wired[0] else 1) for port in wired}
    height = _PORT_PITCH * max(block.nin, len(wired), 1)
    if block.type == "gain":
        shape, width, height = "triangle", max(2 * width_of(words) + 12, 44), 2 * _PORT_PITCH
        text_x = width / 3
    elif not words and block.type in ("sum", "prod", "mux", "demux"):
        shape, width, text_x = "plain", 26 if any(inputs) else 5, 0
    else:
        indent = width_of(inputs) + 4 * any(inputs)
        shape, width = "card", indent + max(width_of(name, NAME_SIZE, "bold"), width_of(words)) + 20
        height = max(height, _whole(LINE * (len(name) + len(words)) + PITCH, _PORT_PITCH))
        text_x = (indent + width) / 2
    outputs = dict(zip(wired, _spread(len(wired), height), strict=True))
    overhang = 0 if shape == "card" else max(width_of(name) - width, 0) // 2
    box = Box(
        width,
        height,
        _spread(block.nin, height),
        [outputs.get(port, 0) for port in range(block.nout)],
        above=_whole(max([0, *(LINE * len(signals[port]) - outputs[port] for port in wired)]), PITCH),
        below=0 if shape == "card" else _whole(LINE * len(name), PITCH),
        before=max(overhang - PITCH, 0),
        after=max([overhang, *map(width_of, signals.values())]),
    )
    fill = CONTROLLER_FILL if is_controller(block) else fill_of(type(block), block.type)
    return Symbol(box, shape, fill, name, words, text_x, inputs, signals)


def fill_of(made: type, kind: str) -> str:
    if issubclass(made, PlantBlock):
        return "#ecfdf3"
    if issubclass(made, EvaluatorBlock):
        return "#fff7e6"
    return "#1f2937" if kind in ("mux", "demux") else "white"


def _whole(length: int, step: int) -> int:
    """Rounded up. On a grid, wires are either straight or clearly bent."""
    return -(-length // step) * step


def _spread(ports: int, height: int) -> list[int]:
    return [(height + _PORT_PITCH * (2 * port + 1 - ports)) // 2 for port in range(ports)]


@lru_cache(maxsize=4096)
def _lines(text: str, width: int, most: int) -> list[str]:
    """Wrapped, cut short, and without the characters that XML forbids."""
    text = "".join(c if c.isprintable() or c in "\xa0\n" else " " for c in text[:1000])
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, width, break_on_hyphens=False)]
    return lines if len(lines) <= most else [*lines[: most - 1], lines[most - 1] + "\u2026"]


def width_of(lines: list[str], size: int = TEXT_SIZE, weight: str = "normal") -> int:
    return max((_line_width(line, size, weight) for line in lines if line), default=0)


@lru_cache(maxsize=4096)
def _line_width(line: str, size: int, weight: str) -> int:
    font = FontProperties(size=size, weight=weight)
    return math.ceil(text_to_path.get_text_width_height_descent(line, font, False)[0])
