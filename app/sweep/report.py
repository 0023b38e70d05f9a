"""A sweep's result files, and its verdict in plain words."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from steadyseek.results.facts import FINAL_SHARE, counted, number
from steadyseek.results.files import replacing
from steadyseek.results.pages import render
from steadyseek.results.plots import svg
from steadyseek.results.summary import versions
from steadyseek.results.verdict import Verdict
from steadyseek.scenario.tables import by_dotted_name
from steadyseek.sweep import figures, tables
from steadyseek.sweep.outcome import FAULTS, Outcome
from steadyseek.sweep.plan import METHOD, Plan, short
from steadyseek.sweep.ranking import STATUSES, higher_is_better, is_saving, rank, usable_measure

_ROWS_ON_PAGE = 25
_LOST_ON_PAGE = 12
_LONGEST_VALUE = 300


class Report:
    def __init__(self, plan: Plan, outcomes: Mapping[tuple[str, int], Outcome], wanted: str | None) -> None:
        self.plan, self._outcomes, self._wanted = plan, outcomes, wanted
        # The worst start has the most to save, so by default starts are compared by their cost.
        self._starts_vary = not wanted and any(key.endswith(".start") for key in plan.varied)
        self._measure = usable_measure("final" if self._starts_vary else wanted, outcomes.values())
        self.standings = rank(plan, outcomes, self._measure)
        self.table = tables.readable(plan, self.standings, self._measure)

    @property
    def tally(self) -> str:
        counts = Counter(outcome.status for outcome in self._outcomes.values())
        parts = [f"{counts[status]:,} {status}" for status in STATUSES if counts[status]]
        missing = self.plan.size - len(self._outcomes)
        parts += [f"{missing:,} still to do"] * bool(missing)
        shape = f"{counted(len(self.plan.settings), 'setting')} with {counted(len(self.plan.seeds), 'seed')}"
        return f"{shape}: {', '.join(parts)}"

    @property
    def faults(self) -> bool:
        return any(outcome.status in FAULTS for outcome in self._outcomes.values())

    @property
    def verdict(self) -> Verdict:
        plan, best = self.plan, self.standings[0]
        if not best.good:
            return Verdict("bad", "No run ended well.", [best.runs[0].message])
        value = f"{number(best.median(self._measure))} {best.good[0].unit}".rstrip()
        text = f"Its {tables.measure_name(plan, self._measure)} is {value}"
        if len(best.good) > 1:
            low, high = sorted(best.extremes(self._measure, plan.maximize))
            text += f", the median of {len(best.good):,} seeds that gave {number(low)} to {number(high)}"
        details = [f"{text}."]
        if doubt := self._doubt():
            details.append(doubt)
        details += self._on_baselines()
        headline = f"Best: {best.setting.label(plan.varied or [METHOD])}."
        return Verdict("unsure" if doubt else "good", headline, details)

    def save(self, folder: Path, source: Path) -> Path:
        with replacing(folder / "report.html") as file:
            file.write(self._page(source))
        tables.write_ranking(folder / "ranking.csv", self.plan, self.standings)
        tables.write_runs(folder / "runs.csv", self.plan, self._outcomes)
        return folder / "report.html"

    def _doubt(self) -> str:
        best, second = self.standings[0], self.standings[1:2]
        if len(self._outcomes) < self.plan.size:
            return "The sweep is not finished, so the order may change."
        if not best.flawless:
            return f"No setting went without trouble. Of this one's runs, {best.trouble}."
        if is_saving(self._measure) and best.median(self._measure) <= 0:
            return "So no setting did better than fixed inputs."
        if second and second[0].flawless and len(best.good) > 1:
            sign = 1 if higher_is_better(self._measure, self.plan.maximize) else -1
            pairs = zip(best.values(self._measure), second[0].values(self._measure), strict=True)
            wins = sum(sign * ours > sign * theirs for ours, theirs in pairs)
            if wins < 0.8 * len(best.good):
                return f"The lead is not clear: it beats the second on {wins} of {len(best.good)} seeds."
        return ""

    def _on_baselines(self) -> list[str]:
        if is_saving(self._measure):
            own = [
                key
                for key in self.plan.varied
                if key.startswith(("plant.", "cost.")) or key.endswith(".start")
            ]
            note = "Each value of {} has its own baseline. To rank by the cost itself, add --rank-by final."
            return [note.format(short(own[0]))] if own else []
        some = any(not math.isnan(run.saving) for run in self._outcomes.values())
        if self._starts_vary:
            return ["The ranking is by the cost, because the worst start has the most to save."] * some
        if is_saving(self._wanted) if self._wanted else some:
            return ["Not every run has a baseline, so the ranking is by the cost and not by the saving."]
        return []

    def _page(self, source: Path) -> str:
        plan, banded = self.plan, figures.banded(self.standings)
        lost = [
            (entry.setting.label(plan.varied or [METHOD]), entry.trouble, run.message)
            for entry in self.standings
            for run in [run for run in entry.runs if run.status != "ok"][:1]
        ]
        return render(
            "sweep.html",
            title=f"{plan.title}: sweep",
            source=source.name,
            date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M"),
            tally=self.tally,
            verdict=self.verdict,
            table=self.table._replace(rows=self.table.rows[:_ROWS_ON_PAGE]),
            hidden_rows=max(len(self.standings) - _ROWS_ON_PAGE, 0),
            measure=tables.measure_name(plan, self._measure),
            has_saving=is_saving(self._measure),
            goal=tables.goal(plan),
            higher=higher_is_better(self._measure, plan.maximize),
            final_share=f"{FINAL_SHARE:.0%}",
            seeds=plan.seeds,
            bands=svg(figures.bands(plan, banded)) if banded else None,
            maps=[
                (grid.method, [*map(short, grid.others)], svg(figures.heat_map(plan, grid, self._measure)))
                for grid in figures.grids(plan, self.standings)
            ],
            lost=lost[:_LOST_ON_PAGE],
            hidden_lost=max(len(lost) - _LOST_ON_PAGE, 0),
            scenario={
                key: text if len(text := str(value)) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
                for key, value in by_dotted_name(self.standings[0].setting.scenario, lambda entry: False)
                if key != "run.seed"
            },
            versions=versions(),
        )
