"""Cost bands over time, and heat maps over two settings."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from steadyseek.results.facts import number, time_unit
from steadyseek.results.plots import tidy
from steadyseek.seekers._checks import Vector
from steadyseek.sweep.plan import METHOD, Plan, short, varying
from steadyseek.sweep.ranking import Standing, higher_is_better
from steadyseek.sweep.tables import digits_for, goal, measure_name
from steadyseek.sweep.trial import edges

BANDS = 6
_COLOURS = ("#1f5fa8", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#4b5563")
_HALO = withStroke(linewidth=5, foreground="white")
_MOST_LABELS = 12  # on an axis of a heat map


class Grid(NamedTuple):
    """The standings of one heat map, best first. They may differ in `others` too."""

    method: str | None
    rows: str
    columns: str
    others: list[str]
    standings: list[Standing]


def banded(standings: Sequence[Standing]) -> list[Standing]:
    """The best setting of each method, filled up with the best of the rest."""
    ranked = [entry for entry in standings if entry.good]
    leaders = {entry.setting.values[METHOD]: entry for entry in reversed(ranked)}.values()
    rest = [entry for entry in ranked if entry not in leaders][: max(BANDS - len(leaders), 0)]
    return sorted([*leaders, *rest], key=lambda entry: entry.rank or 0)


def bands(plan: Plan, standings: Sequence[Standing]) -> Figure:
    figure = Figure((9, 4 + 0.22 * len(standings)), layout="constrained")
    ax = figure.subplots()
    unit, length = time_unit(max(entry.good[0].ticks * entry.good[0].dt for entry in standings))
    drawn = []
    for index, entry in enumerate(standings):
        ticks, colour = np.array(edges(entry.good[0].ticks)), _COLOURS[index % len(_COLOURS)]
        time = (ticks[:-1] + ticks[1:] - 1) / 2 * entry.good[0].dt / length
        with warnings.catch_warnings(action="ignore"):  # a stretch may have no reading in any run
            low, middle, high = np.nanpercentile([run.curve for run in entry.good], (10, 50, 90), axis=0)
        label = _clipped(entry.setting.label(plan.varied or [METHOD]), 90)
        label = f"{entry.rank}. {label}" + f" ({entry.trouble})" * bool(entry.trouble)
        ax.plot(
            time, middle, color=colour, label=label, zorder=3 - index / 100, marker="o" * (len(time) == 1)
        )
        ax.fill_between(time, low, high, color=colour, alpha=0.16, linewidth=0)
        drawn += [low, high]
    _scale_costs(ax, np.concatenate(drawn), np.concatenate(drawn[:2]), plan.maximize)
    ax.set_xlabel(f"time ({unit})")
    ax.set_ylabel(f"{goal(plan)} ({'higher' if plan.maximize else 'lower'} is better)", parse_math=False)
    tidy(ax)
    for text in figure.legend(loc="outside lower left", frameon=False).get_texts():
        text.set_parse_math(False)
    return figure


def _scale_costs(ax: Axes, drawn: Vector, winner: Vector, maximize: bool) -> None:
    """A setting that runs far away leaves the picture, so that the winner's course can be seen."""
    if not maximize and _spans_decades(drawn):
        ax.set_yscale("log")
        return
    ax.ticklabel_format(axis="y", useOffset=False)
    low, high = np.nanmin(winner), np.nanmax(winner)
    if 0 < 20 * (span := high - low) < np.nanmax(drawn) - np.nanmin(drawn):
        bottom, top = max(np.nanmin(drawn), low - 5 * span), min(np.nanmax(drawn), high + 5 * span)
        ax.set_ylim(bottom - span / 5, top + span / 5)


def grids(plan: Plan, standings: Sequence[Standing]) -> list[Grid]:
    """One for each method that varies in two settings or more. Failing that, methods against one setting."""
    found, single = [], []
    for method in dict.fromkeys(setting.values[METHOD] for setting in plan.settings):
        own = [entry for entry in standings if entry.setting.values[METHOD] == method]
        columns = varying(plan.columns, [entry.setting for entry in own])
        if len(columns) > 1:
            found.append(
                Grid(method if METHOD in plan.varied else None, columns[0], columns[1], columns[2:], own)
            )
        single += columns
    if not found and (shared := [column for column in single if single.count(column) > 1]):
        own = [entry for entry in standings if shared[0] in entry.setting.values]
        found.append(Grid(None, METHOD, shared[0], [], own))
    return [grid for grid in found if any(entry.good for entry in grid.standings)]


