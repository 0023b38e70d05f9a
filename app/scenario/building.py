"""A scenario's tables as a diagram."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bdsim.block import Block

from steadyseek.blocks import Cost, Limits, PerturbHold, SensorNoise
from steadyseek.blocks._expression import Expression
from steadyseek.blocks.perturb_hold import as_arguments, as_ports
from steadyseek.diagrams.wiring import wire
from steadyseek.fmu._text import did_you_mean
from steadyseek.job import Job
from steadyseek.scenario.inputs import Input, input_tables, read_inputs
from steadyseek.scenario.plants import PLANT_KEYS, Named, make_plant
from steadyseek.scenario.readings import READING_KEYS, make_readings, reading_variables
from steadyseek.scenario.tables import Table, by_dotted_name

FORMAT = 1
DEFAULT_TICKS = 4000
SECTIONS = ("format", "title", "plant", "inputs", "sensors", "cost", "controller", "run", "sweep")


def build_job(data: dict[str, Any], source: Path, live: Block | None = None) -> Job:
    """The job that `data` describes, with paths relative to `source`. `live` takes the plant's place."""
    if Table(data, "", None).whole("format", FORMAT, least=1) > FORMAT:
        raise ValueError(
            f"It has format {data['format']}, and this version reads {FORMAT}. Upgrade steadyseek."
        )
    scenario = Table(data, "", SECTIONS)
    if "opcua" in scenario.table("plant").data:
        raise ValueError(
            "Its plant is live, and only the command 'steadyseek run' connects to one. "
            "For anything else, name a model in [plant]."
        )
    run = scenario.table("run", ("ticks", "seed"))
    seed = run.whole("seed", 0, least=0)
    plant_table = scenario.table("plant", PLANT_KEYS)
    cost_table = scenario.table("cost", ("minimize", "maximize", "constraints", "name", "unit"))
    controller_table, sensor_table = scenario.table("controller"), scenario.table("sensors", ("noise",))
    tables = input_tables(scenario)

    named = Named(cost_variables(cost_table), reading_variables(controller_table), _noisy(sensor_table))
    plant = live or make_plant(plant_table, source.parent, list(tables), named)
    inputs = read_inputs(tables, plant)
    constraints = cost_table.texts("constraints")
    readings = make_readings(controller_table, [entry.name for entry in inputs])
    controller = _controller(
        controller_table,
        inputs,
        maximize="maximize" in cost_table.data,
        seed=seed,
        dt=plant_table.number("dt"),
        input_names=None if getattr(plant, "input_names", None) else [entry.name for entry in inputs],
        **as_ports(["g", *readings] if constraints else list(readings)),
    )
    sensors, limits = _sensors(sensor_table, plant, seed), Limits(constraints) if constraints else None
    diagram = wire(controller, plant, _cost(cost_table, plant), sensors, limits, **readings)
    return Job(
        diagram, run.whole("ticks", DEFAULT_TICKS, least=1), scenario.text("title", source.stem), source, data
    )


def cost_variables(cost: Table) -> list[str]:
    texts = [cost.data.get("minimize"), cost.data.get("maximize")]
    if any(isinstance(text, str) and not text.strip() for text in texts):
        raise ValueError(
            '[cost] is empty. Fill in an expression of the model\'s variables, such as "y^2 + 0.1*u".'
        )
    expressions = [Expression(text) for text in texts if isinstance(text, str)]
    expressions += [Expression(text, limit=True) for text in cost.texts("constraints")]
    return [name for expression in expressions for name in expression.names]


def _cost(table: Table, plant: Block) -> Cost:
    own = getattr(plant, "cost", None)
    words = {"quantity": table.text("name"), "unit": table.text("unit")}
    if own is not None and not table.data.keys() & {"minimize", "maximize"}:
        return Cost(own, **words)
    goal = table.one_of("minimize", "maximize")
    return Cost(table.data[goal] if isinstance(table.data[goal], dict) else table.text(goal), **words)


def _controller(table: Table, inputs: list[Input], **options: Any) -> PerturbHold:
    if stray := [key for key in table.data if key in ("seed", "ticks")]:
        raise ValueError(f"[controller] has no key '{stray[0]}'. Move it to [run].")
    names, start, lower, upper, resolution = map(list, zip(*inputs, strict=True))
    settings = {
        key: _in_order(table.table(key), names, None) if isinstance(value, dict) else value
        for key, value in table.data.items()
        if key not in ("method", *READING_KEYS)
    }
    if any(resolution):
        if "resolution" in settings:
            raise ValueError("resolution is given twice. Remove it from [controller].")
        settings["resolution"] = resolution
    bounds = (values if any(map(math.isfinite, values)) else None for values in (lower, upper))
    return PerturbHold(
        table.text("method", "auto"), start, next(bounds), next(bounds), **as_arguments(settings), **options
    )


def _noisy(sensors: Table) -> list[str]:
    noise = sensors.data.get("noise")
    return [name for name, _ in by_dotted_name(noise, lambda entry: False)] if isinstance(noise, dict) else []


def _sensors(table: Table, plant: Block, seed: int) -> SensorNoise | None:
    if isinstance(table.data.get("noise"), dict):
        if not (names := getattr(plant, "output_names", None)):
            raise ValueError(
                "The plant does not name its outputs. Give [sensors] noise as a number or a list."
            )
        return SensorNoise(_in_order(table.table("noise"), names, 0.0), seed)
    return SensorNoise(table.data["noise"], seed) if "noise" in table.data else None


def _in_order(table: Table, names: Sequence[str], default: float | None) -> list[float]:
    """A table of numbers by signal name, as a list."""
    values = Table(dict(by_dotted_name(table.data, lambda entry: False)), table.name, None)
    for name in values.data:
        if name not in names:
            raise ValueError(f"[{table.name}] names the unknown signal '{name}'. {did_you_mean(name, names)}")
    if default is None and (missing := [name for name in names if name not in values.data]):
        raise ValueError(f"[{table.name}] needs a value for '{missing[0]}' too.")
    return [values.number(name, default) for name in names]
