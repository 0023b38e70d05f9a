"""A diagram that is being edited. It is the file's own JSON, so all that no edit touches is kept."""

import contextlib
import copy
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from steadyseek.blocks.run import FORMAT
from steadyseek.diagrams.bdfile.library import block_class, is_known
from steadyseek.diagrams.bdfile.parts import FORMER, Part, decoded, part_of, parts_as_saved
from steadyseek.diagrams.bdfile.values import decode, encode
from steadyseek.diagrams.bdfile.writing import block_entry

Entry = dict[str, Any]  # a block or a wire, as the file holds it


class End(NamedTuple):
    block: int  # its id
    port: int


class Wire(NamedTuple):
    source: End
    target: End


class Document:
    def __init__(self, data: Any) -> None:
        """Raises ValueError if `data` is no diagram."""
        parts_as_saved(data)
        self.data: dict[str, Any] = data
        seen, ids = set(), self._new_ids()
        for block in self.blocks:
            if not isinstance(block.get("id"), int) or block["id"] in seen:
                block["id"] = next(ids)
            seen.add(block["id"])

    def snapshot(self) -> str:
        return json.dumps(self.data)

    def restore(self, snapshot: str) -> None:
        self.data = json.loads(snapshot)

    @property
    def blocks(self) -> list[Entry]:
        return self.data["blocks"]

    def __getitem__(self, block: int) -> Entry:
        for entry in self.blocks:
            if entry["id"] == block:
                return entry
        raise ValueError("That block is no longer in the diagram.")

    def of_kind(self, *kinds: str) -> list[int]:
        return [block["id"] for block in self.blocks if kind_of(block) in kinds]

    def saved(self, block: int) -> dict[str, Any]:
        """Its parameters as the file holds them, under today's names and with those in `blockargs`."""
        own, former, more = _sources_of_values(self[block])
        renamed = {former[name] or name: value for name, value in own.items() if name in former}
        return own | renamed | {name: encode(value) for name, value in more.items()}

    def values(self, block: int) -> dict[str, Any]:
        """The parameters that are set, decoded. It is empty if they cannot be read."""
        with contextlib.suppress(ValueError):
            return readable_part(self[block]).parameters
        return {}

    def wires(self) -> list[Wire]:
        return [wire for _, wire in self._wire_entries() if wire]

    def reached(self, start: End) -> list[int]:
        """The blocks that a signal leads to, nearest first."""
        wires = self.wires()
        found = list(dict.fromkeys(wire.target.block for wire in wires if wire.source == start))
        for block in found:
            after = dict.fromkeys(wire.target.block for wire in wires if wire.source.block == block)
            found += [other for other in after if other not in found and other != start.block]
        return found

    def add(self, kind: str, name: str, at: tuple[float, float], nin: int, nout: int) -> int:
        entry = block_entry(self._new_ids(), kind, self._unused(name), {}, (0, 0), nin, nout)
        self.blocks.append(entry | {"pos_x": at[0], "pos_y": at[1]})
        return entry["id"]

    def settings(self) -> int:
        """The block with the run's settings, which is added if there is none. bdsim needs it first."""
        if not self.of_kind("RUNSETTINGS"):
            left, top = (min(axis) for axis in zip((0, 0), *map(position, self.blocks), strict=True))
            self.set(self.add("RUNSETTINGS", "run", (left, top - 140), 0, 0), {"format": FORMAT})
            self.blocks.insert(0, self.blocks.pop())
        return self.of_kind("RUNSETTINGS")[0]

    def set(self, block: int, saved: Mapping[str, Any]) -> None:
        own, former, more = _sources_of_values(self[block])
        own = {name: value for name, value in own.items() if former.get(name) not in saved}
        if more.keys() & saved.keys():  # which would win
            own["blockargs"] = encode(
                {name: value for name, value in more.items() if name not in saved} or None
            )
        self[block]["parameters"] = [list(pair) for pair in (own | dict(saved)).items()]

    def place(self, places: Mapping[int, tuple[float, float]]) -> None:
        for block, at in places.items():
            self[block].update(pos_x=at[0], pos_y=at[1])
        self._forget_routes(places)

    def flip(self, block: int) -> None:
        entry = self[block]
        entry["flipped"] = not entry.get("flipped")
        for socket in (*entry["inputs"], *entry["outputs"]):
            if socket.get("position") in (1, 3):  # left and right
                socket["position"] = 4 - socket["position"]
        self._forget_routes([block])

    def set_ports(self, block: int, side: str, kept: Sequence[int | None]) -> None:
        """Each port of the side "inputs" or "outputs" is an old one, with its wires, or new for None."""
        entry = self[block]
        old, fresh = _sockets(entry, side), block_entry(self._new_ids(), "", "", {}, (0, 0), *[len(kept)] * 2)
        entry[side] = [
            (fresh[side][port] if was is None else old[was]) | {"index": port}
            for port, was in enumerate(kept)
        ]
        entry[f"{side}Num"] = len(kept)
        self._cut({socket["id"] for socket in old} - {socket["id"] for socket in entry[side]})
        self._forget_routes([block])

    def resize(self, block: int, side: str, ports: int) -> None:
        if ports != (had := len(self[block][side])):
            self.set_ports(block, side, [port if port < had else None for port in range(ports)])

    def connect(self, source: End, target: End) -> None:
        """An input takes one wire, so this one replaces any other."""
        start, end = self._socket(source, "outputs"), self._socket(target, "inputs")
        self._cut({end})
        self.data["wires"].append(
            {"id": next(self._new_ids()), "start_socket": start, "end_socket": end, "wire_type": 3}
            | {"custom_routing": False, "wire_coordinates": []}
        )

    def disconnect(self, wires: Collection[Wire]) -> None:
        self.data["wires"] = [entry for entry, wire in self._wire_entries() if wire not in wires]

    def insert(self, block: int, wire: Wire) -> None:
        """Puts a block into a wire. One without an output, such as a scope, taps it."""
        entry = self[block]
        if entry["inputs"] and wire in self.wires() and block not in (wire.source.block, wire.target.block):
            self.connect(wire.source, End(block, 0))
            if entry["outputs"]:
                self.connect(End(block, 0), wire.target)

    def delete(self, blocks: Collection[int]) -> None:
        gone = [entry for entry in self.blocks if entry["id"] in blocks]
        self._cut({socket["id"] for entry in gone for socket in (*entry["inputs"], *entry["outputs"])})
        self.data["blocks"] = [entry for entry in self.blocks if entry["id"] not in blocks]

    def copy(self, blocks: Collection[int]) -> dict[str, Any]:
        """Those blocks and the wires between them, in the form of a file."""
        wires = [
            entry
            for entry, wire in self._wire_entries()
            if wire and wire.source.block in blocks and wire.target.block in blocks
        ]
        return copy.deepcopy({"blocks": [b for b in self.blocks if b["id"] in blocks], "wires": wires})

    def paste(self, piece: Any) -> list[int]:
        other, ids, new = Document(copy.deepcopy(piece)), self._new_ids(), {}
        other.delete(other.of_kind("RUNSETTINGS"))
        wires = other.wires()
        for entry in other.blocks:
            new[entry["id"]] = entry["id"] = next(ids)
            for socket in (*entry["inputs"], *entry["outputs"]):
                socket["id"] = next(ids)
            if "title" in entry:
                entry["title"] = self._unused(str(entry["title"]))
            self.blocks.append(entry)
        for source, target in wires:
            self.connect(End(new[source.block], source.port), End(new[target.block], target.port))
        return [entry["id"] for entry in other.blocks]

    def _wire_entries(self) -> list[tuple[Entry, Wire | None]]:
        """A file may hold a wire from either end. None stands for one that joins no output to an input."""
        inputs, outputs = (
            {
                int(socket["id"]): End(block["id"], port)
                for block in self.blocks
                for port, socket in enumerate(_sockets(block, side))
            }
            for side in ("inputs", "outputs")
        )
        found = []
        for entry in self.data["wires"]:
            start, end = int(entry["start_socket"]), int(entry["end_socket"])
            start, end = (end, start) if start in inputs else (start, end)
            found.append(
                (entry, Wire(outputs[start], inputs[end]) if start in outputs and end in inputs else None)
            )
        return found

    def _socket(self, end: End, side: str) -> int:
        sockets = _sockets(self[end.block], side)
        if not 0 <= end.port < len(sockets):
            raise ValueError("That port is no longer in the diagram.")
        return sockets[end.port]["id"]

    def _cut(self, sockets: Collection[int]) -> None:
        self.data["wires"] = [
            wire
            for wire in self.data["wires"]
            if wire["start_socket"] not in sockets and wire["end_socket"] not in sockets
        ]

    def _forget_routes(self, blocks: Collection[int]) -> None:
        """bdedit would draw these wires to where the blocks were."""
        for entry, wire in self._wire_entries():
            if wire and entry.get("custom_routing") and any(end.block in blocks for end in wire):
                entry.update(custom_routing=False, wire_coordinates=[])

    def _new_ids(self) -> "count[int]":
        return count(max(_ids_in(self.data), default=0) + 1)

    def _unused(self, name: str) -> str:
        taken = {block.get("title") for block in self.blocks}
        stem = re.sub(r" \d+$", "", name)
        return name if name not in taken else next(n for i in count(2) if (n := f"{stem} {i}") not in taken)


