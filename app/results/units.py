"""What the cost is called, and what its unit allows: a percentage, and a total over time."""

import re
from typing import NamedTuple

from steadyseek.blocks import Cost
from steadyseek.blocks._expression import Expression
from steadyseek.diagrams.columns import blocks_of
from steadyseek.job import Job
from steadyseek.results.saving import Gain

_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}
_SECONDS |= {"year": 365 * 86400, "yr": 365 * 86400}
# A percentage of these would be misread.
_NO_TRUE_ZERO = re.compile(r"(?i)(deg(rees?)? ?|° ?)?([cfk]|celsius|fahrenheit|kelvin)|°|℃|db.*|ph|%")
_LARGEST_SHARE = 10.0  # beyond it, the baseline is next to nothing


class CostLabel(NamedTuple):
    name: str
    unit: str  # may be empty

    def share(self, gain: Gain) -> float | None:
        """The gain as a share of the baseline's cost, where that means something."""
        if _NO_TRUE_ZERO.fullmatch(self.unit) or not abs(gain.mean) < _LARGEST_SHARE * abs(gain.reference):
            return None
        return gain.mean / abs(gain.reference)

    def total(self, mean: float, seconds: float) -> tuple[float, str] | None:
        """What a rate adds up to, with its unit: kW gives kWh, and EUR/h gives EUR."""
        if self.unit == "W":
            return mean * seconds / 3.6e6, "kWh"
        if re.fullmatch(r"[mkMG]W|[kK][wW]", self.unit):
            return mean * seconds / 3600, f"{self.unit}h"
        rate = re.fullmatch(r"(.+?)(?:\s*/\s*(\w+)| per (\w+)|\.(\w+)-1)", self.unit)
        if rate and rate[1] != "1" and (period := _SECONDS.get(rate[2] or rate[3] or rate[4])):
            return mean * seconds / period, rate[1]
        return None


def cost_label(job: Job) -> CostLabel:
    """What the user gave. Or else a variable's own name, and the unit that the terms of a sum share."""
    name, unit = "objective" if job.columns.maximize else "cost", ""
    blocks = blocks_of(job.diagram, Cost)
    block = next(
        (block for block in blocks if block is job.columns.cost.block), blocks[0] if blocks else None
    )
    if block is None:
        return CostLabel(name, unit)
    if block is job.columns.cost.block and isinstance(form := block._form, Expression) and form.names:
        rest = form.text
        for variable in sorted(form.names, key=len, reverse=True):
            rest = rest.replace(variable, "")
        units = {
            job.columns.units.get(variable) or job.columns.units.get(f"plant.{variable}", "")
            for variable in form.names
        }
        unit = units.pop() if len(units) == 1 and not rest.strip("+-`() \t\n") else ""
        name = name if rest.strip("` ") else form.names[0]
    unit = unit if block.unit is None else block.unit
    return CostLabel(block.quantity or name, "" if unit == "1" else unit)
