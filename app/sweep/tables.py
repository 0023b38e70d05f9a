"""runs.csv, ranking.csv, and the ranking for people to read."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from steadyseek.results.facts import number
from steadyseek.results.files import as_text, replacing
from steadyseek.sweep.outcome import Outcome
from steadyseek.sweep.plan import METHOD, Plan, Setting, short
from steadyseek.sweep.ranking import MEASURES, STATUSES, Standing, is_saving

_RUN = ("status", "ticks", "start_cost", "final_cost", "mean_cost", "limits_kept", "excess")
_SAVING = ("saving", "late_saving", "late_doubt")


class Readable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    numeric: list[int]


def write_runs(path: Path, plan: Plan, outcomes: Mapping[tuple[str, int], Outcome]) -> None:
    runs = [
        (setting, seed, outcomes[setting.key, seed])
        for setting in plan.settings
        for seed in plan.seeds
        if (setting.key, seed) in outcomes
    ]
    inputs = list(dict.fromkeys(name for *_, run in runs for name in run.inputs))
    rows = (
        [
            *_values(setting, plan.columns),
            seed,
            *(getattr(run, name) for name in _RUN),
            *map(run.inputs.get, inputs),
            " ".join(run.message.split()),
            *(getattr(run, name) for name in _SAVING),
        ]
        for setting, seed, run in runs
    )
    estimates = [f"estimate.{name}" for name in inputs]
    _write(path, [*plan.columns, "seed", *_RUN, *estimates, "message", *_SAVING], rows)


def write_ranking(path: Path, plan: Plan, standings: Sequence[Standing]) -> None:
    costs = ("final_cost", "best_final_cost", "worst_final_cost", "mean_cost")
    savings = ("saving", "best_saving", "worst_saving", "late_saving")
    rows = (
        [
            entry.rank,
            *_values(entry.setting, plan.columns),
            *_figures(entry, "final", "mean", plan.maximize),
            len(entry.runs),
            *(entry.counts[status] for status in STATUSES),
            len(entry.broken),
            *_figures(entry, "saving", "late-saving", plan.maximize),
        ]
        for entry in standings
    )
    _write(path, ["rank", *plan.columns, *costs, "runs", *STATUSES, "limits_broken", *savings], rows)


def readable(plan: Plan, standings: Sequence[Standing], measure: str) -> Readable:
    """`measure` comes first, with its spread over the seeds."""
    columns, several = plan.varied or [METHOD], len(plan.seeds) > 1
    known = [name for name in MEASURES if any(not math.isnan(entry.median(name)) for entry in standings)]
    others = [name for name in known if name != measure and (name != "mean" or "saving" not in known)]
    names = [
        measure_name(plan, measure),
        *["best", "worst"] * several,
        *(measure_name(plan, name) for name in others),
    ]
    digits = {
        name: digits_for([entry.median(name) for entry in standings[:10]], 4 if is_saving(name) else 5)
        for name in MEASURES
    }
    rows = []
    for entry in standings:
        spread = entry.extremes(measure, plan.maximize) if several else ()
        cells = [number(value, digits[measure]) for value in (entry.median(measure), *spread)]
        cells += [number(entry.median(name), digits[name]) for name in others]
        rows.append(
            [str(entry.rank or "-"), *_values(entry.setting, columns)]
            + [cell * bool(entry.good) for cell in cells]
            + [f"{len(entry.good)}/{len(entry.runs)}", entry.trouble]
        )
    header = ["rank", *map(short, columns), *names, "ok", ""]
    return Readable(header, rows, [0, *range(1 + len(columns), len(header) - 1)])


def goal(plan: Plan) -> str:
    names = {setting.scenario.get("cost", {}).get("name") for setting in plan.settings}
    return (len(names) == 1 and names.pop()) or ("objective" if plan.maximize else "cost")


def measure_name(plan: Plan, measure: str) -> str:
    return measure.replace("-", " ") if is_saving(measure) else f"{measure} {goal(plan)}"


def digits_for(costs: Sequence[float], least: int = 5) -> int:
    """Enough to tell most of these costs apart, even on top of a large offset."""
    distinct = {cost for cost in costs if not math.isnan(cost)}
    enough = (n for n in range(least, 9) if 2 * len({f"{cost:.{n}g}" for cost in distinct}) > len(distinct))
    return next(enough, least)


def _figures(standing: Standing, measure: str, other: str, maximize: bool) -> list[float]:
    return [standing.median(measure), *standing.extremes(measure, maximize), standing.median(other)]


def _values(setting: Setting, columns: Sequence[str]) -> list[str]:
    return [setting.values.get(column, "") for column in columns]


def _write(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if not isinstance(value, str):
        return str(value).lower()
    try:
        float(value)  # a negative value in a grid is a number, not a formula
    except ValueError:
        return as_text(value)
    return value
