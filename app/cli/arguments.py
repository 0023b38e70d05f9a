"""Every command's arguments. `handler` names the function in this package that runs it."""

import argparse
import difflib
import math
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from steadyseek import diagrams
from steadyseek.cli import live_arguments


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break as soon as a similar flag is added.
        super().__init__(allow_abbrev=False, **options)

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            for close in difflib.get_close_matches(str(value), list(action.choices), n=1):
                raise argparse.ArgumentError(action, f"'{value}' is unknown. Did you mean '{close}'?")
        super()._check_value(action, value)


def examples() -> dict[str, Path]:
    """The shipped scenarios and diagrams by name. Where both have one name, it means the scenario."""
    folder = Path(diagrams.__file__).parent
    return dict(
        sorted({path.stem: path for kind in ("*.bd", "*.toml") for path in folder.glob(kind)}.items())
    )


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="steadyseek",
        description="Steers a plant to its best steady state from cost readings alone.",
        epilog="Start with: steadyseek demo",
    )
    top.add_argument("--version", action="version", version=f"steadyseek {version('steadyseek')}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, handler: str, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        sub.set_defaults(handler=handler)
        return sub

    demo = command("demo", "run:demo", "run a bundled example")
    demo.add_argument(
        "example",
        nargs="?",
        choices=list(examples()),
        default="demo",
        metavar="EXAMPLE",
        help=f"one of {', '.join(examples())} (default: demo, a chemical reactor)",
    )
    _add_run_options(demo)

    run = command("run", "run:run", "run a scenario or a diagram and write its report")
    run.add_argument(
        "file", nargs="?", type=_path, metavar="FILE", help="default: the only scenario in this folder"
    )
    _add_run_options(run)
    _add_code_option(run)
    live_arguments.add_run_options(run)

    paper = command("paper", "paper:paper", "repeat the paper's experiments and draw its figures")
    _add_output_options(paper)
    paper.add_argument("--quick", action="store_true", help="few and short runs, to see that it works")
    paper.add_argument("--workers", type=_count, metavar="N", help="processes (default: one a core)")

    _add_sweep_options(command("sweep", "sweep:sweep", "run a scenario over seeds, methods and a grid"))

    inspect = command("inspect", "models:inspect", "list a model's variables and try whether it runs here")
    _add_model_options(inspect, "MODEL", "an FMU, a Modelica file or an opc.tcp:// address", _path_or_address)
    live_arguments.add_client_options(inspect, _path)
    inspect.add_argument("--all", action="store_true", help="list every parameter and local variable")
    inspect.add_argument("--no-load", action="store_true", help="do not run the FMU's native code")

    init = command("init", "models:init", "write a first scenario for a model")
    _add_model_options(init, "MODEL", "an FMU, a Modelica file or an opc.tcp:// address", _path_or_address)
    live_arguments.add_client_options(init, _path)
    _add_file_options(init, "default: the model's name with .toml")

    build = command("build", "models:build", "compile a Modelica model to an FMU")
    _add_model_options(build, "MODEL.mo", "a Modelica file")
    _add_file_options(build, "default: the model's name with .fmu")

    export = command("export", "export:export", "pack the controller as an FMU for another simulator")
    export.add_argument("file", type=_path, metavar="SOURCE", help="a scenario or a .bd file")
    _add_file_options(export, "default: the source's name with _controller.fmu")
    _add_start_options(export)
    _add_code_option(export)

    serve = command("serve", "live_servers:serve", "offer a model as an OPC UA server on this computer")
    _add_model_options(serve, "MODEL", "an FMU, a Modelica file, a scenario, or an example such as chiller")
    live_arguments.add_serve_options(serve, _path, _seconds)

    certificate = command("certificate", "live_servers:certificate", "make a certificate, or save a server's")
    certificate.add_argument("address", nargs="?", metavar="ADDRESS", help="save this OPC UA server's")
    _add_file_options(certificate, "default: steadyseek.der, or server.der with an address")

    diagram = command("diagram", "diagrams:diagram", "save a scenario as a diagram, or draw either")
    _add_diagram_options(diagram, True, "a .bd, .svg or .png file (default: .bd, or .svg for a .bd source)")

    edit = command("edit", "diagrams:edit", "open a diagram, a scenario or a model in the editor")
    _add_diagram_options(edit, False, "where a new diagram goes (default: beside its source, or loop.bd)")
    _add_editor_options(edit)
    return top


def _add_diagram_options(sub: argparse.ArgumentParser, needs_source: bool, output: str) -> None:
    source = sub.add_mutually_exclusive_group(required=needs_source)
    kinds = (
        "a scenario or a .bd file" if needs_source else "a .bd file, a scenario, an FMU or a Modelica file"
    )
    source.add_argument("file", nargs="?", type=_path, metavar="SOURCE", help=kinds)
    shipped = sorted(path.stem for path in Path(diagrams.__file__).parent.glob("*.bd"))
    source.add_argument("--example", choices=shipped, help="start from a ready diagram")
    _add_file_options(sub, output)
    _add_code_option(sub)


def _add_editor_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--port", type=int, default=0, metavar="N", help="the port on this computer (default: any free one)")
    add("--no-browser", action="store_true", help="only print the page's address")
    add("--classic", action="store_true", help="open bdsim's own editor, bdedit, instead")
    _add_baseline_option(sub)
    _add_timeout_option(sub)


def _add_code_option(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--allow-code", action="store_true", help="run Python code that a .bd file holds")


def _add_sweep_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("file", type=_path, metavar="FILE", help="a scenario; these flags win over its [sweep] table")
    add("--out", type=_path, metavar="DIR", help="default: sweep-NAME. A sweep that DIR holds is resumed")
    add("--overwrite", action="store_true", help="replace results that DIR already holds")
    add("--seeds", metavar="N", help="how many seeds, or which, as in 3,7,11 (default: 1)")
    add("--methods", metavar="NAMES", help="such as auto,two-point (default: the scenario's)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="values to try, as in controller.eta=1e-4,4e-4; repeat it for a grid",
    )
    add(
        "--rank-by",
        choices=("saving", "late-saving", "final", "mean"),
        help="the saving over the whole run (default) or its last quarter, or the final or the mean cost",
    )
    _add_baseline_option(sub)
    add(
        "--timeout",
        type=_seconds,
        default=30.0,
        metavar="SECONDS",
        help="mark a run as hung if it spends longer than this on one tick (default: 30)",
    )
    add("--retry", action="store_true", help="do the runs again that failed, crashed or hung")
    where = sub.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="local processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _add_model_options(sub: argparse.ArgumentParser, metavar: str, what: str, kind: Any = None) -> None:
    sub.add_argument("file", type=kind or _path, metavar=metavar, help=what)
    sub.add_argument("--model", metavar="CLASS", help="the class to compile, if a Modelica file has several")


def _add_file_options(sub: argparse.ArgumentParser, default: str) -> None:
    sub.add_argument("-o", "--output", type=_path, metavar="FILE", help=default)
    sub.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def _add_output_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--out", type=_path, metavar="DIR", help="default: a new folder, results or results-2 and so on"
    )
    sub.add_argument("--overwrite", action="store_true", help="replace results that DIR already holds")


def _add_run_options(sub: argparse.ArgumentParser) -> None:
    _add_output_options(sub)
    add = sub.add_argument
    _add_start_options(sub)
    add("--until-settled", action="store_true", help="stop once the controller has arrived")
    _add_baseline_option(sub)
    add("--engine", choices=("auto", "bdsim"), default="auto", help="bdsim forces bdsim's own runner")
    _add_timeout_option(sub)


def _add_timeout_option(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--timeout",
        type=_seconds,
        default=30.0,
        metavar="SECONDS",
        help="end the run if an FMU spends longer than this on one tick (default: 30)",
    )


def _add_start_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a value of the scenario, as in run.ticks=500; it can be repeated",
    )
    add(
        "--from",
        dest="earlier",
        type=_path,
        metavar="DIR",
        help="start with the controller of the run in DIR",
    )


def _add_baseline_option(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--baseline",
        action=argparse.BooleanOptionalAction,
        help="also run with the inputs held at their start, to measure the saving "
        "(default: yes, but not for a Python plant)",
    )


def _count(text: str) -> int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above zero")


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111  (Path's own raises for a file named ~x)


def _path_or_address(text: str) -> Path | str:
    return text if "://" in text else _path(text)


def _seconds(text: str) -> float:
    try:
        if 0 < (value := float(text)) <= math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds above zero")