def kind_of(block: Entry) -> str:
    return block["block_type"].upper()


def class_of(block: Entry) -> type:
    """`object` for a kind that is not installed."""
    return block_class(kind_of(block)) if is_known(kind_of(block)) else object


def position(block: Entry) -> tuple[float, float]:
    x, y = (block.get(key) for key in ("pos_x", "pos_y"))
    return _coordinate(x), _coordinate(y)


def readable_part(block: Entry) -> Part:
    """With its parameters decoded. Raises ValueError for a kind that is not installed."""
    part = part_of(block)
    if part.is_block:
        part.parameters = decoded(part)
    return part


def _sources_of_values(block: Entry) -> tuple[dict[str, Any], dict[str, str | None], dict[str, Any]]:
    """Its saved parameters, the former names among its kind's, and the values in `blockargs`."""
    own = dict(block.get("parameters", ()))
    more = decode(own.get("blockargs"), None)
    return own, FORMER.get(kind_of(block).removesuffix("_S"), {}), more if isinstance(more, dict) else {}


def _coordinate(value: Any) -> float:
    return value if isinstance(value, int | float) and abs(value) < 1e7 else 0


def _sockets(block: Entry, side: str) -> list[Entry]:
    return sorted(block[side], key=lambda socket: socket["index"])


def _ids_in(data: dict[str, Any]) -> Iterator[int]:
    things = [thing for group in data.values() if isinstance(group, list) for thing in group]
    things += [socket for block in data["blocks"] for socket in (*block["inputs"], *block["outputs"])]
    return (thing["id"] for thing in things if isinstance(thing, dict) and isinstance(thing.get("id"), int))
