"""A live run's verdict, summary and report, at any moment of the run."""

import json
import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from steadyseek.diagrams.drawing import svg
from steadyseek.diagrams.recorder import Sample
from steadyseek.diagrams.running import Ending
from steadyseek.job import Job
from steadyseek.live.nodes import Node
from steadyseek.live.site import Site
from steadyseek.liverun.comparing import FEWEST_ROUNDS, Round, gains
from steadyseek.liverun.folder import save
from steadyseek.liverun.history import History
from steadyseek.liverun.pilot import Mode
from steadyseek.liverun.scenario import ENDLESS
from steadyseek.results import plots, report
from steadyseek.results.advice import named
from steadyseek.results.facts import Facts, counted, duration, number
from steadyseek.results.limits import broken_limits, often_broken
from steadyseek.results.pages import render
from steadyseek.results.saving import Gain
from steadyseek.results.schedule import schedule
from steadyseek.results.summary import plain, saving_fields, summarize, versions
from steadyseek.results.symptoms import FEWEST_TICKS
from steadyseek.results.tables import gain_rows, gain_sentence, gain_text, outcome_rows, percent
from steadyseek.results.verdict import Verdict


class _Sampled(Facts):
    """Facts of the rows that a history has kept. Each stands for an equal share of the time."""

    @property
    def dt(self) -> float:
        return (float(self.table[-1, 0]) / self.ticks if self.ticks else 0.0) or super().dt


