"""The kinds of block that a file may name: bdsim's, ours, and those of packages on BDSIMPATH."""

import contextlib
import io
import os
from functools import cache
from importlib import import_module
from typing import Any

from bdsim.blockdiagram import BlockDiagram

from steadyseek import blocks
from steadyseek.diagrams.wiring import empty_diagram, quiet_runtime
from steadyseek.fmu._text import did_you_mean

_OURS = {name.upper(): getattr(blocks, name) for name in blocks.__all__}


def block_class(kind: str) -> Any:
    if kind in _OURS:
        return _OURS[kind]
    if kind not in (library := _discovered()):
        advice = did_you_mean(kind, kinds())
        raise ValueError(f"There is no block of type {kind}. {advice} Other packages' blocks need BDSIMPATH.")
    return getattr(import_module(library[kind]["module"]), library[kind]["classname"])


def is_known(kind: str) -> bool:
    return kind in _OURS or kind in _discovered()  # which takes a while


def kinds() -> list[str]:
    return [*_OURS, *_discovered()]


def diagram_for(used: set[str]) -> BlockDiagram:
    """An empty diagram. Stock blocks such as PID make their parts through its runtime."""
    bd = empty_diagram()
    if not used <= _OURS.keys():
        bd.runtime._blocklibrary = _discovered()
    return bd


def _discovered() -> dict[str, dict[str, Any]]:
    return _discover(os.environ.get("BDSIMPATH"))


@cache
def _discover(search_path: str | None) -> dict[str, dict[str, Any]]:
    """bdsim reads BDSIMPATH itself. The argument only keys the cache."""
    with contextlib.redirect_stdout(io.StringIO()):
        return dict(quiet_runtime().load_blocks(verbose=False, toolboxes=False))
