"""What an exported FMU holds: a controller, its tick and the names of its ports."""

import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

from steadyseek.seekers import OnePoint, Seeker, Sinusoidal, TwoPoint

FILE = "design.json"  # among the FMU's resources
FORMAT = 1
#: The controllers that need nothing of the plant but its readings.
CLASSES: dict[str, type] = {made.__name__: made for made in (Seeker, TwoPoint, OnePoint, Sinusoidal)}


class Signal(NamedTuple):
    name: str
    description: str
    start: float = 0.0  # of an input


@dataclass
class Design:
    name: str  # a C identifier
    title: str
    dt: float
    maximize: bool
    controller: str  # one of CLASSES
    arguments: dict[str, Any]  # that make it, or for a Seeker its saved `state` alone
    inputs: dict[str, list[Signal]]  # by the controller's argument: cost, constraints, lower and so on
    outputs: dict[str, list[Signal]]  # by what it reports: u, estimate and arrived

    def new_controller(self) -> Any:
        made = CLASSES[self.controller]
        return Seeker.from_json(self.arguments["state"]) if made is Seeker else made(**self.arguments)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, default=lambda array: array.tolist())

    @classmethod
    def from_json(cls, text: str) -> Self:
        saved = json.loads(text)
        if saved.pop("format") > FORMAT:
            raise ValueError("A newer steadyseek exported this FMU. Upgrade it in the Python of this host.")
        for side in ("inputs", "outputs"):
            saved[side] = {port: [Signal(*entry) for entry in group] for port, group in saved[side].items()}
        return cls(**saved)
