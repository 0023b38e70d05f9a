"""report.html: one page that tells a colleague what was run and what came of it."""

import math
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from steadyseek.diagrams.drawing import svg
from steadyseek.results import plots
from steadyseek.results.facts import FINAL_SHARE, Facts, counted, duration, number
from steadyseek.results.pages import render
from steadyseek.results.summary import block_settings, plain, versions
from steadyseek.results.verdict import Verdict

_MAX_OUTPUT_ROWS = 40
_MAX_VALUE_LENGTH = 600


def report(facts: Facts, verdict: Verdict) -> str:
    limits = facts.job.columns.limits
    shown = [*limits, *facts.outputs][: plots.MAX_PANELS]
    return render(
        "run.html",
        title=facts.job.title,
        source=facts.job.source and facts.job.source.name,
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M"),
        length=f"{counted(facts.ticks, 'tick')} of {number(facts.dt)} s ({duration(facts.ticks * facts.dt)})",
        verdict=verdict,
        rows=outcome_rows(facts),
        final_share=f"{FINAL_SHARE:.0%}",
        outputs=[_measured_row(facts, name) for name in facts.outputs[:_MAX_OUTPUT_ROWS]],
        hidden_outputs=max(len(facts.outputs) - _MAX_OUTPUT_ROWS, 0),
        diagram=svg(facts.job.diagram),
        main_plot=_plot(facts, [["cost"], *plots.panels(facts)]),
        output_plot=_plot(facts, [[name] for name in shown]),
        findings=_findings(facts),
        settings={block.name: _settings(block) for block in facts.job.diagram.blocklist},
        engine={"lean": "the fixed-step loop", "bdsim": "bdsim's runner"}[facts.engine],
        versions=versions(),
    )


def outcome_rows(facts: Facts) -> list[dict[str, str]]:
    """Start and final value of each input and of the cost."""
    rows = [
        {
            "name": name,
            "start": number(start),
            "final": number(final),
            "unit": facts.job.columns.units.get(name, ""),
            "bounds": _range(lower, upper),
        }
        for name, start, final, lower, upper in zip(
            facts.inputs, facts.start, facts.estimate, facts.bound("lower"), facts.bound("upper"), strict=True
        )
    ]
    goal = "objective (maximized)" if facts.maximize else "cost"
    return [*rows, _measured_row(facts, "cost") | {"name": goal, "bounds": ""}]


def _measured_row(facts: Facts, name: str) -> dict[str, str]:
    start, final = number(facts.at_start(name)), number(facts.at_end(name))
    return {"name": name, "start": start, "final": final, "unit": facts.job.columns.units.get(name, "")}


def _range(lower: float, upper: float) -> str:
    if math.isnan(lower):
        return "" if math.isnan(upper) else f"up to {number(upper)}"
    return f"from {number(lower)}" if math.isnan(upper) else f"{number(lower)} to {number(upper)}"


def _plot(facts: Facts, groups: list[list[str]]) -> str | None:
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
    if hasattr(status, "arrived") and hasattr(status, "doubt"):
        findings["Arrived"] = "Yes." if status.arrived else "Not at the end of the run."
        findings["Doubt"] = (
            f"Its estimate may miss the best {_sizes(facts, status.doubt)} (one standard deviation)."
        )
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
