"""A `.bd` file as a compiled diagram. Every fault is a ValueError that names the block."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram
from bdsim.connect import Plug

from steadyseek.blocks import RunSettings
from steadyseek.blocks._files import with_paths
from steadyseek.blocks._saved import as_accepted, main_clock, parameters_of
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.diagrams.bdfile.library import block_class, diagram_for
from steadyseek.diagrams.bdfile.parts import Part, Parts, naming, parts_of, read_json, refuse_code
from steadyseek.diagrams.bdfile.values import Code
from steadyseek.diagrams.faults import compile_diagram
from steadyseek.fmu._text import did_you_mean
from steadyseek.seekers._checks import positive

_ANY_BLOCK = ("inames", "onames", "snames")


class Saved(NamedTuple):
    diagram: BlockDiagram
    ticks: int
    title: str


def read(path: Path, allow_code: bool = False) -> Saved:
    data = read_json(path)
    try:
        found = parts_of(data)
        if not allow_code:
            refuse_code([part for part in found.parts if part.is_block])
        settings = run_settings(found.parts)
        bd = _diagram(found, path.parent)
        ticks = settings.ticks if settings else ticks_in(found.seconds, main_clock(bd).T)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    return Saved(bd, ticks, settings.title if settings and settings.title else path.stem)


def ticks_in(seconds: Any, dt: float) -> int:
    """Without a RUNSETTINGS block, the editor's simulation time decides."""
    if (ticks := round(positive("simulation_time", 10.0 if seconds is None else seconds) / dt)) < 1:
        raise ValueError(
            "Its simulation time is less than a tick. Add a RUNSETTINGS block to give the ticks."
        )
    return ticks


def run_settings(parts: list[Part]) -> RunSettings | None:
    found = [part for part in parts if part.kind == "RUNSETTINGS"]
    if len(found) > 1:
        raise ValueError(f"Blocks '{found[0].name}' and '{found[1].name}' are both RUNSETTINGS. Delete one.")
    for part in found:
        with naming(part.name):
            given = {name: _run(value) for name, value in part.parameters.items()}
            _check_names(part, RunSettings, given)
            return RunSettings(**given)
    return None


def _diagram(found: Parts, folder: Path) -> BlockDiagram:
    parts = [part for part in found.parts if part.is_block and part.kind != "RUNSETTINGS"]
    if not parts:
        raise ValueError("It has no blocks.")
    bd, made = diagram_for({part.kind for part in parts}), []
    for part in sorted(parts, key=follows_controller):
        with naming(part.name):
            made.append((part, make_block(part, bd, folder)))
            check_ports(*made[-1])
    plugs = {socket: block[port] for part, block in made for port, socket in enumerate(part.outputs)}
    for part, block in made:
        for port, socket in enumerate(part.inputs):
            bd.connect(_only(found.sources(socket, plugs), block, port), block[port])
    compile_diagram(bd)
    check_states(bd)
    return bd


def follows_controller(part: Part) -> bool:
    return "clock" in parameters_of(block_class(part.kind)) and "clock" not in part.parameters


def make_block(part: Part, bd: BlockDiagram, folder: Path) -> Block:
    made = block_class(part.kind)
    if part.name in bd.blocknames:
        raise ValueError("Two blocks have this name. Rename one.")
    if part.kind == "INPORT":
        raise ValueError(
            "It gets its signals from an outer diagram, and there is none. Put sources in its place."
        )
    given = {name: _run(value) for name, value in part.parameters.items()}
    if issubclass(made, TickedBlock):
        given = with_paths(given, lambda path: (folder / path).absolute())
    for name, sockets in (("nin", part.inputs), ("nout", part.outputs)):
        if name in parameters_of(made):
            given.setdefault(name, len(sockets))
            if given[name] != len(sockets):
                raise ValueError(
                    f"{name} is {given[name]!r}, but {len(sockets)} ports are drawn. Set it again."
                )
    given = as_accepted(part.kind, made, given, bd)
    _check_names(part, made, given)
    block: Block = made(**given, name=part.name, bd=bd)
    if part.kind == "WATCH":  # its own start breaks bdsim's runner, and it is recorded like a scope
        vars(block)["start"] = lambda simstate: None
    vars(block)["_code"] = {name: value for name, value in part.parameters.items() if isinstance(value, Code)}
    return block


def check_ports(part: Part, block: Block) -> None:
    if (block.nin, block.nout) != (len(part.inputs), len(part.outputs)):
        has_field = "nin" in parameters_of(block_class(part.kind)) and block.nin != len(part.inputs)
        fix = f"Set nin to {block.nin}" if has_field else "Make them agree"
        raise ValueError(
            f"Its parameters ask for {block.nin} input and {block.nout} output ports, "
            f"but {len(part.inputs)} and {len(part.outputs)} are drawn. {fix}."
        )


def _run(value: Any) -> Any:
    return value.run() if isinstance(value, Code) else value


def _check_names(part: Part, made: Any, given: dict[str, Any]) -> None:
    known = parameters_of(made)
    inherited = parameters_of(made.__mro__[1]) if part.kind == "SCOPEXY1" else {}
    for name in given:
        if name not in (*known, *inherited, *_ANY_BLOCK):
            raise ValueError(f"{part.kind} has no parameter '{name}'. {did_you_mean(name, known)}")
    if missing := [name for name, p in known.items() if p.default is p.empty and name not in given]:
        raise ValueError(f"It needs a value for {' and '.join(missing)}. Type it into the block's form.")


def _only(sources: list[Plug], block: Block, port: int) -> Plug:
    if len(sources) != 1:
        label = f"'{block._inport_names[port]}'" if block._inport_names else port + 1
        fault = f"has {len(sources)} wires. Keep one" if sources else "is not connected. Wire it to an output"
        raise ValueError(f"Block '{block.name}': Its input {label} {fault}.")
    return sources[0]


def check_states(bd: BlockDiagram) -> None:
    """Compiling tries only the outputs, so a stock block whose state does not fit its input passes it."""
    for block, state in bd.initial_state_map().items():
        if isinstance(block, TickedBlock) or state is None:
            continue
        try:
            step = block.next if block.isclocked else block.deriv
            fits = np.size(step(0.0, block.inport_values, state)) == state.size
        except (ValueError, IndexError, TypeError):
            fits = False
        if not fits:
            raise ValueError(
                f"Block '{block.name}': Its input has {np.size(block.inport_values[0])} values, which "
                f"does not fit its state of {state.size}. Lengthen x0, or split the signal with DEMUX."
            )
