"""The experiments in order, and their files: a figure and its numbers for each, and one page."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from steadyseek.paper import comparison, growth, rate, tuning
from steadyseek.paper.lab import FULL, Lab
from steadyseek.paper.runs import FINAL_SHARE
from steadyseek.paper.section import Section, spelled
from steadyseek.results.files import replacing, write_csv
from steadyseek.results.pages import render
from steadyseek.results.plots import svg
from steadyseek.results.summary import versions

EXPERIMENTS: dict[str, Callable[[Lab], Section]] = {
    "printed": comparison.as_printed,
    "figure1": comparison.figure_1,
    "figure1-delta": comparison.one_delta,
    "figure2": tuning.figure_2,
    "noise": tuning.noise,
    "rate": rate.rate,
    "growth": growth.growth,
}
PAGE = "report.html"
FILES = (PAGE, *(f"{name}.{kind}" for name in EXPERIMENTS for kind in ("png", "csv")))


def save(sections: Mapping[str, Section], lab: Lab, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, section in sections.items():
        section.figure.savefig(folder / f"{name}.png", dpi=150)
        rows = max(map(len, section.data.values()))
        padded = [np.append(column, [np.nan] * (rows - len(column))) for column in section.data.values()]
        write_csv(folder / f"{name}.csv", list(map(spelled, section.data)), padded)
    page = render(
        "paper.html",
        title="The paper's experiments",
        sections=sections,
        figures={name: svg(section.figure) for name, section in sections.items()},
        size=lab.size,
        quick=lab.size != FULL,
        final_share=f"{FINAL_SHARE:.0%}",
        runs=sum(len(batch.traces) for batch in lab.batches.values()),
        versions=versions(),
    )
    with replacing(folder / PAGE) as file:
        file.write(page)
    return folder / PAGE
