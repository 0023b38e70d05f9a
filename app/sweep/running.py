"""Checks every setting, then does the runs that the journal lacks."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from steadyseek.sweep.journal import Fingerprint, Journal
from steadyseek.sweep.outcome import FAULTS, Task
from steadyseek.sweep.plan import METHOD, Plan, Setting, digest
from steadyseek.sweep.request import Request
from steadyseek.sweep.sources import Sources
from steadyseek.sweep.worker import Stopped


class Pool(Protocol):
    def share(self, sources: Sources) -> list[dict[str, Any]]: ...
    def map(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]: ...
    def close(self) -> None: ...


class Sweep:
    """`show` is called with the amount done."""

    def __init__(self, pool: Pool, plan: Plan, request: Request) -> None:
        self.pool, self.plan = pool, plan
        self._sources = Sources(request.source.parent, (s.scenario for s in plan.settings), request.files)
        self._scenarios = dict(zip(plan.settings, pool.share(self._sources), strict=True))
        written = {key: value for key, value in request.scenario.items() if key != "title"}
        self.fingerprint = Fingerprint(digest(written), self._sources.digests)

    def check(self, show: Callable[[int], None]) -> None:
        """Builds each setting's diagram where it will run, and raises ValueError for the first that fails."""
        plan, replies = self.plan, {}
        tasks = [Task(scenario, plan.seeds[0], check_only=True) for scenario in self._scenarios.values()]
        for index, reply in self.pool.map(tasks):
            replies[index] = reply
            show(len(replies))
        for index, setting in enumerate(plan.settings):
            if error := replies[index].error:
                shown = [key for key in setting.values if key != METHOD or METHOD in plan.varied]
                values = ", ".join(f"{key} = {setting.values[key]}" for key in shown)
                raise ValueError(f"With {values}: {error}" if values else error)
        for message in sorted({message for reply in replies.values() for message in reply.warnings}):
            warnings.warn(message, stacklevel=1)

    def missing(self, journal: Journal, retry: bool) -> list[tuple[Setting, int]]:
        """Seed by seed, so that a part of the sweep already covers the grid."""
        done = {run for run, outcome in journal.outcomes.items() if not (retry and outcome.status in FAULTS)}
        runs = ((setting, seed) for seed in self.plan.seeds for setting in self.plan.settings)
        return [(setting, seed) for setting, seed in runs if (setting.key, seed) not in done]

    def run(
        self,
        runs: list[tuple[Setting, int]],
        journal: Journal,
        show: Callable[[int], None],
        baseline: bool | None,
    ) -> None:
        """With `baseline` None, every plant gets one but a Python plant, which may drive real hardware."""
        tasks = [
            Task(
                self._scenarios[setting], seed, baseline=_is_model(setting) if baseline is None else baseline
            )
            for setting, seed in runs
        ]
        for done, (index, outcome) in enumerate(self.pool.map(tasks), self.plan.size - len(runs) + 1):
            if name := self._sources.changed():
                raise Stopped(f"{name} changed while the sweep ran. Restore it, or start afresh.")
            journal.add(*runs[index], outcome)
            show(done)


def _is_model(setting: Setting) -> bool:
    return "python" not in setting.scenario.get("plant", {})
