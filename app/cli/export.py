"""`steadyseek export`."""

from argparse import Namespace
from pathlib import Path

from steadyseek.blocks import FMU
from steadyseek.cli.run_order import Order
from steadyseek.cli.terminal import print_table
from steadyseek.diagrams.columns import blocks_of
from steadyseek.exporting import design_of
from steadyseek.fmu.export.packing import pack
from steadyseek.job import Job
from steadyseek.results.files import check_new_file
from steadyseek.resuming import read_earlier, resume
from steadyseek.scenario.offline import offline_job
from steadyseek.scenario.tables import read_toml


def export(args: Namespace) -> int:
    target = args.output or Path(f"{args.file.stem}_controller.fmu")
    check_new_file(target, args.overwrite, ".fmu")
    earlier = args.earlier and read_earlier(args.earlier)
    job = _job(Order(args.file, args.allow_code, args.set, earlier, False))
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


def _job(order: Order) -> Job:
    """A live plant is not connected to."""
    data = {} if order.file.suffix.lower() in (".bd", ".fmu", ".mo") else read_toml(order.file)
    if not (isinstance(plant := data.get("plant"), dict) and "opcua" in plant):
        return order.job()
    job = offline_job(order.changed(data) if order.sets else data, order.file, resumed=bool(order.earlier))
    if order.earlier:
        resume(job, order.earlier)
    return job
