"""bdsim blocks: plants, the cost evaluator, the perturb-and-hold controller and sensors.

`BDSim(packages="steadyseek")` offers each under its name in capitals, such as `bd.PERTURBHOLD(...)`.

The editor builds each block's form from the `:param:` and `:type:` lines. It ends a default at the first
point, so 0.5 is written 5e-1, and it takes words between quotes for the only values allowed.
"""

from steadyseek.blocks.algorithm import RandomDirection, SampleHold, Update
from steadyseek.blocks.cost import Cost
from steadyseek.blocks.fmu import FMU
from steadyseek.blocks.limits import Limits
from steadyseek.blocks.linear import LinearPlant
from steadyseek.blocks.noise import SensorNoise
from steadyseek.blocks.nonlinear import NonlinearPlant
from steadyseek.blocks.paper import PaperPlant
from steadyseek.blocks.perturb_hold import PerturbHold
from steadyseek.blocks.python import PythonPlant
from steadyseek.blocks.reactor import Reactor
from steadyseek.blocks.readings import Readings
from steadyseek.blocks.run import RunSettings

__all__ = [
    "FMU",
    "Cost",
    "Limits",
    "LinearPlant",
    "NonlinearPlant",
    "PaperPlant",
    "PerturbHold",
    "PythonPlant",
    "RandomDirection",
    "Reactor",
    "Readings",
    "RunSettings",
    "SampleHold",
    "SensorNoise",
    "Update",
]
