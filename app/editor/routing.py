"""Wires between blocks that stand anywhere. `diagrams.layout` routes only those that it placed itself.

Everything in a wire's way is a rectangle with a price for each pixel of wire in it, level or upright. Blocks
are dear, running along another signal is dear, crossing it is cheap, and following the wire's own signal is
cheaper than open ground. The wire takes the cheapest way along the lines that pass those rectangles.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from steadyseek.diagrams.layout import Point
from steadyseek.diagrams.symbols import PITCH
from steadyseek.seekers._checks import Vector
from steadyseek.series.cells import Mask

Rectangle = tuple[int, int, int, int]  # left, top, right, bottom

_BLOCK, _LABEL, _ALONG, _ACROSS, _OWN = 2000.0, 12.0, 40.0, 8.0, -0.3  # prices, where open ground costs 1
_NEAR, _BEND = 0.8, 30.0  # for a pixel close to a block, and for a bend
_MOST_SEGMENTS = 9
_FEW_BRANCHES = 6  # up to this many are routed again together, which is neater but slower
_OUT, _IN = PITCH, 2 * PITCH  # the straight piece at each port; an arrow needs the longer one
_CLEAR = PITCH // 2 - 1  # around blocks and wires
_REACHES = (12 * PITCH, 80 * PITCH)  # how far beyond its ends a wire looks, at first and if that is blocked


class Ends(NamedTuple):
    """A wire's ports, and for each 1 if the signal runs to the right there or -1 if to the left."""

    signal: int
    start: Point
    leaves: int
    end: Point
    enters: int

    @property
    def stubs(self) -> tuple[Point, Point]:
        (x0, y0), (x1, y1) = self.start, self.end
        room = (x1 - x0) * self.leaves
        out, into = (
            (room // 2, room - room // 2)
            if self.leaves == self.enters and 0 < room < _OUT + _IN
            else (_OUT, _IN)
        )
        return (x0 + out * self.leaves, y0), (x1 - into * self.enters, y1)


class Router:
    """Remembers its routes, and finds again only those that a change is near."""

    def __init__(self) -> None:
        self._routes: dict[Ends, list[Point]] = {}
        self._around: set[Rectangle] = set()

    def routes(
        self, wires: Mapping[Hashable, Ends], blocks: Sequence[Rectangle], labels: Sequence[Rectangle]
    ) -> dict[Hashable, list[Point]]:
        around, wanted = {*blocks, *labels}, set(wires.values())
        changed, self._around = np.array([*around ^ self._around], float).reshape(-1, 4), around
        stale = {
            ends for ends, route in self._routes.items() if ends not in wanted or _passes(route, changed)
        }
        branches = Counter(ends.signal for ends in wanted)
        afresh = {ends.signal for ends in stale if branches[ends.signal] <= _FEW_BRANCHES}
        self._routes = {
            ends: route
            for ends, route in self._routes.items()
            if ends not in stale and ends.signal not in afresh
        }
        ground: list[tuple[float, ...]] = [(*_grown(box, _CLEAR), _BLOCK, _BLOCK, -1) for box in blocks]
        ground += [(*_grown(box, _IN - 2), _NEAR, _NEAR, -1) for box in blocks]
        ground += [(*box, _LABEL, _LABEL, -1) for box in labels]
        for ends in wires.values():
            first, last = ends.stubs
            for piece in (
                [self._routes[ends]] if ends in self._routes else [[ends.start, first], [last, ends.end]]
            ):
                ground += _strips(piece, ends.signal)
        priced = np.array(ground, float).reshape(-1, 7)
        for ends in sorted(wanted - self._routes.keys(), key=_turn):
            self._routes[ends] = _route(ends, priced)
            priced = np.vstack([priced, *_strips(self._routes[ends], ends.signal)])
        return {key: self._routes[ends] for key, ends in wires.items()}


def _turn(ends: Ends) -> tuple[object, ...]:
    """Short wires choose first, and those that run backwards last."""
    across, down = ends.end[0] - ends.start[0], ends.end[1] - ends.start[1]
    return across < 0, abs(across) + abs(down), ends


def _grown(box: Rectangle, by: int) -> Rectangle:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def _span(a: Point, b: Point) -> Rectangle:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])


def _meeting(boxes: Vector, box: Rectangle) -> Mask:
    return (boxes[:, 0] < box[2]) & (boxes[:, 2] > box[0]) & (boxes[:, 1] < box[3]) & (boxes[:, 3] > box[1])


def _passes(route: list[Point], boxes: Vector) -> bool:
    return bool(len(boxes)) and any(
        _meeting(boxes, _grown(_span(*ends), 3 * PITCH)).any() for ends in pairwise(route)
    )