@dataclass
class Outcome:
    """It holds copies, so another thread can write it out while the run goes on."""

    job: Job
    site: Site
    nodes: dict[str, Node]
    history: History
    ending: Ending  # its status may also be "running"
    start: dict[str, float]
    now: Sample
    controller_state: str | None
    rounds: list[Round]
    events: list[str]
    troubles: list[str]  # that hold at this moment; when only reading, those that would stop --write
    hindered: bool  # whether they keep it from steering
    writing: bool
    comparing: bool
    source_sha256: str

    @cached_property
    def facts(self) -> Facts:
        history, columns = self.history, self.job.columns
        table = np.column_stack([history.column(name) for name in columns.names])
        facts = _Sampled(self.job, table, [], Ending("ok"), "lean", None, self.controller_state)
        estimates = np.column_stack([history.column(f"estimate.{name}") for name in facts.inputs])
        ticks = np.round(table[:, 0] / facts.dt).astype(int).tolist()
        facts.samples = [
            Sample(tick, estimate, None) for tick, estimate in zip(ticks, estimates, strict=True)
        ]
        facts.samples.append(self.now._replace(tick=facts.ticks))
        return facts

    @cached_property
    def gains(self) -> tuple[Gain, Gain] | None:
        return gains(self.rounds, self.facts.maximize)

    @cached_property
    def verdict(self) -> Verdict:
        history, status = self.history, self.facts.status
        if self.ending.status == "failed":
            return Verdict("bad", "Failed.", [self.ending.message, *self.troubles])
        if history.rows and not history.good("cost"):
            return Verdict(
                "bad", "The cost has had no good reading.", self.troubles or ["Check its expression."]
            )
        if not self.writing:
            ready = self.troubles or ["The nodes and the bounds are ready for --write."]
            return Verdict("unsure", "It only read, and wrote nothing.", [*self._cost_so_far(), *ready])
        details = [*self.troubles, self._saving_sentence()]
        if self.hindered:
            return Verdict("bad", "It cannot steer.", details)
        if not history.modes[Mode.STEERING]:
            return Verdict("unsure", "It has not steered yet.", details)
        if history.rows < FEWEST_TICKS:
            return Verdict("unsure", "Too few readings to judge.", details)
        if broken := broken_limits(self.facts):
            return Verdict("bad", "A limit is not kept.", [*broken, *details])
        if often := often_broken(self.facts):
            return Verdict("unsure", "A limit is not always kept.", [*often, *details])
        sign = self.gains[0].sign if self.gains else 0
        if self.gains and self.gains[1].sign < 0 <= sign:
            late = f"In the latest rounds the saving was {gain_text(self.gains[1], self.facts.label)}."
            return Verdict("bad", "Lately worse than the start inputs.", [*details, late])
        if sign < 0:
            return Verdict("bad", "Worse than the start inputs.", details)
        if status and status.arrived:
            return Verdict(
                "good" if sign else "unsure", "Improved and settled." if sign else "Settled.", details
            )
        return Verdict("unsure", "Improved, and on the move." if sign else "Still searching.", details)

    def save(self, folder: Path) -> None:
        save(folder / "summary.json", json.dumps(self._summary(), indent=2, allow_nan=False) + "\n")
        save(folder / "report.html", self._page())

    def rows(self) -> list[dict[str, str]]:
        """Each input. The cost's start and end are left out, since the weather may differ between them."""
        rows = outcome_rows(self.facts)[:-1]
        return [row | {"start": number(self.start[row["name"]])} for row in rows]

    def saving_rows(self) -> list[dict[str, str]]:
        return gain_rows(*self.gains, self.facts.label, both_doubts=True) if self.gains else []

    def node_rows(self) -> list[list[str]]:
        rows, history = [], self.history
        columns = dict(zip(self.site.outputs, self.job.columns.groups[1], strict=True))
        columns |= zip(self.site.inputs, self.facts.inputs, strict=True)
        for name, id in self.site.ids.items():
            node, column = self.nodes[name], columns.get(name)
            cells = ["", ""]
            if column and history.rows:
                cells = [number(history.latest(column)), percent(history.good(column) / history.rows)]
            rows.append([name, id, node.type, "read, write" if node.writable else "read", *cells, node.unit])
        return rows

    def _cost_so_far(self) -> list[str]:
        costs, (name, unit) = self.facts.stretch("cost", 0, 1), self.facts.label
        if costs.size < 3:
            return []
        mean, low, high, noise = (
            f"{number(value, digits)} {unit}".rstrip()
            for value, digits in (
                (costs.mean(), 5),
                (costs.min(), 5),
                (costs.max(), 5),
                (self.history.noise, 2),
            )
        )
        return [
            f"The {name} was {mean} on average, from {low} to {high}. A reading's noise is about {noise}."
        ]

    def _saving_sentence(self) -> str:
        if not (self.gains or self.comparing):
            return "No saving is claimed. To measure it, add --compare."
        if not self.gains:
            return f"No saving is claimed yet: it needs {FEWEST_ROUNDS} rounds, and has {len(self.rounds)}."
        span = counted(len(self.rounds), "round")
        return gain_sentence(self.gains[0], self.facts.label, span, "the start inputs")

    def _saving(self) -> dict[str, Any] | None:
        if not self.gains:
            return None
        whole, late = self.gains
        fields = saving_fields("alternation", whole, late, self.facts.label, None, self.start)
        return fields | {"whole_doubt": whole.doubt, "rounds": len(self.rounds)}

    def _summary(self) -> dict[str, Any]:
        history, summary = self.history, summarize(self.facts, self.verdict)
        for name, limit in zip(self.job.columns.limits, summary["limits"], strict=True):
            limit["run"] |= zip(("share", "worst"), history.excess(name), strict=True)
        own = {
            "status": self.ending.status,
            "ticks": history.rows,
            "planned_ticks": None if self.job.ticks == ENDLESS else self.job.ticks,
            "dt": self.site.dt,
            "start_inputs": self.start,
            "source_sha256": self.source_sha256,
            "saving": self._saving(),
            "live": {
                "address": self.site.access.address,
                "writing": self.writing,
                "cost_noise": history.noise,
                "skipped_ticks": history.skipped,
                "ticks": {str(mode): history.modes[mode] for mode in Mode},
            },
        }
        return plain(summary | own)

    def _page(self) -> str:
        facts, history = self.facts, self.history
        seconds = history.latest("time") + self.site.dt if history.rows else 0
        outputs = [name for name in facts.outputs if name != self.site.enable]
        limits = [(text, *history.excess(name)) for name, text in self.job.columns.limits.items()]
        return render(
            "live.html",
            title=self.job.title,
            address=self.site.access.address,
            status=self.ending.status,
            date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M:%S"),
            length=f"{counted(history.rows, 'tick')} of {number(self.site.dt)} s ({duration(seconds)})",
            verdict=self.verdict,
            savings=self.saving_rows(),
            held=named([f"{name} = {number(value)}" for name, value in self.start.items()]),
            rows=self.rows() if self.writing else [],
            stride=history.stride,
            cost_plot=report.plot(facts, plots.cost_panels(facts)),
            input_plot=report.plot(facts, plots.input_panels(facts)),
            limits=[
                [text, percent(share), number(most, 3)]
                for text, share, most in limits
                if not math.isnan(share)
            ],
            other_plot=report.plot(facts, report.one_each([*self.job.columns.limits, *outputs])),
            schedules=[report.schedule_part(facts, table) for table in schedule(facts)[: plots.MAX_PANELS]],
            modes={str(mode): history.modes[mode] for mode in Mode if history.modes[mode]},
            skipped=history.skipped,
            nodes=self.node_rows(),
            events=self.events,
            diagram=svg(self.job.diagram),
            versions=versions(),
        )
