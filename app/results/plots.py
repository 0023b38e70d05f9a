"""Signals over time, as matplotlib axes."""

import io
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from steadyseek.results.facts import Facts, duration, time_unit
from steadyseek.results.schedule import Schedule
from steadyseek.seekers._checks import Vector

MAX_PANELS = 8
_BUCKETS = 700
_BLUE, _PALE, _GREY, _RED = "#1f5fa8", "#a9c7e8", "#6b7280", "#b42318"
_ORANGE, _GREEN = "#d97706", "#15803d"
_LARGEST = 1e100  # matplotlib's scales overflow near the end of the floats


def cost_panels(facts: Facts) -> list[list[str]]:
    return [["cost"], []] if facts.saving else [["cost"]]


def input_panels(facts: Facts) -> list[list[str]]:
    """The inputs to draw in each panel: one each, or all in one if they are many."""
    return [[name] for name in facts.inputs] if len(facts.inputs) <= MAX_PANELS else [facts.inputs]


def draw(figure: Figure, facts: Facts, groups: Sequence[Sequence[str]]) -> Figure:
    """One panel for each group of signals, over a shared time axis. An empty group is the saving."""
    heights = [1.6 if "cost" in group or len(group) > 1 else 1.0 for group in groups]
    figure.set_size_inches(9, 0.6 + 1.45 * sum(heights))
    figure.set_layout_engine("constrained")
    axes = figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    unit, length = time_unit(facts.ticks * facts.dt)
    for ax, group in zip(axes, groups, strict=True):
        if len(group) > 1:
            _draw_estimates(ax, facts, length)
        elif group:
            _draw_signal(ax, facts, group[0], length)
        else:
            _draw_saving(ax, facts, length)
        tidy(ax)
    axes[-1].set_xlabel(f"time ({unit})")
    return figure


def draw_schedule(figure: Figure, facts: Facts, table: Schedule) -> Figure:
    """The best value of each input against one condition, side by side."""
    inputs = list(table.inputs.items())[:MAX_PANELS]
    across = min(len(inputs), 4)
    down = -(-len(inputs) // across)
    figure.set_size_inches(min(4.5 * across, 9), 2.3 * down)
    figure.set_layout_engine("constrained")
    for place, (name, values) in enumerate(inputs, 1):
        ax = figure.add_subplot(down, across, place)
        ax.plot(
            table.conditions[table.condition], values, color=_BLUE, marker="o", markersize=4, clip_on=False
        )
        ax.plot(table.conditions[table.condition], table.used[name], "x", color=_GREY, clip_on=False)
        ax.set_xlabel(titled(table.condition, facts.unit_of(table.condition)), parse_math=False)
        _title(ax, f"best {titled(name, facts.unit_of(name))}")
        ax.ticklabel_format(useOffset=False)
        tidy(ax)
    return figure


def tidy(ax: Axes) -> None:
    ax.grid(color="#e5e7eb")
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.005)


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def svg(figure: Figure) -> str:
    """The figure as an element for a page, with its text kept as text."""
    buffer = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "steadyseek"}):
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def thinned(time: Vector, values: Vector) -> tuple[Vector, Vector]:
    """The least and the greatest point of each stretch, so that a long run keeps its spikes."""
    values = np.where(np.abs(values) < _LARGEST, values, np.nan)
    if len(values) <= 2 * _BUCKETS:
        return time, values
    width = -(-len(values) // _BUCKETS)
    rows = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    ends = np.nan_to_num(rows, nan=np.inf).argmin(1), np.nan_to_num(rows, nan=-np.inf).argmax(1)
    kept = np.unique(np.concatenate([end + np.arange(len(rows)) * width for end in ends]))
    return time[kept], values[kept]


def _draw_signal(ax: Axes, facts: Facts, name: str, length: float) -> None:
    time, values = thinned(facts.signals["time"] / length, facts.signals[name])
    limits, is_input = facts.job.columns.limits, name in facts.inputs
    label = "applied" if is_input else "steadyseek"
    ax.plot(
        time,
        values,
        color=_PALE if is_input else _BLUE,
        linewidth=1,
        label=label,
        zorder=2 if is_input else 3,
    )
    if name in facts.held:
        time, held = thinned(facts.signals["time"] / length, facts.held[name])
        ax.plot(time, held, color=_ORANGE, linewidth=1, label="fixed inputs")
        values = np.concatenate([values, held])
        _legend(ax)
    shown = facts.weather.get(name, name)
    title = titled(shown, facts.unit_of(shown))
    if name == "cost":
        title = f"{titled(*facts.label)}, {'higher' if facts.maximize else 'lower'} is better"
    elif name in limits:
        title = f"excess over {limits[name]}"
        ax.axhline(0, color=_RED, linewidth=1, linestyle="--")
    elif is_input:
        _draw_estimate(ax, facts, facts.inputs.index(name), length)
    _title(ax, title)
    _choose_scale(ax, values[np.isfinite(values)], facts.ending.status == "diverged", name == "cost")


def _draw_saving(ax: Axes, facts: Facts, length: float) -> None:
    assert facts.saving
    label, time_name = facts.label, time_unit(facts.ticks * facts.dt)[0]
    factor, unit = label.total(1, 1) or (1 / length, f"{label.unit or label.name} \xd7 {time_name}")
    time, total = thinned(facts.signals["time"] / length, facts.saving.running_total * factor)
    ax.plot(time, total, color=_GREEN if facts.saving.whole.mean > 0 else _RED, linewidth=1.4)
    for side, colour in ((np.fmax(total, 0), _GREEN), (np.fmin(total, 0), _RED)):
        ax.fill_between(time, side, color=colour, alpha=0.12, linewidth=0)
    if paid := facts.saving.paid_back_at:
        ax.axvline(
            paid / length,
            color=_GREY,
            linestyle="--",
            linewidth=1,
            label=f"paid for itself after {duration(paid)}",
        )
        _legend(ax)
    _title(ax, titled("saved so far", unit))
    ax.ticklabel_format(axis="y", useOffset=False)


def _title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize=10, fontweight="bold", parse_math=False)


