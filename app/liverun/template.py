"""The commented scenario that `steadyseek init` writes for a server. It chooses nothing to write to."""

import re
from collections.abc import Sequence
from pathlib import Path

from steadyseek.live.access import PASSWORD, Access
from steadyseek.live.nodes import Node
from steadyseek.scenario.template import _quoted, _relative, one_line, value_text

_ACTIVE = 25  # with more nodes than this, the user picks


def first_scenario(access: Access, found: Sequence[tuple[str, Node]], folder: Path) -> str:
    nodes: dict[str, Node] = {}
    for name, node in found:
        if node.readable and (node.numeric or node.type == "Boolean"):
            key = re.sub(r"^(?=\d|$)", "_", re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_"))
            nodes[
                next(k for k in (key, *(f"{key}_{n}" for n in range(2, len(nodes) + 3))) if k not in nodes)
            ] = node
    if not nodes:
        raise ValueError(f"{access.address} shows no variable that holds a number. Check this user's rights.")
    files = {key: getattr(access, key) for key in ("certificate", "private_key", "server_certificate")}
    movable = [name for name, node in nodes.items() if node.writable and node.numeric]
    lines = [
        "# Choose the inputs, bound them, fill in [cost] and check dt. Without --write, a run only reads.",
        "format = 1",
        "",
        "[plant]",
        f"opcua = {_quoted(access.address)}",
        "dt = 10  # seconds of the wall clock; about a tenth of the settling time works well",
        '# enable = "NAME"  # the operator\'s switch: while it is off, nothing is written',
        '# heartbeat = "NAME"  # changes at every tick, so that the PLC notices when it stops',
        *[f"user = {_quoted(access.user or '')}  # the password goes in {PASSWORD}"] * bool(access.user),
        *(f"{key} = {_quoted(_relative(path, folder))}" for key, path in files.items() if path),
        *["allow_unencrypted_password = true"] * access.allow_unencrypted_password,
        "",
        "[plant.nodes]  # the names that the rest of the file uses; each is read at every tick",
        *(
            f"{'# ' * (len(nodes) > _ACTIVE)}{name} = {_id(node)}  # {_about(node)}"
            for name, node in nodes.items()
        ),
        "",
        "# Remove the # from the table of each set point that the controller may move.",
        *(line for name in movable[:_ACTIVE] for line in _input_table(name, nodes[name])),
        "[cost]  # arithmetic on the names above",
        'minimize = ""  # or maximize',
        '# constraints = ["NAME <= 10"]',
        "",
        "[controller]",
        'method = "auto"',
        '# conditions = ["NAME"]  # measured weather and load',
    ]
    return "\n".join(lines) + "\n"


def _id(node: Node) -> str:
    """In single quotes where it holds double ones, as the ids of Siemens do."""
    literal = '"' in node.id and "'" not in node.id and node.id.isprintable()
    return f"'{node.id}'" if literal else _quoted(node.id)


def _about(node: Node) -> str:
    return one_line(
        ", ".join(filter(None, [node.type, "writable" * node.writable, node.unit, node.description]))
    )


def _input_table(name: str, node: Node) -> list[str]:
    low, high = map(value_text, node.range or (None, None))
    return [
        f"# [inputs.{name}]  # now at {node.reading.value:g}",
        f"# min = {low}".rstrip(),
        f"# max = {high}".rstrip(),
        f"# fallback = {node.reading.value:g}  # written when the run ends",
        "",
    ]
