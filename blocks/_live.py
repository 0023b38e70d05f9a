"""A real plant as a block. It is in no block library, so no diagram file and no editor can hold one."""

from typing import TYPE_CHECKING, Any

from steadyseek.blocks._plant import PlantBlock
from steadyseek.seekers._checks import Vector

if TYPE_CHECKING:
    from steadyseek.live.plant import LivePlant


class OpcUa(PlantBlock):
    """Takes a tick of the wall clock. It puts out y and the set points that the plant really has."""

    nin = 1
    nout = 2
    outlabels = ("y", "readback")  # type: ignore[assignment]
    model: "LivePlant"

    def __init__(self, plant: "LivePlant", **blockargs: Any) -> None:
        site = plant.site
        super().__init__(plant, list(site.inputs), site.outputs, site.dt, **blockargs)
        self.advance = lambda u: (plant.step(u), plant.u.copy())
        self.caption = site.access.address

    def begin(self, *inputs: Any) -> tuple[Vector, Vector]:  # type: ignore[override]
        return super().begin(*inputs), self.model.u.copy()

    def unit_of(self, name: str) -> str:
        return self.model.nodes[name].unit if name in self.model.nodes else ""
