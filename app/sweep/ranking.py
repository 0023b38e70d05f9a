"""Settings in order of merit."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from steadyseek.sweep.outcome import FAULTS, Outcome
from steadyseek.sweep.plan import Plan, Setting

STATUSES = ("ok", "diverged", *FAULTS)
#: What settings can be ranked by, and the field of an outcome that holds it.
MEASURES = {"saving": "saving", "late-saving": "late_saving", "final": "final_cost", "mean": "mean_cost"}


@dataclass(eq=False)
class Standing:
    """A setting's finished runs. Its costs are those of the runs that ended "ok"."""

    setting: Setting
    runs: list[Outcome]
    rank: int | None = None  # None without a good run

    @cached_property
    def good(self) -> list[Outcome]:
        return [run for run in self.runs if run.status == "ok"]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(run.status for run in self.runs)

    @cached_property
    def broken(self) -> list[Outcome]:
        return [run for run in self.good if run.limits_kept is False]

    @property
    def flawless(self) -> bool:
        return len(self.good) == len(self.runs) and not self.broken

    @property
    def trouble(self) -> str:
        counts = [f"{self.counts[status]} {status}" for status in STATUSES[1:] if self.counts[status]]
        return ", ".join(counts + [f"{len(self.broken)} broke a limit"] * bool(self.broken))

    def values(self, measure: str) -> list[float]:
        return [getattr(run, MEASURES[measure]) for run in self.good]

    def median(self, measure: str) -> float:
        """Over the seeds."""
        return _median(self.values(measure))

    def extremes(self, measure: str, maximize: bool) -> tuple[float, float]:
        """The best and the worst over the seeds."""
        known = [value for value in self.values(measure) if not math.isnan(value)]
        ordered = sorted(known, reverse=higher_is_better(measure, maximize)) or [math.nan]
        return ordered[0], ordered[-1]


def is_saving(measure: str) -> bool:
    return measure.endswith("saving")


def higher_is_better(measure: str, maximize: bool) -> bool:
    return maximize or is_saving(measure)


def usable_measure(wanted: str | None, outcomes: Iterable[Outcome]) -> str:
    """The saving needs a baseline for every good run. Without that, the final cost stands in."""
    savings = [run.saving for run in outcomes if run.status == "ok"]
    complete = savings and not any(map(math.isnan, savings))
    measure = wanted or "saving"
    return measure if complete or not is_saving(measure) else "final"


def rank(plan: Plan, outcomes: Mapping[tuple[str, int], Outcome], measure: str) -> list[Standing]:
    """Fewest lost runs first, then fewest broken limits and the least excess, then the best by `measure`."""

    def merit(standing: Standing) -> tuple[float, ...]:
        runs, good, broken = standing.runs, standing.good, standing.broken
        if not good:
            return math.inf, -_median(run.ticks for run in runs)
        excess = _median(run.excess for run in broken) if broken else 0.0
        costs = (
            standing.median(name) * (-1 if higher_is_better(name, plan.maximize) else 1)
            for name in (measure, "final", "mean")
        )
        return 1 - len(good) / len(runs), len(broken) / len(good), excess, *costs

    standings = [
        Standing(setting, [outcomes[key] for seed in plan.seeds if (key := (setting.key, seed)) in outcomes])
        for setting in plan.settings
    ]
    ranked = sorted((standing for standing in standings if standing.runs), key=merit)
    for place, standing in enumerate(ranked, 1):
        standing.rank = place if standing.good else None
    return ranked


def _median(values: Iterable[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return statistics.median(known) if known else math.nan
