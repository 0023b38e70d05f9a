"""The changes that the page may ask for. Each is one step of undo. Places are on the canvas."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from steadyseek.blocks._plant import PlantBlock
from steadyseek.blocks._saved import is_unset
from steadyseek.diagrams.bdfile.library import block_class
from steadyseek.diagrams.symbols import PITCH
from steadyseek.editor import inputs, models, scene
from steadyseek.editor.catalog import fields_of
from steadyseek.editor.document import End, Wire, class_of, kind_of
from steadyseek.editor.typed import MAX_PORTS, saved_from

if TYPE_CHECKING:
    from steadyseek.editor.session import Session

News = dict[str, Any] | None  # for the page, such as the blocks to select
Ends = Sequence[Sequence[int]]  # a wire: the block and port of its source, and of its target
EDITS: dict[str, Callable[..., News]] = {}
_Edit = TypeVar("_Edit", bound=Callable[..., News])
_NAMES = {"PERTURBHOLD": "controller", "FMU": "plant", "LTI_SISO": "transfer function"}
_ROOM = 3 * PITCH  # between a block that is put into a wire and its neighbours


def _edit(name: str) -> Callable[[_Edit], _Edit]:
    def register(function: _Edit) -> _Edit:
        EDITS[name] = function
        return function

    return register


@_edit("add")
def add(
    session: "Session",
    kind: str,
    x: float,
    y: float,
    wire: Ends | None = None,
    source: Sequence[int] | None = None,
) -> News:
    """The block's middle goes to the place. It is put into `wire`, or fed by `source`."""
    document, made = session.document, block_class(kind)
    ports = [count if count >= 0 else 1 for count in (made.nin, made.nout)]
    if "clock" in fields_of(kind):
        _settings(session)  # under bdsim's own runner, that block supplies the clock
    block = document.add(kind, _NAMES.get(kind, kind.lower()), (0, 0), *ports)
    if "clock" in fields_of(kind):
        document.set(block, {"clock": None})
    if kind == "PERTURBHOLD":
        document.set(block, {"u0": [0.0]})
    _fit_ports(session, block)
    document.place({block: scene.in_file(_snapped(x - session.symbols()[block].box.width / 2), _snapped(y))})
    if wire:
        _insert(session, block, _wire(wire))
    elif source and document[block]["inputs"]:
        document.connect(End(*source), End(block, 0))
    _step_aside(session, block)
    needs_values = any(field.required for field in fields_of(kind).values())
    return {"select": [block], "open": block if needs_values else None}


@_edit("move")
def move(session: "Session", blocks: Sequence[int], dx: float, dy: float, wire: Ends | None = None) -> None:
    _shift(session, blocks, dx, dy)
    if wire:
        _insert(session, blocks[0], _wire(wire))


@_edit("flip")
def flip(session: "Session", blocks: Sequence[int]) -> None:
    for block in blocks:
        session.document.flip(block)


@_edit("tidy")
def tidy(session: "Session") -> News:
    scene.tidy(session.document, session.checked(), session.symbols())
    return {"fit": True}


@_edit("connect")
def connect(session: "Session", wire: Ends, instead: Ends | None = None) -> None:
    if instead:
        session.document.disconnect([_wire(instead)])
    session.document.connect(*_wire(wire))
    models.read_what_is_named(session.document, session.folder)


@_edit("delete")
def delete(session: "Session", blocks: Sequence[int] = (), wires: Sequence[Ends] = ()) -> None:
    session.document.disconnect([_wire(wire) for wire in wires])
    session.document.delete(blocks)


@_edit("paste")
def paste(session: "Session", piece: str, x: float, y: float) -> News:
    """The top left of the piece goes to the place."""
    blocks = session.document.paste(json.loads(piece))
    if blocks:
        left, top = map(
            min, zip(*(scene.on_canvas(session.document[block]) for block in blocks), strict=True)
        )
        _shift(session, blocks, _snapped(x - left), _snapped(y - top))
    return {"select": blocks}


@_edit("rename")
def rename(session: "Session", block: int, text: str) -> None:
    session.document[block]["title"] = text.strip()


@_edit("set")
def set_field(session: "Session", block: int, name: str, text: str) -> None:
    document = session.document
    kind = kind_of(document[block])
    saved = saved_from(text, fields_of(kind)[name], session.allow_code)
    if type(saved) is int and is_unset(kind, name, saved):  # it would pass for one of bdedit's false defaults
        saved = float(saved)
    document.set(block, {name: saved})
    if name in ("nin", "nout") and type(saved) is int and 0 <= saved <= MAX_PORTS:
        document.resize(block, "inputs" if name == "nin" else "outputs", saved)
    if name == models.EXPRESSIONS.get(kind):
        models.read_what_is_named(document, session.folder)
    elif (kind, name) == ("FMU", "model"):
        models.fit_to_model(document, session.folder, block)
    _fit_ports(session, block)


