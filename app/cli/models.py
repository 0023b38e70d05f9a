"""`steadyseek inspect`, `steadyseek init` and `steadyseek build`."""

import shutil
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from steadyseek.cli import live_servers
from steadyseek.cli.first_tick import trial_run
from steadyseek.cli.terminal import print_table
from steadyseek.fmu import FmuInfo, Variable, describe
from steadyseek.fmu.source import fmu_for, is_modelica
from steadyseek.results.files import check_new_file
from steadyseek.scenario.template import first_scenario, one_line, suggested_tick, unit_text, value_text

_LISTED = 40  # parameters, and other variables


def inspect(args: Namespace) -> int:
    if isinstance(args.file, str):
        return live_servers.inspect(args)
    fmu = fmu_for(args.file, args.model)
    info = describe(fmu)
    print_table([[name, one_line(text)] for name, text in _overview(args.file, info) if text])
    listed = {*info.inputs, *info.outputs, *info.parameters}
    others = [variable for variable in info.variables.values() if variable not in listed]
    _print_variables("Inputs", info.inputs)
    _print_variables("Outputs", info.outputs)
    most = None if args.all else _LISTED
    _print_variables("Parameters", info.parameters, most)
    if others:
        _print_variables("Other variables, which a cost can also name", others, most)
    if args.no_load:
        return 0
    trial = trial_run(fmu, suggested_tick(info))
    print(f"\nRuns here: {trial.text}")
    return 0 if trial.runs else 1


def init(args: Namespace) -> int:
    if isinstance(args.file, str):
        return live_servers.init(args)
    target = args.output or Path(f"{args.file.stem}.toml")
    check_new_file(target, args.overwrite, ".toml")
    text = first_scenario(describe(fmu_for(args.file, args.model)), args.file, args.model, target.parent)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8")
    print(f"Wrote {target}. Fill in the cost and the bounds, check dt, then give it to: steadyseek run")
    return 0


def build(args: Namespace) -> int:
    if not is_modelica(args.file):
        raise ValueError(
            f"{args.file} is not a Modelica file. Name a .mo file, or a folder with a package.mo."
        )
    fmu = fmu_for(args.file, args.model)
    target = args.output or Path(fmu.name)
    check_new_file(target, args.overwrite, ".fmu")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(fmu, target)
    print(f"Wrote {target}.")
    return 0


def _overview(path: Path, info: FmuInfo) -> list[tuple[str, str]]:
    code = [*info.platforms, *["sources"] * info.has_sources]
    return [
        ("Model", f"{info.name} ({path.name})"),
        ("About", info.description),
        ("Made by", info.tool),
        ("FMI", f"{info.fmi_version} {', '.join(info.kinds)}"),
        ("Code", ", ".join(code) or "none"),
        ("Its step", f"{info.default_step:g} s" if info.default_step else ""),
    ]


def _print_variables(heading: str, variables: Sequence[Variable], most: int | None = None) -> None:
    print(f"\n{heading}: {len(variables)}")
    rows = [_row(variable) for variable in variables[:most]]
    if rows:
        print_table([["name", "start", "min", "max", "unit", "description"], *rows], numeric=(1, 2, 3))
    if len(rows) < len(variables):
        print("  --all lists them all.")


def _row(variable: Variable) -> list[str]:
    remarks = [variable.type] * (not variable.real) + ["tunable"] * variable.tunable
    about = f"({', '.join(remarks)}) {variable.description}" if remarks else variable.description
    values = map(value_text, (variable.start, variable.min, variable.max))
    return [one_line(variable.name), *values, unit_text(variable), one_line(about)]