def _strips(route: Sequence[Point], signal: int) -> list[tuple[float, ...]]:
    return [
        (*_grown(_span(a, b), _CLEAR), *((_ALONG, _ACROSS) if a[1] == b[1] else (_ACROSS, _ALONG)), signal)
        for a, b in pairwise(route)
    ]


def _route(ends: Ends, ground: Vector) -> list[Point]:
    first, last = ends.stubs
    for reach in _REACHES:
        window = _grown(_span(first, last), reach)
        price, points = _cheapest(first, last, ends.signal, ground[_meeting(ground, window)], window)
        if price < _BLOCK * _CLEAR + 20 * sum(abs(a - b) for a, b in zip(first, last, strict=True)):
            break
    kept = [ends.start]
    for point, after in pairwise([*points, ends.end]):
        if not (kept[-1][0] == point[0] == after[0] or kept[-1][1] == point[1] == after[1]):
            kept.append(point)
    return [*kept, ends.end]


def _cheapest(
    first: Point, last: Point, signal: int, ground: Vector, window: Rectangle
) -> tuple[float, list[Point]]:
    own = ground[:, 6] == signal
    ground[own, 4:6] = np.where(ground[own, 4:6] == _ALONG, _OWN, 0)
    xs, ys = (_lines(ground, own, axis, first[axis], last[axis], window) for axis in (0, 1))
    # Of equal ways, it takes the one that turns halfway, and runs back below the blocks.
    above = 1e-3 * (ys - ys[-1]) ** 2 / (ys[-1] - ys[0]) ** 2 + 0.3 * (ys < min(first[1], last[1])) * (
        last[0] < first[0]
    )
    off_middle = 1e-5 * np.abs(xs - (first[0] + last[0]) / 2)
    level = _running_prices(ground[:, [0, 2, 1, 3, 4]], xs, ys, above)
    upright = _running_prices(ground[:, [1, 3, 0, 2, 5]], ys, xs, off_middle)
    (i0, i1), (j0, j1) = np.searchsorted(xs, [first[0], last[0]]), np.searchsorted(ys, [first[1], last[1]])
    # layers[n] holds the least price of each point after n segments, with its rows along the next segment.
    layers = [np.full(level.shape, np.inf)]
    layers[0][j0, i0] = 0
    best = (np.inf, 0)
    for n in range(1, _MOST_SEGMENTS + 1):
        total, known = level if n % 2 else upright, layers[-1]
        onwards = np.minimum.accumulate(known - total, axis=1) + total
        back = np.minimum.accumulate((known + total)[:, ::-1], axis=1)[:, ::-1] - total
        layers.append(np.minimum(onwards, back).T)
        if n % 2:
            best = min(best, (layers[-1][i1, j1] + _BEND * n, n))
            if best[0] <= abs(last[0] - first[0]) + abs(last[1] - first[1]) + _BEND * (n + 2):
                break
    row, place, points = j1, i1, [last]
    for n in range(best[1], 0, -1):
        total = (level if n % 2 else upright)[row]
        place = np.argmin(layers[n - 1][row] + np.abs(total - total[place]))
        points.append((int(xs[place]), int(ys[row])) if n % 2 else (int(xs[row]), int(ys[place])))
        row, place = place, row
    return best[0], points[::-1]


def _lines(ground: Vector, own: Mask, axis: int, start: int, end: int, window: Rectangle) -> Vector:
    """The lines that a wire may follow: those of the grid beside each rectangle, and its own signal's."""
    before, after = np.floor(ground[:, axis] / PITCH) * PITCH, np.ceil(ground[:, axis + 2] / PITCH) * PITCH
    middle = round((start + end) / 2 / PITCH) * PITCH
    lines = np.concatenate(
        [before, after, before - PITCH, after + PITCH, ground[own, axis] + _CLEAR, [start, end, middle]]
    )
    low, high = window[axis], window[axis + 2]
    return np.unique([low, high, *lines[(low < lines) & (lines < high)]])


def _running_prices(ground: Vector, along: Vector, across: Vector, extra: Vector) -> Vector:
    """For each line of `across`, the price from its start to each point of `along`."""
    begin, finish, low, high, price = ground.T[:, :, None]
    overlap = np.clip(np.minimum(finish, along[1:]) - np.maximum(begin, along[:-1]), 0, None)
    lengths = np.diff(along)
    steps = (1 + extra[:, None]) * lengths + (price * ((low < across) & (across < high))).T @ overlap
    steps = np.maximum(steps, (1 + _OWN) * lengths)
    return np.hstack([np.zeros((len(across), 1)), steps.cumsum(axis=1)])
