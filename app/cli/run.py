"""`steadyseek demo` and `steadyseek run`: start a child process. `run_progress` does the rest."""

import contextlib
import gc
import re
from argparse import Namespace
from pathlib import Path

from steadyseek.child import Child
from steadyseek.cli.arguments import examples
from steadyseek.live import require_extra
from steadyseek.scenario.tables import read_toml


def demo(args: Namespace) -> int:
    return _run(examples()[args.example], False, args)


def run(args: Namespace) -> int:
    file = args.file or _only_scenario()
    plant = read_toml(file).get("plant") if file.suffix.lower() not in (".bd", ".fmu", ".mo") else None
    if isinstance(plant, dict) and "opcua" in plant:
        require_extra()
        from steadyseek.cli.live_run import run_live

        return run_live(file, args)
    if flags := [flag for flag in ("write", "resume", "compare") if getattr(args, flag)]:
        raise ValueError(f"--{flags[0]} is for a live plant, and {file} has no opcua in [plant].")
    return _run(file, args.allow_code, args)


def _only_scenario() -> Path:
    found = sorted(path for path in Path().glob("*.toml") if path.name != "pyproject.toml")
    if len(found) != 1:
        has = f"This folder has {', '.join(map(str, found))}." if found else "This folder has none."
        raise ValueError(f"Name the scenario to run, as in: steadyseek run plant.toml. {has}")
    return found[0]


def _seems_native(file: Path) -> bool:
    """A guess at whether the run needs a process besides the baseline's. A wrong one costs only time."""
    with contextlib.suppress(OSError):
        return file.is_file() and bool(re.search(rb"\.(fmu|mo)[\"']", file.read_bytes()))
    return False


def _run(file: Path, allow_code: bool, args: Namespace) -> int:
    with contextlib.ExitStack() as children:

        def new_child() -> Child:
            return children.enter_context(Child(args.timeout, ["steadyseek.supervised"]))

        def supply(count: int) -> list[Child]:
            for needless in early[count:]:
                needless.kill()
            return [*early, *(new_child() for _ in range(count - len(early)))][:count]

        early = [new_child() for _ in range(1 + (args.baseline is not False and _seems_native(file)))]
        # This loads bdsim, which takes as long as the child needs to do the same.
        from steadyseek.cli.run_progress import run_file

        status = run_file(file, allow_code, args, supply)
        gc.collect()  # Windows cannot delete the rows' files while they are still mapped
    return 0 if status == "ok" else 1
