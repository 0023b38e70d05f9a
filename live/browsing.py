"""Finds a server's variables."""

from collections import deque

from steadyseek.live.nodes import Node
from steadyseek.live.session import Session

_OBJECTS = "i=85"


def variables(
    session: Session, most: int | None, under: str | None = None
) -> tuple[list[tuple[str, Node]], bool]:
    """The nearest `most` variables, each with its name, and whether there may be more."""
    waiting, seen = deque([under or _OBJECTS]), set()
    found: dict[str, str] = {}
    while waiting and (most is None or len(found) <= most):
        for id, name, is_variable in session.children(waiting.popleft()):
            if id not in seen:
                seen.add(id)
                waiting.append(id)  # a structure is a variable with variables below it
                if is_variable:
                    found[id] = name
    ids = list(found)[:most]
    nodes = [(found[node.id], node) for node in session.describe(ids)]
    named = [
        (name, node._replace(description="") if node.description == name else node) for name, node in nodes
    ]
    return named, len(ids) < len(found)