def _legend(ax: Axes) -> None:
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, borderaxespad=0, borderpad=0
    )


def _draw_estimate(ax: Axes, facts: Facts, index: int, length: float) -> None:
    time, estimates = _estimates(facts, length)
    ax.plot(time, estimates[:, index], color=_BLUE, linewidth=1.6, label="estimate")
    low, high = ax.get_ylim()
    for bound in (facts.bound("lower")[index], facts.bound("upper")[index]):
        if low <= bound <= high:
            ax.axhline(bound, color=_GREY, linewidth=1, linestyle=":")
    if index == 0:
        _legend(ax)


def _draw_estimates(ax: Axes, facts: Facts, length: float) -> None:
    time, estimates = _estimates(facts, length)
    stride = max(estimates.size // 20_000, 1)
    ax.plot(time[::stride], estimates[::stride], linewidth=1)
    _title(ax, f"estimates of all {len(facts.inputs)} inputs")


def _estimates(facts: Facts, length: float) -> tuple[Vector, Vector]:
    time = np.array([sample.tick for sample in facts.samples]) * facts.dt / length
    estimates = np.array([sample.estimate for sample in facts.samples])
    return time, np.where(np.abs(estimates) < _LARGEST, estimates, np.nan)


def _choose_scale(ax: Axes, values: Vector, diverged: bool, is_cost: bool) -> None:
    if not values.size:
        return
    if is_cost and 0 < 300 * values.min() < values.max():
        ax.set_yscale("log")
    elif diverged and np.abs(values).max() > 1e3 * (typical := max(abs(values[0]), 1.0)):
        ax.set_yscale("symlog", linthresh=typical, linscale=np.log10(np.abs(values).max() / typical) / 2)
        ax.yaxis.get_major_locator().set_params(numticks=5)  # type: ignore[call-arg]
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
