"""What is wrong with a diagram, block by block.

A run's loader stops at the first fault. Here every block is made by itself, and then those that are whole
are compiled, so a size or a loop is checked even while other parts are still unwired.
"""

import contextlib
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram

from steadyseek.blocks._names import input_names_at, is_controller, size_at
from steadyseek.blocks._saved import main_clock
from steadyseek.diagrams.bdfile import reading
from steadyseek.diagrams.bdfile.library import block_class, diagram_for
from steadyseek.diagrams.bdfile.parts import Part, Parts, naming, part_of
from steadyseek.diagrams.columns import columns_of
from steadyseek.diagrams.faults import compile_diagram
from steadyseek.editor.catalog import fields_of
from steadyseek.editor.document import Document, End, Entry, readable_part
from steadyseek.editor.folder import Folder, files_of
from steadyseek.editor.typed import fault_in


class Fault(NamedTuple):
    text: str
    field: str | None = None  # the one to mark, if that is known
    wiring: bool = False  # whether no field can mend it


@dataclass
class Checked:
    blocks: dict[int, Any] = field(default_factory=dict)  # those that could be made, by id
    faults: dict[int | None, list[Fault]] = field(default_factory=lambda: defaultdict(list))  # None: of all
    warnings: list[str] = field(default_factory=list)
    sizes: dict[End, int] = field(default_factory=dict)  # of the outputs that could be compiled
    inputs: dict[int, list[str]] = field(default_factory=dict)  # what each compiled controller calls them
    ticks: int | None = None


def check(document: Document, folder: Folder, allow_code: bool) -> Checked:
    checked = Checked()
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        parts = {
            entry["id"]: part
            for entry in document.blocks
            if (part := _part(entry, folder, allow_code, checked.faults[entry["id"]])) and part.is_block
        }
        _check_settings(parts, checked)
        parts = {block: part for block, part in parts.items() if part.kind != "RUNSETTINGS"}
        bd, checked.blocks = _made(parts, folder, checked)
        all_made, sources = bd, _sources(document, checked)
        whole = _whole(checked, sources)
        if len(whole) < len(parts):
            bd, made = _made({block: parts[block] for block in whole}, folder, Checked())
        else:
            made = checked.blocks
        try:
            _compile(bd, made, sources, checked)
            if not any(checked.faults.values()):
                columns_of(bd)
            if not document.of_kind("RUNSETTINGS"):
                checked.ticks = reading.ticks_in(document.data.get("simulation_time"), main_clock(all_made).T)
        except Exception as error:  # bdsim raises many kinds, and the editor must outlive them all
            for block, text in blamed(document, str(error) or type(error).__name__):
                checked.faults[block].append(Fault(text, wiring="algebraic loop" in text))
    checked.warnings = list(dict.fromkeys(str(warning.message) for warning in caught or ()))
    checked.faults = {block: faults for block, faults in checked.faults.items() if faults}
    return checked


def blamed(document: Document, message: str) -> list[tuple[int | None, str]]:
    """The blocks that an error is about, each with what to say there. None stands for the whole diagram."""
    found: list[tuple[int | None, str]] = []
    for entry in document.blocks:
        name = str(entry.get("title"))
        if own := re.search(rf"Block '{re.escape(name)}(/[^']*)?'(: )?", message):
            found.append((entry["id"], message.replace(own[0], "", 1) if own[2] else message))
        elif "algebraic loop" in message and (repr(name) in message or f"'{name}/" in message):
            found.append((entry["id"], message))
    if not found and "The FMU" in message:
        found = [(block, message) for block in document.of_kind("FMU")]
    return found or [(None, message)]


def _part(entry: Entry, folder: Folder, allow_code: bool, faults: list[Fault]) -> Part | None:
    """None if the block must not be made."""
    try:
        part = readable_part(entry)
    except ValueError as error:
        faults.append(Fault(str(error), wiring=True))
        return None
    if not part.is_block:
        return part
    if not allow_code and (code := part.code()):
        faults.append(Fault(f"{code}. If that is meant, start the editor with --allow-code."))
    for name, known in fields_of(part.kind).items():
        if name in part.parameters and (text := fault_in(part.parameters[name], known)):
            faults.append(Fault(text, name))
        elif known.required and name not in part.parameters:
            faults.append(Fault("It needs a value.", name))
    for file in files_of(entry):
        try:
            folder.reach(file)
        except ValueError as error:
            faults.append(Fault(str(error)))
    if not part.name.strip():
        faults.append(Fault("It needs a name.", "title"))
    return None if faults else part


