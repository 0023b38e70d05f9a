"""A diagram that is ready to run, with what is known about where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bdsim.blockdiagram import BlockDiagram
from bdsim.connect import Plug

from steadyseek.diagrams.columns import columns_of
from steadyseek.diagrams.faults import compile_diagram
from steadyseek.diagrams.recorder import Recorder
from steadyseek.seekers import Seeker
from steadyseek.seekers._checks import count


@dataclass
class Job:
    diagram: BlockDiagram
    ticks: int
    title: str = "steadyseek run"
    source: Path | None = None
    scenario: dict[str, Any] | None = None
    watch: Mapping[str, Plug] = field(default_factory=dict)
    until_settled: bool = False
    resumed_from: str | None = None  # the name of the folder that its controller came from

    def __post_init__(self) -> None:
        self.ticks = count("ticks", self.ticks)
        compile_diagram(self.diagram)
        self.columns = columns_of(self.diagram, self.watch)

    @property
    def seeker(self) -> Seeker | None:
        """The controller, if it is a Seeker."""
        controller = self.columns.controller and self.columns.controller.controller
        return controller if isinstance(controller, Seeker) else None

    @property
    def has_python_plant(self) -> bool:
        return any("_python_source" in vars(block) for block in self.diagram.blocklist)

    def controller_state(self) -> str | None:
        """What a Seeker has learned so far, as text."""
        return self.seeker.to_json() if self.seeker else None

    def recorder(self, file: Path | None = None) -> Recorder:
        recorder = Recorder(self.columns, self.ticks, file)
        recorder.until_arrived = self.until_settled
        return recorder
