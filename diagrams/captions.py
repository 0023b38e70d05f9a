"""The words in a drawing: what each block is, and what each wire carries."""

from typing import Any

import numpy as np
from bdsim.block import Block

from steadyseek.blocks import PerturbHold
from steadyseek.blocks._names import input_names_at
from steadyseek.blocks._plant import PlantBlock, numbered
from steadyseek.blocks._ticked import TickedBlock
from steadyseek.diagrams.bdfile.values import Code
from steadyseek.diagrams.columns import size_at

_MAX_NAMES = 6
_MAX_SETTINGS = 3
_MAX_CODE = 12  # characters
_SYMBOLS = {"integrator": "1/s", "sum": "", "prod": "", "mux": "", "demux": ""}


def caption(block: Block) -> str:
    if isinstance(block, TickedBlock):
        return block.caption or block.type.upper()
    if block.type in _SYMBOLS:
        return _SYMBOLS[block.type]
    if block.type in ("lti_siso", "lti_siso_s") and isinstance(block, Block):
        variable = "z" if block.isclocked else "s"
        return " / ".join(_polynomial(getattr(block, part), variable) for part in ("num", "den"))
    values = {name: text for name, value in block.parameters().items() if (text := _short(value))}
    if block.type == "scope":
        return "SCOPE"
    if block.type == "gain":
        return values.get("K", "K")
    shown = [f"{name}\xa0=\xa0{text}" for name, text in values.items()][:_MAX_SETTINGS]
    return f"{block.type.upper()}\n{', '.join(shown)}".strip()


def input_labels(block: Block) -> list[str]:
    """Only several ports need telling apart."""
    signs = vars(block).get("signs") or vars(block).get("ops")
    if block.type in ("sum", "prod") and signs:
        return [{"-": "\u2212", "*": "\xd7", "/": "\xf7"}.get(sign, sign) for sign in signs]
    return list(block._inport_names) if block.nin > 1 and block._inport_names else [""] * block.nin


def signal_name(block: Block, port: int) -> str:
    if isinstance(block, PerturbHold) and port == 0:
        return listed(input_names_at(block[0], size_at(block[0])))
    if isinstance(block, PlantBlock) and block.output_names and port == 0:
        return listed(block.output_names)
    return block._outport_names[port] if block._outport_names else ""


def listed(names: list[str]) -> str:
    if len(names) > 2 and names == numbered(names[0].partition("[")[0], len(names)):
        return f"{names[0]}\xa0\u2026\xa0{names[-1]}"
    more = f" and {len(names) - _MAX_NAMES + 1}\xa0more"
    return ", ".join(names) if len(names) <= _MAX_NAMES else ", ".join(names[: _MAX_NAMES - 1]) + more


def _short(value: Any) -> str:
    """A few numbers or a short expression as text, and "" for anything else."""
    if isinstance(value, Code):
        return value if len(value) <= _MAX_CODE else ""
    if not isinstance(value, int | float | np.number | np.ndarray | list | tuple) or isinstance(value, bool):
        return ""
    numbers = np.array(value, dtype=object).ravel()
    if not 0 < numbers.size <= 3 or not all(isinstance(n, int | float | np.number) for n in numbers):
        return ""
    text = ",\xa0".join(f"{number:.4g}" for number in numbers)
    return text if numbers.size == 1 else f"[{text}]"


def _polynomial(coefficients: Any, variable: str) -> str:
    terms = []
    for power, factor in reversed(list(enumerate(np.ravel(coefficients)[::-1]))):
        unknown = variable * bool(power) + {0: "", 1: "", 2: "\xb2", 3: "\xb3"}.get(power, f"^{power}")
        if factor:
            number = f"{factor:.4g}"
            terms.append((number.rstrip("1") if abs(factor) == 1 and power else number) + unknown)
    text = "\xa0+\xa0".join(terms).replace("+\xa0-", "\u2212\xa0") or "0"
    return f"({text})" if len(terms) > 1 else text
