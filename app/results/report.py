"""report.html: one page that tells a colleague what was run and what came of it."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from steadyseek.diagrams.drawing import svg
from steadyseek.results import plots
from steadyseek.results.advice import named
from steadyseek.results.facts import FINAL_SHARE, Facts, counted, duration, number
from steadyseek.results.pages import render
from steadyseek.results.schedule import Schedule, schedule
from steadyseek.results.summary import block_settings, plain, versions
from steadyseek.results.tables import limit_rows, measured_row, outcome_rows, saving_rows
from steadyseek.results.verdict import Verdict

_MAX_OUTPUT_ROWS = 40
_MAX_VALUE_LENGTH = 600


def report(facts: Facts, verdict: Verdict) -> str:
    return render(
        "run.html",
        title=facts.job.title,
        source=facts.job.source and facts.job.source.name,
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M"),
        length=f"{counted(facts.ticks, 'tick')} of {number(facts.dt)} s ({duration(facts.ticks * facts.dt)})",
        verdict=verdict,
        saving=_saving(facts),
        rows=outcome_rows(facts),
        final_share=f"{FINAL_SHARE:.0%}",
        resumed_from=facts.job.resumed_from,
        cost_plot=plot(facts, plots.cost_panels(facts)),
        input_plot=plot(facts, plots.input_panels(facts)),
        limits=limit_rows(facts),
        limit_plot=plot(facts, one_each(facts.job.columns.limits)),
        weather_plot=plot(facts, one_each(facts.weather)),
        schedules=[schedule_part(facts, table) for table in schedule(facts)[: plots.MAX_PANELS]],
        outputs=[measured_row(facts, name) for name in facts.outputs[:_MAX_OUTPUT_ROWS]],
        hidden_outputs=max(len(facts.outputs) - _MAX_OUTPUT_ROWS, 0),
        output_plot=plot(
            facts, one_each(name for name in facts.outputs if name not in facts.weather.values())
        ),
        diagram=svg(facts.job.diagram),
        findings=_findings(facts),
        settings={block.name: _settings(block) for block in facts.job.diagram.blocklist},
        engine={"lean": "the fixed-step loop", "bdsim": "bdsim's runner"}[facts.engine],
        versions=versions(),
    )


def _saving(facts: Facts) -> dict[str, Any] | None:
    if not (facts.saving and facts.baseline):
        return None
    held = [
        f"{name} = {number(value)} {facts.unit_of(name)}".rstrip()
        for name, value in facts.baseline.inputs.items()
    ]
    paid = facts.saving.paid_back_at
    return {
        "rows": saving_rows(facts),
        "held": named(held),
        "paid_back": "" if paid is None else f"after {duration(paid)}" if paid else "at once",
        "missing": int(np.isnan(facts.saving.gains).sum()),
    }


def schedule_part(facts: Facts, table: Schedule) -> dict[str, Any]:
    others = {name: values for name, values in table.conditions.items() if name != table.condition}
    columns = [(table.condition, table.conditions[table.condition]), *table.inputs.items(), *others.items()]
    return {
        "condition": table.condition,
        "header": [plots.titled(name, facts.unit_of(name)) for name, _ in columns],
        "inputs": len(table.inputs),
        "doubtful": named(table.doubtful),
        "rows": [
            [number(value, 4) for value in row]
            for row in zip(*(values for _, values in columns), strict=True)
        ],
        "plot": plots.svg(plots.draw_schedule(Figure(), facts, table)),
    }


def one_each(names: Iterable[str]) -> list[list[str]]:
    return [[name] for name in names][: plots.MAX_PANELS]


def plot(facts: Facts, groups: list[list[str]]) -> str | None:
    return plots.svg(plots.draw(Figure(), facts, groups)) if groups and facts.ticks else None


def _findings(facts: Facts) -> dict[str, str]:
    """What a self-tuning controller has worked out."""
    status = facts.samples[-1].status
    if not all(hasattr(status, name) for name in ("phase", "hold", "noise", "probe")):
        return {}
    noise = f"It takes a single reading to be off by about {number(status.noise, 2)}."
    if status.noise <= 1e-9 * max(abs(facts.at_start("cost")), abs(facts.at_end("cost"))):
        noise = "It found the readings practically free of noise."
    findings = {
        "Phase": f"At the end it was {status.phase}.",
        "Hold": f"It keeps each input for {counted(status.hold, 'tick')} "
        f"({duration(status.hold * facts.dt)}) before it moves again.",
        "Noise": noise,
        "Probe": f"To find the slope it moves {_sizes(facts, status.probe)}.",
    }
    if facts.status:
        findings["Arrived"] = "Yes." if status.arrived else "Not at the end of the run."
    return findings


def _sizes(facts: Facts, sizes: ArrayLike) -> str:
    """A size for each input, as in "fan by about 0.1, pump by about 2 kg/s"."""
    units = facts.job.columns.units
    parts = [
        f"{name} by about {number(size, 2)} {units.get(name, '')}".rstrip()
        if math.isfinite(size)
        else f"{name} by any amount"
        for name, size in zip(facts.inputs, np.broadcast_to(sizes, len(facts.inputs)), strict=True)
    ]
    more = f", and {len(parts) - plots.MAX_PANELS} more" * (len(parts) > plots.MAX_PANELS)
    return ", ".join(parts[: plots.MAX_PANELS]) + more


def _settings(block: Any) -> dict[str, str]:
    settings = plain(block_settings(block))
    for key in ("method", "settings", "parameters", "signals"):
        if isinstance(settings.get(key), dict):
            settings |= settings.pop(key)
    shown = {
        key: _text(value) for key, value in settings.items() if value not in (None, [], {}) and key != "nin"
    }
    return {"block": block.type.upper(), **shown}


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        if value and isinstance(value[0], list):
            return f"{len(value)} by {len(value[0])} matrix"
        text = ", ".join(map(_text, value))
        return (
            text if len(text) <= _MAX_VALUE_LENGTH else f"{text[:_MAX_VALUE_LENGTH]}... ({len(value)} in all)"
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value, 6) if isinstance(value, float) else "none" if value is None else str(value)
