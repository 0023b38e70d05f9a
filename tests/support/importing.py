"""An FMU in the hands of fmpy alone, as another simulator would hold it."""

import tempfile
from pathlib import Path

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave


class Imported:
    def __init__(self, file, start_time=0.0, folder=None):
        self.description = fmpy.read_model_description(file, validate=True)
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        self.inputs = [name for name, variable in self.variables.items() if variable.causality == "input"]
        self.fmu = FMU2Slave(
            guid=self.description.guid,
            unzipDirectory=folder or fmpy.extract(file, Path(tempfile.mkdtemp(dir=".")).absolute()),
            modelIdentifier=self.description.coSimulation.modelIdentifier,
        )
        self.fmu.instantiate()
        self.begin(start_time)

    def begin(self, time=0.0):
        self.time = time
        self.fmu.setupExperiment(startTime=time)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def get(self, *names):
        return self.fmu.getReal([self.variables[name].valueReference for name in names])

    def step(self, size, **inputs):
        self.fmu.setReal([self.variables[name].valueReference for name in inputs], list(inputs.values()))
        self.fmu.doStep(self.time, size)
        self.time += size

    def steer(self, ticks, size=1.0):
        """Closes the loop around the cost (valve - 1)^2, and returns the valve at each step."""
        valves = []
        for _ in range(ticks):
            valves += self.get("valve")
            self.step(size, cost=(valves[-1] - 1) ** 2)
        return np.array(valves)
