"""The baseline: the same diagram, weather and noise, with the inputs held at their start."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from steadyseek.blocks._ticked import TickedBlock
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.recorder import Recorder
from steadyseek.diagrams.running import Ending, run_diagram
from steadyseek.job import Job
from steadyseek.seekers._checks import Vector


@dataclass
class Baseline:
    """The held inputs, and the cost and each limit's excess at every tick. Or else `fault` says why not."""

    inputs: dict[str, float] = field(default_factory=dict)
    signals: dict[str, Vector] = field(default_factory=dict)
    fault: str = ""


NOT_FOR_PYTHON = Baseline(
    fault="Python code may drive real hardware, so it gets a baseline only if you add --baseline."
)


def held_recorder(job: Job, file: Path | None = None) -> Recorder:
    return Recorder(job.columns.narrowed(), job.ticks, file)


def run_held(job: Job, recorder: Recorder, engine: str = "auto") -> Ending:
    """Runs the diagram without its search. The controller is not stepped, and can run afterwards."""
    blocks = blocks_of(job.diagram, TickedBlock)
    for block in blocks:
        block._still = True
    try:
        return run_diagram(job.diagram, recorder, engine)
    except ValueError as error:
        return Ending("failed", str(error))
    finally:
        for block in blocks:
            block._still = False


def baseline_of(recorder: Recorder, rows: int, ending: Ending) -> Baseline:
    """The first `rows` rows of a held run. What became of it after them does not matter."""
    if recorder.rows < max(rows, 1):
        if ending.message:
            return Baseline(
                fault=f"The baseline, with the inputs held at their start, failed. {ending.message}"
            )
        return Baseline(fault=f"The baseline was stopped at tick {recorder.rows:,}.")
    layout = recorder.layout
    columns = dict(zip(layout.names, recorder.table()[:rows].T, strict=True))
    if any(np.ptp(columns[name]) != 0 for name in layout.groups[0]):
        return Baseline(fault="No baseline can hold the inputs, because no PERTURBHOLD block moves them.")
    return Baseline(
        {name: float(columns[name][0]) for name in layout.groups[0]},
        {name: columns[name].copy() for name in ("cost", *layout.limits)},
    )