def _check_settings(parts: dict[int, Part], checked: Checked) -> None:
    for number, (block, part) in enumerate(pair for pair in parts.items() if pair[1].kind == "RUNSETTINGS"):
        try:
            if number:
                raise ValueError("The diagram has a RUNSETTINGS block already. Delete this one.")
            settings = reading.run_settings([part])
            checked.ticks = settings.ticks if settings else None
        except ValueError as error:
            checked.faults[block].append(_fault(part, error))


def _made(parts: dict[int, Part], folder: Folder, checked: Checked) -> tuple[BlockDiagram, dict[int, Block]]:
    bd, made = diagram_for({"CONSTANT"}), {}
    for block, part in sorted(parts.items(), key=lambda pair: reading.follows_controller(pair[1])):
        try:
            with naming(part.name):
                made[block] = reading.make_block(part, bd, folder.path)
                reading.check_ports(part, made[block])
        except ValueError as error:
            checked.faults[block].append(_fault(part, error))
    return bd, made


def _fault(part: Part, error: ValueError) -> Fault:
    text = str(error).removeprefix(f"Block '{part.name}': ")
    return Fault(text, "title" if text.startswith("Two blocks have this name") else None)


def _sources(document: Document, checked: Checked) -> dict[End, End | None]:
    """The output that feeds each input. It marks those with no wire or with several."""
    parts = {entry["id"]: part_of(entry) for entry in document.blocks}
    wires = [(int(wire["start_socket"]), int(wire["end_socket"])) for wire in document.data["wires"]]
    found = Parts(list(parts.values()), wires, None)
    blocks = {block: part for block, part in parts.items() if part.is_block}
    outputs = {socket: End(b, port) for b, part in blocks.items() for port, socket in enumerate(part.outputs)}
    sources: dict[End, End | None] = {}
    for block, part in blocks.items():
        labels = getattr(checked.blocks.get(block), "_inport_names", None) or ()
        for port, socket in enumerate(part.inputs):
            ends = found.sources(socket, outputs)
            sources[End(block, port)] = ends[0] if len(ends) == 1 else None
            if len(ends) != 1:
                label = (
                    f" '{labels[port]}'" if port < len(labels) else f" {port + 1}" * (len(part.inputs) > 1)
                )
                text = f"has {len(ends)} wires. Keep one" if ends else "is not connected"
                checked.faults[block].append(Fault(f"Its input{label} {text}.", wiring=True))
    return sources


def _whole(checked: Checked, sources: dict[End, End | None]) -> list[int]:
    """The blocks that can be compiled. A controller needs no input for its first output."""
    whole = {block for block in checked.blocks if all(fault.wiring for fault in checked.faults[block])}
    controllers = {block for block, made in checked.blocks.items() if is_controller(made)}
    needs = [(end.block, source) for end, source in sources.items() if end.block not in controllers]
    while cut := {
        block for block, source in needs if block in whole and not (source and source.block in whole)
    }:
        whole -= cut
    return [block for block in checked.blocks if block in whole]


def _compile(
    bd: BlockDiagram, made: dict[int, Block], sources: dict[End, End | None], checked: Checked
) -> None:
    for (block, port), source in sources.items():
        if block in made:
            known = source and source.block in made
            plug = made[source.block][source.port] if source and known else block_class("CONSTANT")(bd=bd)[0]
            bd.connect(plug, made[block][port])
    if not made:
        return
    compile_diagram(bd)
    reading.check_states(bd)
    for block, one in made.items():
        for port in range(one.nout):
            with contextlib.suppress(
                AttributeError, IndexError, AssertionError
            ):  # a subsystem keeps no values
                checked.sizes[End(block, port)] = size_at(one[port])
        if is_controller(one) and End(block, 0) in checked.sizes:
            with naming(str(one.name)):
                checked.inputs[block] = input_names_at(one[0], checked.sizes[End(block, 0)])
