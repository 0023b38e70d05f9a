"""The loop: perturb and hold -> plant -> cost evaluator -> perturb and hold."""

from bdsim import BDSim
from bdsim.block import Block
from bdsim.blockdiagram import BlockDiagram

from steadyseek.blocks import Cost, Limits, PerturbHold, Readings, SensorNoise
from steadyseek.blocks._live import OpcUa


def quiet_runtime() -> BDSim:
    """A runner that prints nothing and leaves alone `sys.argv` and the process's block library."""
    return BDSim(
        banner=False, load=False, sysargs=False, quiet=True, progress=False, graphics=False, hold=False
    )


def empty_diagram() -> BlockDiagram:
    bd = BlockDiagram()
    bd.runtime = quiet_runtime()
    return bd


def wire(
    controller: PerturbHold,
    plant: Block,
    cost: Cost,
    sensors: SensorNoise | None = None,
    limits: Limits | None = None,
    **readings: Readings,
) -> BlockDiagram:
    """A new diagram of these blocks, not compiled yet. `readings` go to the controller's ports so named."""
    bd = empty_diagram()
    roles = {"controller": controller, "plant": plant, "sensors": sensors, "cost": cost, "limits": limits}
    for role, block in (roles | readings).items():
        if block is not None:
            block.name = block.name or role
            bd.add_block(block)
    bd.connect(controller[0], plant[0])
    if sensors is not None:
        bd.connect(plant[0], sensors[0])
    for port, evaluator in {"cost": cost, "g": limits, **readings}.items():
        if evaluator is None:
            continue
        bd.connect(plant[1] if isinstance(plant, OpcUa) else controller[0], evaluator[0])
        bd.connect((plant if sensors is None else sensors)[0], evaluator[1])
        bd.connect(evaluator[0], controller[["cost", *controller.ports].index(port)])
    return bd
