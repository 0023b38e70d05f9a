"""`steadyseek export`."""

from argparse import Namespace
from pathlib import Path

from steadyseek.blocks import FMU
from steadyseek.cli.run_order import Order
from steadyseek.cli.terminal import print_table
from steadyseek.diagrams.columns import blocks_of
from steadyseek.exporting import design_of
from steadyseek.fmu.export.packing import pack
from steadyseek.results.files import check_new_file
from steadyseek.resuming import read_earlier


def export(args: Namespace) -> int:
    target = args.output or Path(f"{args.file.stem}_controller.fmu")
    check_new_file(target, args.overwrite, ".fmu")
    job = Order(
        args.file, args.allow_code, args.set, args.earlier and read_earlier(args.earlier), False
    ).job()
    if target.exists() and any(target.samefile(block.path) for block in blocks_of(job.diagram, FMU)):
        raise ValueError(f"{target} is the plant. Name another file with -o.")
    design = design_of(job, target.stem)
    pack(design, target)
    print(f"Wrote {target}. A step of {design.dt:g} s is a tick. Its host needs Python with steadyseek.\n")
    sides = ("input", design.inputs), ("output", design.outputs)
    print_table(
        [
            [side, signal.name, signal.description]
            for side, ports in sides
            for group in ports.values()
            for signal in group
        ]
    )
    return 0
