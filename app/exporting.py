"""A job's controller, with its ports named, as the design of an FMU."""

import re
from collections.abc import Iterator

import numpy as np
from bdsim.connect import Plug

from steadyseek.blocks import Limits, PerturbHold, Readings
from steadyseek.blocks._expression import Expression
from steadyseek.blocks._methods import METHODS, method_of
from steadyseek.blocks._names import size_at, value_at
from steadyseek.blocks._plant import numbered
from steadyseek.blocks._ticked import as_vector
from steadyseek.diagrams.columns import blocks_of
from steadyseek.fmu.export.design import CLASSES, Design, Signal
from steadyseek.job import Job
from steadyseek.results.facts import number
from steadyseek.results.plots import titled
from steadyseek.results.units import cost_label
from steadyseek.seekers import Sinusoidal
from steadyseek.seekers._arguments import arguments

_INSIDES = {
    "exact-gradient": "needs the cost's gradient and the plant's sensitivity",
    "ideal-two-point": "winds the plant back after each probe",
}


def design_of(job: Job, name: str) -> Design:
    """`name` is made into the FMU's identifier."""
    block = _controller_block(job)
    settings = arguments(block.controller)
    if state := job.controller_state():
        settings = {"state": state}
    if isinstance(block.controller, Sinusoidal):
        block.controller._use_tick(block.T)  # refuses a frequency that is too high for the tick
        settings["dt"] = block.T
    inputs = {"cost": [Signal("cost", _cost_text(job))]}
    for port, plug in zip(block.ports, block.inports[1:], strict=True):
        inputs["constraints" if port == "g" else port] = list(_signals(job, port, plug))
    outputs = _outputs(job)
    _make_unique([inputs["cost"], outputs["u"], *inputs.values(), *outputs.values()])
    identifier = re.sub(r"^(?![A-Za-z])", "controller_", re.sub(r"\W", "_", name, flags=re.ASCII))
    kind = type(block.controller).__name__
    return Design(identifier, _line(job.title), block.T, block.maximize, kind, settings, inputs, outputs)


def _controller_block(job: Job) -> PerturbHold:
    blocks = blocks_of(job.diagram, PerturbHold)
    if len(blocks) != 1:
        raise ValueError(
            f"An FMU is made from one PERTURBHOLD block, and {job.source} has {len(blocks) or 'none'}. "
            "Save a diagram with just one."
        )
    if type(controller := blocks[0].controller) not in CLASSES.values():
        method = method_of(controller)
        others = ", ".join(name for name, made in METHODS.items() if made in CLASSES.values())
        raise ValueError(
            f"The method '{method}' cannot be exported, because it "
            f"{_INSIDES.get(method, 'is not part of steadyseek')}. Use one of {others}."
        )
    return blocks[0]


def _cost_text(job: Job) -> str:
    source, label = job.columns.cost.block, cost_label(job)
    form = getattr(source, "_form", None)
    text = f"{titled(*label)}, to {'maximize' if job.columns.maximize else 'minimize'}"
    return f"{text}: {form.text}" if isinstance(form, Expression) and form.text != label.name else text


def _signals(job: Job, port: str, plug: Plug) -> Iterator[Signal]:
    """The FMU's inputs for one of the block's ports after the cost."""
    columns, source, size = job.columns, plug.block, size_at(plug)
    if port == "g":
        limits = [limit.text for limit in source.limits] if isinstance(source, Limits) else ["a limit"] * size
        for name, limit in zip(numbered("excess", size), limits, strict=True):
            yield Signal(name, f"how far {limit} is broken; zero or less if it is kept")
    elif port == "conditions":
        for name, text in columns.conditions.items():
            is_variable = isinstance(source, Readings) and Expression(text).names == [text.strip("` ")]
            yield Signal(text.strip("` ") if is_variable else name, f"measured: {_with_unit(job, text)}")
    else:
        what = "what the plant really got" if port == "applied" else f"the {port} bound"
        starts = as_vector(value_at(plug))
        if port == "applied":
            starts = as_vector(columns.controller and columns.controller.controller.u)
        for name, start in zip(
            columns.told[port], np.nan_to_num(starts, posinf=1e300, neginf=-1e300), strict=True
        ):
            yield Signal(name, what, float(start))


def _outputs(job: Job) -> dict[str, list[Signal]]:
    names, u = job.columns.groups[0], []
    for name, lower, upper in zip(names, job.columns.bound("lower"), job.columns.bound("upper"), strict=True):
        bounds = [
            f", {word} {number(at)}" for word, at in (("min", lower), ("max", upper)) if not np.isnan(at)
        ]
        u.append(Signal(name, f"to the plant: {_with_unit(job, name)}{''.join(bounds)}"))
    estimates = [Signal(f"estimate.{name}", f"the best {name} so far, without the probe") for name in names]
    arrived = [Signal("arrived", "whether the estimate is at the optimum")] if job.seeker else []
    return {"u": u, "estimate": estimates, "arrived": arrived}


def _with_unit(job: Job, name: str) -> str:
    return titled(name, job.columns.units.get(name, ""))


def _make_unique(groups: list[list[Signal]]) -> None:
    """The first to have a name keeps it."""
    taken: set[str] = set()
    for group in {id(group): group for group in groups}.values():
        for index, (name, description, start) in enumerate(group):
            name = _line(name)
            while name in taken:
                name += "_"
            taken.add(name)
            group[index] = Signal(name, _line(description), start)


def _line(text: str) -> str:
    """XML cannot hold control characters."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
