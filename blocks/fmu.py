"""An FMU as the plant."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
from bdsim.components import Clock

from steadyseek.blocks._files import located, with_paths
from steadyseek.blocks._plant import PlantBlock, name_list
from steadyseek.fmu import FmuPlant, describe
from steadyseek.fmu.source import fmu_for
from steadyseek.seekers._checks import Vector

#: The file for the log messages of FMU blocks made from now on.
log_file: ContextVar[Path | None] = ContextVar("log_file", default=None)


class FMU(PlantBlock):
    """Holds u for one tick in an FMU and reads y. A Modelica file is compiled to an FMU first.

    The FMU is native code and runs with the user's rights. It is loaded when a run starts, and freed when
    the run ends or fails.

    Use::

        bd.FMU("reactor.fmu", ["feed_b", "temperature"], ["x_p", "x_e"], {"feed_a": 1.8275})
    """

    nin = 1
    nout = 1
    model: FmuPlant

    def __init__(
        self,
        path: str | Path,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        signals: Mapping[str, Any] | None = None,
        kind: str | None = None,
        step: float | None = None,
        start_time: float = 0.0,
        warmup: float = 0.0,
        tolerance: float | None = None,
        model: str | None = None,
        extra_outputs: Sequence[str] | None = None,
        restart: bool = False,
        stop_time: float | None = None,
        dt: float | Clock | None = None,
        **blockargs: Any,
    ) -> None:
        """
        :param path: the .fmu or .mo file
        :type path: str
        :param input_names: the inputs or tunable parameters that u sets; without it, every input
        :type input_names: str
        :param output_names: the variables that y holds; without it, every output
        :type output_names: str
        :param parameters: values for parameters and starts, by name
        :type parameters: dict
        :param signals: a constant or a CSV column for other inputs, by name
        :type signals: dict
        :param kind: co-simulation or model-exchange, where the FMU has both
        :type kind: str
        :param step: the communication step in seconds, if it must be shorter than the tick
        :type step: float
        :param start_time: the model's time at the start, in seconds, defaults to 0
        :type start_time: float
        :param warmup: seconds to run at the first input before the first tick, defaults to 0
        :type warmup: float
        :param tolerance: the solver's relative tolerance
        :type tolerance: float
        :param model: the class to compile, if a Modelica file has several
        :type model: str
        :param extra_outputs: more variables for the end of y, which are recorded after the cost
        :type extra_outputs: str
        :param restart: make each tick a fresh simulation, so that u may set any parameter, defaults to False
        :type restart: bool
        :param stop_time: the stop time that the FMU is told, in seconds
        :type stop_time: float
        :param dt: seconds a tick, if not the controller's
        :type dt: float
        """
        files = with_paths({"path": path, "signals": signals}, located)
        self.path, self.signals = files["path"], files["signals"]
        fmu = fmu_for(self.path, model)
        inputs = name_list("input_names", input_names)
        if inputs is None:
            inputs = [
                variable.name for variable in describe(fmu).inputs if variable.name not in (signals or {})
            ]
        outputs = name_list("output_names", output_names)
        if extra := name_list("extra_outputs", extra_outputs) or []:
            if outputs is None:
                outputs = [variable.name for variable in describe(fmu).outputs if variable.numeric]
            extra = [name for name in extra if name not in outputs]
            outputs += extra
        plant = FmuPlant(
            fmu,
            inputs,
            outputs,
            parameters,
            signals=self.signals,
            kind=kind,
            step=step,
            start_time=start_time,
            warmup=warmup,
            tolerance=tolerance,
            log=log_file.get(),
            restart=restart,
            stop_time=stop_time,
        )
        super().__init__(plant, plant.inputs, plant.outputs, dt, **blockargs)
        self.extra_outputs = extra
        self.caption = self.path.name

    def preview(self, *inputs: Any) -> Vector:
        self.check_inputs(inputs[0])
        self.model._warn_of_step(self.T)  # now, because a sweep shows only the warnings of building a job
        return np.zeros(len(self.model.outputs))

    def close(self) -> None:
        self.model.close()

    def unit_of(self, name: str) -> str:
        variable = self.model.info.variables.get(name)
        return variable.unit if variable else ""
