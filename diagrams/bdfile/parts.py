"""A file's JSON as blocks with decoded parameters and the wires between them. Nothing is made or run."""

import contextlib
import json
import reprlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from steadyseek.blocks import RunSettings
from steadyseek.blocks._saved import is_unset, parameters_of
from steadyseek.diagrams.bdfile.library import block_class
from steadyseek.diagrams.bdfile.values import Code, decode, stays_text
from steadyseek.fmu._text import read_text

T = TypeVar("T")

# Blocks that run a Python file. The editor's Run button starts the one that MAIN names.
_RUN_FILES = {"PYTHONPLANT": "source", "SUBSYSTEM": "subsys", "MAIN": "file name"}
_EDITOR_ONLY = ("CONNECTOR", "MAIN")
# Fields that earlier versions of bdsim saved, and today's names for them. None: it has no effect on a run.
FORMER: dict[str, dict[str, str | None]] = {
    "LTI_SISO": {"N": "num", "D": "den"},
    "FUNCTION": {"args": "fargs", "kwargs": "fkwargs"},
    "SCOPE": {"watch": None},
    "INPORT": {"outlabels": None, "outport labels": None},
    "OUTPORT": {"inlabels": None, "inport labels": None},
    "SUBSYSTEM": {"inport labels": None, "outport labels": None},
}


@dataclass
class Part:
    kind: str
    name: str
    parameters: dict[str, Any]
    inputs: list[int]  # the ids of its sockets, by port
    outputs: list[int]
    x: float  # its place in the editor

    @property
    def is_block(self) -> bool:
        return self.kind not in _EDITOR_ONLY

    def code(self) -> str | None:
        """What of it would run as Python."""
        if (file := self.parameters.get(_RUN_FILES.get(self.kind, ""))) is not None:
            return f"It runs the Python file {reprlib.repr(file)}"
        for name, value in self.parameters.items():
            if isinstance(value, Code):
                return f"{name} = {reprlib.repr(str(value))} is not a plain value but Python code"
        return None


@dataclass
class Parts:
    parts: list[Part]
    wires: list[tuple[int, int]]  # socket ids, from whichever end the wire was drawn
    seconds: Any

    def sources(self, socket: int, outputs: Mapping[int, T]) -> list[T]:
        """Those of `outputs`, by socket, that are wired to an input socket."""
        reached = [socket]
        for other in reached:
            reached += [source for source in dict.fromkeys(self._feeds[other]) if source not in reached]
        return [outputs[other] for other in reached[1:] if other in outputs]

    @cached_property
    def _feeds(self) -> dict[int, list[int]]:
        """For each socket, the sockets that its signal comes from. A connector passes its own on."""
        inputs = {socket for part in self.parts for socket in part.inputs}
        feeds = defaultdict(list)
        for start, end in self.wires:
            source, target = (end, start) if start in inputs else (start, end)
            feeds[target].append(source)
        for part in self.parts:
            if part.kind == "CONNECTOR":
                feeds.update(dict.fromkeys(part.outputs, part.inputs))
        return feeds


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    """Whatever goes wrong inside is the fault of this block's settings."""
    try:
        yield
    except Exception as error:
        kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
        raise ValueError(f"Block '{name}': {kind}{error}") from error


def refuse_code(parts: list[Part]) -> None:
    for part in parts:
        if code := part.code():
            raise ValueError(
                f"Block '{part.name}': {code}. If that is meant and you trust the file, "
                "add --allow-code (in Python, allow_code=True)."
            )


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not a diagram file, which is JSON: {error}.") from None


def parts_as_saved(data: Any) -> Parts:
    try:
        wires = [(int(wire["start_socket"]), int(wire["end_socket"])) for wire in data["wires"]]
        parts = [part_of(block) for block in data["blocks"]]
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        fault = (
            f"the entry {error} is missing" if isinstance(error, KeyError) else "an entry has the wrong form"
        )
        raise ValueError(f"It is not a diagram as the editor saves one: {fault}.") from None
    for part in parts:  # first, because a later format may have blocks that we lack
        if part.kind == "RUNSETTINGS":
            RunSettings(format=part.parameters.get("format") or 1)
    return Parts(parts, wires, data.get("simulation_time"))


def parts_of(data: Any) -> Parts:
    """With their parameters decoded."""
    found = parts_as_saved(data)
    for part in found.parts:
        if part.is_block:
            with naming(part.name):
                part.parameters = decoded(part)
    return found


def part_of(block: dict[str, Any]) -> Part:
    inputs, outputs = (
        [int(socket["id"]) for socket in sorted(block[side], key=lambda socket: socket["index"])]
        for side in ("inputs", "outputs")
    )
    kind = block["block_type"].upper()
    name = "connector" if kind == "CONNECTOR" else str(block["title"])
    parameters = {str(k): v for k, v in dict(block.get("parameters", ())).items()}
    x = block.get("pos_x")
    return Part(kind, name, parameters, inputs, outputs, float(x) if isinstance(x, int | float) else 0.0)


def decoded(part: Part) -> dict[str, Any]:
    made = block_class(part.kind)
    known, values = parameters_of(made), {}
    for name, saved in part.parameters.items():
        if is_unset(part.kind, name, saved):
            continue
        values[name] = value = decode(saved, known.get(name))
        # The editor evaluates some of the stock blocks' fields, whatever text they hold.
        if value is saved and isinstance(saved, str) and made.__module__.startswith("bdsim."):
            values[name] = Code(saved) if "(" in saved and not stays_text(saved) else saved
    more = values.pop("blockargs", None) or {}
    if not isinstance(more, dict):
        raise ValueError(f"blockargs must name its values, as in {{'x0': 1}}, not {reprlib.repr(more)}.")
    former = FORMER.get(part.kind.removesuffix("_S"), {})
    current = ((former.get(name, name), value) for name, value in (values | more).items())
    return {name: value for name, value in current if name is not None and value is not None}
