"""The exported FMU at work in its host. Exported files import `ControllerFmu` from here, so both names stay.

The outputs hold u_t. The step that reaches the end of a tick takes the inputs as they stand for that tick's
readings, and leaves u_{t+1}. No output follows an input at once, so the FMU makes no algebraic loop.

pythonfmu frees an instance twice if one of its methods raises. So a fault in a step is logged, and fails it.
"""

import copy
import math
import sys
import uuid
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from pythonfmu import Boolean, DefaultExperiment, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real
from pythonfmu.enums import Fmi2Status

from steadyseek.fmu.export.design import FILE, Design
from steadyseek.seekers import Seeker

_SLACK = 1e-4  # of a tick: a host's time is rounded, and may be a sum of many steps


class ControllerFmu(Fmi2Slave):
    """pythonfmu makes one for each instance, and again at each reset."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        text = Path(self.resources, FILE).read_text("utf-8")
        design = self._design = Design.from_json(text)
        self.modelName, self.guid = design.name, uuid.uuid5(uuid.NAMESPACE_OID, text)
        self.description = f"The controller of {design.title}. It needs Python with steadyseek."
        self.default_experiment = DefaultExperiment(0.0, None, design.dt)
        self._controller = design.new_controller()
        self._start, self._ticks = 0.0, 0
        self._bounds: list[list[float]] = []  # the last that it took from its inputs
        self._warned = False
        self._inputs = {port: [signal.start for signal in group] for port, group in design.inputs.items()}
        self._read_outputs()
        self._register()

    def _register(self) -> None:
        for port, group in self._design.inputs.items():
            for index, signal in enumerate(group):
                values = self._inputs[port]
                access: dict[str, Any] = {"getter": partial(values.__getitem__, index)}
                access["setter"] = partial(values.__setitem__, index)
                self.register_variable(
                    Real(signal.name, causality=Fmi2Causality.input, description=signal.description, **access)
                )
        for port, group in self._design.outputs.items():
            made = partial(Boolean, variability=Fmi2Variability.discrete) if port == "arrived" else Real
            for index, signal in enumerate(group):
                access = {"getter": partial(self._output, port, index), "setter": _ignore}
                self.register_variable(
                    made(
                        signal.name, causality=Fmi2Causality.output, description=signal.description, **access
                    )
                )

    def _output(self, port: str, index: int) -> float:
        return self._outputs[port][index]

    def _read_outputs(self) -> None:
        controller = self._controller
        arrived = isinstance(controller, Seeker) and controller.status.arrived
        self._outputs = {"u": controller.u, "estimate": controller.estimate, "arrived": [arrived]}

    def to_xml(self, *options: Any) -> Element:
        root = super().to_xml(*options)
        root.set("variableNamingConvention", "flat")  # which allows any name
        structure = root.find("ModelStructure")
        initial = SubElement(structure, "InitialUnknowns")
        for output in structure.find("Outputs"):
            output.set("dependencies", "")
            SubElement(initial, "Unknown", output.attrib)
        return root

    def setup_experiment(self, start_time: float, *stop_and_tolerance: float | None) -> None:
        self._start = start_time

    def do_step(self, current_time: float, step_size: float) -> bool:
        dt = self._design.dt
        ticks = math.floor((current_time + step_size - self._start) / dt + _SLACK)
        if ticks <= self._ticks:
            return True
        if step_size > dt * (1 + _SLACK) and not self._warned:
            self._warned = True
            self._say(
                f"A step of {step_size:g} s is longer than the tick of {dt:g} s. It brings one reading, "
                "so it counts as one tick. Shorten the communication step.",
                Fmi2Status.warning,
            )
        try:
            self._tick()
        except Exception as error:
            self._say(f"At {current_time:g} s: {error}", Fmi2Status.error)
            return False
        self._ticks = ticks
        return True

    def _tick(self) -> None:
        readings = dict(self._inputs)
        [cost] = readings.pop("cost")
        if "lower" in readings:  # first, so that the next input keeps them
            lower, upper = bounds = [list(readings.pop(side)) for side in ("lower", "upper")]
            if bounds != self._bounds and not np.isnan(lower + upper).any():
                self._controller.set_bounds(np.squeeze(lower), np.squeeze(upper))
                self._bounds = bounds
        self._controller.step(-cost if self._design.maximize else cost, **readings)
        self._read_outputs()

    def _say(self, message: str, status: Fmi2Status) -> None:
        """pythonfmu passes a message on only if the host has asked for debug logging."""
        self.log(message.replace("%", "%%"), status)
        if sys.stderr:
            print(f"{self.instance_name}: {message}", file=sys.stderr, flush=True)

    def _get_fmu_state(self) -> dict[str, Any]:
        """A Seeker's is plain data, which pythonfmu can also serialize."""
        controller = self._controller
        saved = controller.to_json() if isinstance(controller, Seeker) else controller
        state = {"start": self._start, "ticks": self._ticks, "bounds": self._bounds, "inputs": self._inputs}
        return copy.deepcopy(state | {"controller": saved})

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        saved = state["controller"]
        self._controller = Seeker.from_json(saved) if isinstance(saved, str) else copy.deepcopy(saved)
        self._start, self._ticks, self._bounds = state["start"], state["ticks"], state["bounds"]
        for port, values in self._inputs.items():
            values[:] = state["inputs"][port]
        self._read_outputs()


def _ignore(value: float) -> None:
    """Some hosts write a start value into every variable, outputs too."""
