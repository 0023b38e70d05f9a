"""The object that a run returns."""

import json
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from bdsim.blockdiagram import BlockDiagram
from matplotlib.figure import Figure

from steadyseek.baseline import Baseline
from steadyseek.diagrams.recorder import Recorder
from steadyseek.diagrams.running import Ending, choose_engine
from steadyseek.job import Job
from steadyseek.results import plots
from steadyseek.results.facts import Facts, number
from steadyseek.results.files import check_free, replacing, write_csv
from steadyseek.results.report import report
from steadyseek.results.summary import saving_summary, summarize
from steadyseek.results.verdict import judge
from steadyseek.resuming import CONTROLLER_FILE
from steadyseek.seekers._checks import Vector


class Result:
    """A finished run. `optimize` and `run` make it.

    Attributes:
        status: "ok", "diverged", "failed" or "interrupted".
        verdict: How it went and what to change, in plain words.
        error: The exception that made it fail, or None.
        ticks: The number of rows.
        signals: Name to array, as in signals.csv. `pandas.DataFrame(result.signals)` is the table.
        estimate: Input name to the controller's final estimate.
        start_cost: The last reading before the inputs first moved.
        final_cost: The median of the last 5% of the readings.
        saving: The gain over the baseline, with the keys of `saving` in summary.json. None without one.
        engine: "lean" or "bdsim".
        diagram: The bdsim diagram that ran.
    """

    def __init__(
        self,
        job: Job,
        recorder: Recorder,
        ending: Ending,
        engine: str,
        baseline: Baseline | None = None,
        controller_state: str | None = None,
    ) -> None:
        self.engine = choose_engine(job.diagram, engine)
        facts = Facts(
            job, recorder.table(), recorder.samples, ending, self.engine, baseline, controller_state
        )
        self._facts = facts
        self._verdict = judge(facts)
        self.status: str = ending.status
        self.verdict = str(self._verdict)
        self.error = ending.error
        self.ticks: int = facts.ticks
        self.signals: dict[str, Vector] = facts.signals
        self.estimate: dict[str, float] = dict(zip(facts.inputs, facts.estimate.tolist(), strict=True))
        self.start_cost, self.final_cost = facts.at_start("cost"), facts.at_end("cost")
        self.saving: dict[str, Any] | None = saving_summary(facts)
        self.diagram: BlockDiagram = job.diagram

    def __repr__(self) -> str:
        inputs = ", ".join(f"{name} = {number(value)}" for name, value in self.estimate.items())
        return f"<Result of {self.ticks:,} ticks: {inputs}. {self.verdict}>"

    def plot(self) -> Figure:
        """The cost, any saving and the inputs over time, in a new pyplot figure."""
        import matplotlib.pyplot as plt

        return plots.draw(
            plt.figure(), self._facts, [*plots.cost_panels(self._facts), *plots.input_panels(self._facts)]
        )

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Writes the report, its data and a Seeker's state into `folder`, and returns the report's path."""
        folder = Path(folder)
        check_free(folder, overwrite, "pass overwrite=True")
        folder.mkdir(parents=True, exist_ok=True)
        write_csv(folder / "signals.csv", list(self._facts.signals), list(self._facts.signals.values()))
        with replacing(folder / "summary.json") as file:
            file.write(json.dumps(summarize(self._facts, self._verdict), indent=2, allow_nan=False) + "\n")
        self._save_controller(folder / CONTROLLER_FILE, overwrite)
        with replacing(folder / "report.html") as file:
            file.write(report(self._facts, self._verdict))
        return folder / "report.html"

    def _save_controller(self, path: Path, overwrite: bool) -> None:
        state = self._facts.controller_state
        if path.exists() and not overwrite:
            warnings.warn(f"{path} is left as it was. It is not this run's controller.", stacklevel=3)
        elif state is None:
            path.unlink(missing_ok=True)
        else:
            with replacing(path) as file:
                file.write(state)
