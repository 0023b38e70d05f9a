"""A file and the flags that change its run. An order goes to a child process, which loads the same job."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from steadyseek.job import Job
from steadyseek.loading import is_diagram, load
from steadyseek.resuming import Earlier, resume
from steadyseek.sweep.plan import make_plan
from steadyseek.sweep.request import flagged_grid, request_for


@dataclass
class Order:
    file: Path
    allow_code: bool
    sets: Sequence[str]
    earlier: Earlier | None
    until_settled: bool

    def job(self) -> Job:
        job = self.plain_job()
        if self.until_settled and not job.seeker:
            raise ValueError(
                '--until-settled needs the method "auto", because no other knows when it has arrived.'
            )
        job.until_settled = self.until_settled
        if self.earlier:
            resume(job, self.earlier)
        return job

    def plain_job(self) -> Job:
        """The job from its own start and at its full length, as the baseline runs it."""
        values = _single_values(self.sets)
        if not is_diagram(self.file):
            return load(self.file, change=self.changed if values else None)
        if others := values.keys() - {"run.ticks"}:
            raise ValueError(
                f"--set {min(others)} is for a scenario. Of a diagram it changes only run.ticks. "
                f"For the rest, use: steadyseek edit {self.file}"
            )
        job = load(self.file, self.allow_code)
        return replace(job, ticks=values["run.ticks"]) if values else job

    def changed(self, scenario: dict[str, Any]) -> dict[str, Any]:
        """The one setting of a sweep with these flags, so that both commands read them alike."""
        scenario.pop("sweep", None)
        plan = make_plan(request_for(self.file, scenario, None, None, self.sets))
        changed: dict[str, Any] = {"title": plan.title} | plan.settings[0].scenario
        if isinstance(changed.setdefault("run", {}), dict):
            changed["run"]["seed"] = plan.seeds[0]
        return changed


def _single_values(sets: Sequence[str]) -> dict[str, Any]:
    grid = flagged_grid(sets)
    for key, values in grid.items():
        if len(values) > 1:
            raise ValueError(
                f"--set {key} has {len(values)} values, and a run takes one. Write decimals with a point and "
                "a list in [brackets]. To try several values, use: steadyseek sweep"
            )
    return {key: values[0] for key, values in grid.items()}