def heat_map(plan: Plan, grid: Grid, measure: str) -> Figure:
    rows, columns = (_levels(plan, grid, name) for name in (grid.rows, grid.columns))
    cells = {
        (rows[entry.setting.values[grid.rows]], columns[entry.setting.values[grid.columns]]): entry
        for entry in reversed(grid.standings)
    }
    costs = np.full((len(rows), len(columns)), np.nan)
    for place, entry in cells.items():
        costs[place] = entry.median(measure)
    figure = Figure((9, min(1.8 + 0.55 * len(rows), 6.5)), layout="constrained")
    ax = figure.subplots()
    higher = higher_is_better(measure, plan.maximize)
    colours = mpl.colormaps["viridis" if higher else "viridis_r"].with_extremes(bad="#e5e7eb")
    norm, beyond = _colour_scale(costs[np.isfinite(costs)], higher)
    image = ax.imshow(costs, colours, norm, aspect="auto", origin="lower", interpolation="none")
    bar = figure.colorbar(image, extend=beyond)
    bar.set_label(measure_name(plan, measure), parse_math=False)
    if not isinstance(norm, LogNorm):
        bar.ax.ticklabel_format(useOffset=False)
    ax.set_autoscale_on(False)
    _label(ax.yaxis, grid.rows, list(rows))
    _label(ax.xaxis, grid.columns, list(columns))
    digits = digits_for(costs.ravel().tolist(), least=4)
    for (row, column), entry in cells.items():
        if len(columns) <= 8 and len(rows) <= _MOST_LABELS:
            dark = entry.good and np.dot(colours(norm(costs[row, column]))[:3], (0.3, 0.6, 0.1)) < 0.5
            text = number(costs[row, column], digits) if entry.good else entry.counts.most_common(1)[0][0]
            ax.text(column, row, text, color="white" if dark else "#111827", ha="center", va="center", size=9)
        _mark(ax, row, column, entry, entry is grid.standings[0], min(11, 150 / max(costs.shape)))
    return figure


def _colour_scale(costs: Vector, maximize: bool) -> tuple[Normalize, str]:
    """The scale, and the end that cells lie beyond. A few bad cells must not make the rest look alike."""
    if not maximize and _spans_decades(costs):
        return LogNorm(), "neither"
    best, worst = (costs.max(), costs.min()) if maximize else (costs.min(), costs.max())
    limit = best + 5 * (np.median(costs) - best)
    if 0 < abs(limit - best) < abs(worst - best) / 2:
        return Normalize(*sorted((best, limit))), "min" if maximize else "max"
    return Normalize(), "neither"


def _mark(ax: Axes, row: int, column: int, entry: Standing, best: bool, size: float) -> None:
    if best:
        outline = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color="#111827", linewidth=2.5)
        ax.add_patch(outline).set(clip_on=False, zorder=4, path_effects=[_HALO])
    if entry.good and not entry.flawless:
        ax.plot(column + 0.34, row + 0.26, "X", color="#b42318", markeredgecolor="white", markersize=size)


def _levels(plan: Plan, grid: Grid, column: str) -> dict[str, int]:
    """Each value's position on an axis: by size if all are numbers, or else in the order given."""
    present = {entry.setting for entry in grid.standings}
    texts = list(dict.fromkeys(setting.values[column] for setting in plan.settings if setting in present))
    try:
        return {text: place for place, text in enumerate(sorted(texts, key=float))}
    except ValueError:
        return {text: place for place, text in enumerate(texts)}


def _label(axis: Axis, name: str, texts: list[str]) -> None:
    stride = -(-len(texts) // _MOST_LABELS)
    labels = [textwrap.fill(_clipped(text, 36), 12) for text in texts[::stride]]
    axis.set_ticks(range(0, len(texts), stride), labels, parse_math=False, size=9)
    axis.set_label_text(short(name), parse_math=False)


def _clipped(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 3]}..."


def _spans_decades(values: Vector) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and 0 < 20 * known.min() < known.max())
