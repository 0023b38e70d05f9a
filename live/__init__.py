"""A real plant over OPC UA. All use of asyncua is here.

`session` talks to a server, `plant` reads it once a tick, and `writer` is the only code that changes it.
Nothing here is public: only the command `steadyseek run --write` makes a writer.
"""

from importlib.util import find_spec

__all__: list[str] = []


def require_extra() -> None:
    if not (find_spec("asyncua") and find_spec("filelock")):
        raise ValueError('OPC UA needs the extra "live". Install it with: pip install "steadyseek[live]"')
