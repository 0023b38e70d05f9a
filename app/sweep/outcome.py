"""What a worker is asked, and what is kept of a run."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

#: Endings that the machine may have caused, unlike "ok" and "diverged".
FAULTS = ("failed", "crashed", "hung")


@dataclass(frozen=True)
class Task:
    scenario: dict[str, Any]
    seed: int
    check_only: bool = False
    baseline: bool = False

    @property
    def baseline_key(self) -> str:
        """Equal for tasks with the same baseline: the method does not matter, and the seed only to noise."""
        controller = self.scenario.get("controller", {})
        measured = [controller.get(key) for key in ("conditions", "applied")]  # these get noise too
        seeded = "sensors" in self.scenario or "python" in self.scenario.get("plant", {})
        return repr([self.scenario | {"controller": measured}, self.seed if seeded else None])


@dataclass
class Checked:
    """The reply to a check. `error` says why the scenario is refused."""

    error: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass
class Outcome:
    """A number that is unknown is NaN."""

    status: str  # "ok", "diverged" or one of FAULTS
    ticks: int
    message: str
    start_cost: float = math.nan
    final_cost: float = math.nan
    mean_cost: float = math.nan
    limits_kept: bool | None = None  # None without limits
    excess: float = math.nan
    inputs: dict[str, float] = field(default_factory=dict)
    dt: float = math.nan
    curve: Sequence[float] = field(default_factory=lambda: array("d"))  # of equal stretches of a good run
    saving: float = math.nan  # the mean gain over the baseline
    late_saving: float = math.nan
    late_doubt: float = math.nan
    unit: str = ""
