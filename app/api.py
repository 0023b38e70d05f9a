"""The two calls that run a loop from Python."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram
from bdsim.connect import Plug
from numpy.typing import ArrayLike

from steadyseek.baseline import baseline_of, held_recorder, run_held
from steadyseek.blocks import Cost, Limits, PerturbHold, Readings, SensorNoise
from steadyseek.blocks._evaluator import expression_list
from steadyseek.blocks.cost import CostForm
from steadyseek.blocks.perturb_hold import as_ports
from steadyseek.blocks.python import plant_block
from steadyseek.diagrams.columns import as_plugs
from steadyseek.diagrams.running import run_diagram
from steadyseek.diagrams.wiring import wire
from steadyseek.job import Job
from steadyseek.loading import load
from steadyseek.results.result import Result
from steadyseek.seekers import Controller


def optimize(
    plant: object,
    cost: CostForm,
    controller: Controller,
    *,
    ticks: int,
    dt: float | None = None,
    maximize: bool = False,
    constraints: Sequence[str] = (),
    conditions: Sequence[str] = (),
    applied: Sequence[str] = (),
    noise: ArrayLike | None = None,
    seed: int = 0,
    engine: str = "auto",
    baseline: bool = False,
    cost_name: str | None = None,
    cost_unit: str | None = None,
) -> Result:
    """Wires a plant, a cost and a controller into a diagram and runs it.

    Args:
        plant: A block from `steadyseek.blocks`, a stock block such as `LTI_SISO`, or a python-control system.
        cost: An expression of the plant's variables, the terms of a quadratic form, or a function of (u, y).
        controller: Such as `Seeker(u0, lower, upper)`. This object itself is stepped.
        ticks: The number of readings.
        dt: Seconds a tick. Without it, the plant's own tick, or else 1.
        maximize: Seek the highest value of the cost.
        constraints: Limits such as "x_g <= 0.08".
        conditions: Measured weather and load, as expressions of the plant's outputs.
        applied: What the plant really got, as an expression for each input.
        noise: The standard deviation of noise added to the outputs.
        seed: Seeds that noise.
        engine: "bdsim" forces bdsim's own runner.
        baseline: First run the plant with the inputs held at their start, to measure the saving.
        cost_name, cost_unit: What the report calls the cost, such as "power" and "kW".

    Bad input raises ValueError. A run that diverges, fails or gets Ctrl-C returns its rows so far, and says
    so in `Result.status`.
    """
    if isinstance(controller, str):
        raise ValueError(
            f"controller is an object such as Seeker(u0, lower, upper), not the text {controller!r}."
        )
    readings = {
        port: Readings([expression.text for expression in expression_list(port, texts)])
        for port, texts in (("conditions", conditions), ("applied", applied))
        if texts is not None and (not isinstance(texts, Sequence) or texts)
    }
    ports = ["g", *readings] if constraints else list(readings)
    diagram = wire(
        PerturbHold(controller, maximize=maximize, dt=dt, **as_ports(ports)),
        plant_block(plant),
        Cost(cost, quantity=cost_name, unit=cost_unit),
        None if noise is None else SensorNoise(noise, seed),
        Limits(constraints) if constraints else None,
        **readings,
    )
    return run(diagram, ticks=ticks, engine=engine, baseline=baseline)


def run(
    source: BlockDiagram | str | PathLike[str],
    *,
    ticks: int | None = None,
    engine: str = "auto",
    watch: Mapping[str, Block | Plug] | None = None,
    allow_code: bool = False,
    baseline: bool = False,
) -> Result:
    """Runs a scenario file, a `.bd` file, or a bdsim diagram that has a PERTURBHOLD or a COST block.

    Args:
        source: The file or the diagram.
        ticks: The number of readings. A file has its own.
        engine: "bdsim" forces bdsim's own runner.
        watch: More wires of a diagram to record, by name, such as {"estimate": controller[1]}.
        allow_code: Run the Python code that a `.bd` file holds. Without it, such a file is refused.
        baseline: First run the diagram with the inputs held at their start, to measure the saving.
    """
    if isinstance(source, BlockDiagram):
        if ticks is None:
            raise ValueError("A diagram has no length of its own. Give one, as in run(diagram, ticks=1000).")
        job = Job(source, ticks, watch=as_plugs(watch))
    elif watch:
        raise ValueError(
            "watch names wires of a diagram built in Python. A scenario has [plant] outputs for that."
        )
    else:
        job = load(Path(source), allow_code)
        job = job if ticks is None else replace(job, ticks=ticks)
    recorder = job.recorder()
    held = None
    if baseline:
        held_rows = held_recorder(job)
        ending = run_held(job, held_rows, engine)
        held = baseline_of(held_rows, job.ticks, ending)
        if ending.status == "interrupted":
            recorder.request_stop()
    ending = run_diagram(job.diagram, recorder, engine)
    result = Result(job, recorder, ending, engine, held, job.controller_state())
    if result.status != "ok":
        logging.getLogger("steadyseek").warning("%s", result.verdict)
    return result