@_edit("ticks")
def set_ticks(session: "Session", text: str) -> None:
    set_field(session, session.document.settings(), "ticks", text)


@_edit("settings")
def open_settings(session: "Session") -> News:
    return {"open": _settings(session)}


@_edit("cell")
def set_cell(session: "Session", block: int, row: int, column: str, text: str) -> None:
    inputs.set_cell(session.document, session.checked(), block, row, column, text)


@_edit("row")
def change_rows(session: "Session", block: int, remove: int | None = None) -> None:
    if remove is None:
        inputs.add_row(session.document, block)
    else:
        models.remove_input(session.document, session.folder, block, remove)


@_edit("ports")
def set_ports(session: "Session", block: int, ports: Sequence[str]) -> None:
    inputs.set_ports(session.document, block, ports)


@_edit("model")
def use_model(session: "Session", path: str, block: int | None = None, x: float = 0, y: float = 0) -> News:
    """Without `block`, it replaces the diagram's only plant, or else becomes a new block at the place."""
    document = session.document
    plants = [entry["id"] for entry in document.blocks if issubclass(class_of(entry), PlantBlock)]
    if block is None:
        block = (
            plants[0]
            if len(plants) == 1
            else document.add("FMU", "plant", scene.in_file(_snapped(x), _snapped(y)), 1, 1)
        )
    models.use_model(document, session.folder, block, path)
    return {"select": [block], "open": block}


@_edit("tick")
def tick(session: "Session", block: int, role: str, name: str, on: bool) -> None:
    models.tick(session.document, session.folder, block, role, name, on)


@_edit("value")
def set_value(session: "Session", block: int, name: str, value: str | Mapping[str, Any]) -> None:
    models.set_value(session.document, session.folder, block, name, value)


def _settings(session: "Session") -> int:
    """The block with the run's settings. A new one keeps the run as long as the file's simulation time."""
    if not session.document.of_kind("RUNSETTINGS"):
        set_ticks(session, str(session.checked().ticks or ""))
    return session.document.settings()


def _wire(ends: Ends) -> Wire:
    return Wire(End(*ends[0]), End(*ends[1]))


def _snapped(length: float) -> int:
    return round(length / PITCH) * PITCH


def _shift(session: "Session", blocks: Sequence[int], dx: float, dy: float) -> None:
    places = {block: scene.on_canvas(session.document[block]) for block in blocks}
    session.document.place({block: scene.in_file(x + dx, y + dy) for block, (x, y) in places.items()})


def _fit_ports(session: "Session", block: int) -> None:
    """Draws as many ports as the block's parameters ask for."""
    document, made = session.document, session.checked().blocks.get(block)
    for side, name in (("inputs", "nin"), ("outputs", "nout")):
        if made is not None and (ports := min(getattr(made, name), MAX_PORTS)) != len(document[block][side]):
            document.resize(block, side, ports)
            if name in document.saved(block):
                document.set(block, {name: ports})


def _insert(session: "Session", block: int, wire: Wire) -> None:
    """Puts a block into a wire. If the wire is too short for it, the blocks behind make room."""
    document = session.document
    document.insert(block, wire)
    if Wire(wire.source, End(block, 0)) not in document.wires():
        return
    shapes = scene.placed(document, session.symbols())
    source, new, target = (shapes[other] for other in (wire.source.block, block, wire.target.block))
    (start, level), (end, end_level) = (
        source.port(wire.source.port, True),
        target.port(wire.target.port, False),
    )
    if not document[block]["outputs"]:  # it taps the wire, and must not stand on it
        _shift(session, [block], 0, new.drawn.box.height + PITCH)
    elif start < end and not (source.flipped or target.flipped):
        first = _snapped(start + source.drawn.box.after + _ROOM)
        needs = new.drawn.box.width + new.drawn.box.after + _ROOM
        left, (_, height) = max(min(new.x, _snapped(end - needs)), first), new.port(0, False)
        nearest = min((level, end_level), key=lambda y: abs(y - height))
        _shift(session, [block], left - new.x, nearest - height if abs(nearest - height) <= _ROOM else 0)
        if (short := left + needs - end) > 0:
            behind = [other for other, shape in shapes.items() if other != block and shape.x >= end]
            _shift(session, behind, _snapped(short), 0)
    elif start > end and end < new.x < start and not new.flipped:  # on the way back
        document.flip(block)
    _step_aside(session, block)


def _step_aside(session: "Session", block: int) -> None:
    """Moves a block down until it stands clear of the others."""
    shapes = scene.placed(session.document, session.symbols())
    left, top, right, bottom = shapes.pop(block).outline
    beside = [
        shape.outline
        for shape in shapes.values()
        if shape.x < right + PITCH and shape.outline[2] > left - PITCH
    ]
    drop = 0
    while any(other[1] < bottom + drop + PITCH and other[3] > top + drop - 2 * PITCH for other in beside):
        drop += PITCH
    _shift(session, [block], 0, drop)
