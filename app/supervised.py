"""A job and its baseline in child processes, so that a crash or a hang costs only the last tick."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from steadyseek.baseline import Baseline, baseline_of, held_recorder, run_held
from steadyseek.blocks.fmu import FMU, log_file
from steadyseek.child import Child, Link, Lost
from steadyseek.child.output import LOG
from steadyseek.diagrams.columns import blocks_of
from steadyseek.diagrams.running import Ending, run_diagram
from steadyseek.fmu._causes import cause_in
from steadyseek.job import Job

_GRACE = 3.0  # seconds for the child to free its FMU before it is killed


class Supervised:
    """Starts `job` in `child`, where `reload` makes it again. `recorder` gains its rows as they come."""

    def __init__(self, child: Child, job: Job, reload: Callable[[], Job], engine: str) -> None:
        for block in blocks_of(job.diagram, FMU):
            block.model.prepare(block.T)  # a first build from sources must not count as a hang
        self._child, self._give_up = child, math.inf
        self.controller_state: str | None = None  # at the end, unless the process was lost
        self.recorder = job.recorder(rows_file := child.folder / "rows")
        self.recorder.sample()
        child.start(_work, reload, engine, rows_file)

    def interrupt(self, *signal_details: Any) -> None:
        self.recorder.request_stop()
        self._give_up = min(self._give_up, time.monotonic() + _GRACE)

    def ending(self, show: Callable[[int], None]) -> Ending:
        """Waits for the run to end. Raises ValueError if it refuses to start."""

        def look() -> None:
            show(self.recorder.rows)
            if time.monotonic() > self._give_up:
                raise KeyboardInterrupt

        try:
            ending, self.controller_state = self._child.result(self.recorder.samples.append, look)
            return ending
        except KeyboardInterrupt:
            return Ending("interrupted")
        except Lost as lost:
            if self._give_up < math.inf:
                return Ending("interrupted")
            return Ending("failed", f"The run failed at tick {self.recorder.rows}. {_cause(lost)}{lost.log}")
        finally:
            self._child.kill()


class SupervisedBaseline:
    """The baseline of `job`, in `child`. Nothing that goes wrong there is raised here."""

    def __init__(self, child: Child, job: Job, reload: Callable[[], Job], engine: str) -> None:
        self._child, self._started, self._wanted = child, False, True
        self._recorder = held_recorder(job, rows_file := child.folder / "rows")
        self._arguments = reload, engine, rows_file

    def start(self) -> None:
        """Call it once the run is under way, which then has an FMU's only licence if there is but one."""
        if not self._started:
            self._started = True
            self._child.start(_work_held, *self._arguments)

    def interrupt(self) -> None:
        """Ends the wait in `first`, as Ctrl-C does."""
        self._wanted = False

    def first(self, rows: int, wait: bool) -> Baseline:
        """Its first `rows` rows. Ctrl-C ends the wait for them."""

        give_up, ending = math.inf, Ending("interrupted")

        def look() -> None:
            nonlocal give_up
            if enough := self._recorder.rows >= rows:
                self._recorder.request_stop()
                give_up = min(give_up, time.monotonic() + _GRACE)
            if time.monotonic() > give_up or not (enough or (wait and self._wanted)):
                raise KeyboardInterrupt

        try:
            self.start()
            with contextlib.suppress(KeyboardInterrupt), warnings.catch_warnings(action="ignore"):
                ending = self._child.result(look=look)
        except Lost as lost:
            ending = Ending("failed", f"At tick {self._recorder.rows} it {lost.what}.")
        except ValueError as error:
            ending = Ending("failed", str(error))
        finally:
            self._child.kill()
        return baseline_of(self._recorder, rows, ending)


def _work(link: Link, reload: Callable[[], Job], engine: str, rows_file: Path) -> tuple[Ending, str | None]:
    job = _reloaded(link, reload)
    recorder = job.recorder(rows_file)
    recorder.on_sample = link.tell
    link.watch(rows_file)
    return run_diagram(job.diagram, recorder, engine)._replace(error=None), job.controller_state()


def _work_held(link: Link, reload: Callable[[], Job], engine: str, rows_file: Path) -> Ending:
    link.watch(rows_file)
    job = _reloaded(link, reload)
    return run_held(job, held_recorder(job, rows_file), engine)._replace(error=None)


def _reloaded(link: Link, reload: Callable[[], Job]) -> Job:
    log_file.set(link.folder / LOG)
    with warnings.catch_warnings(action="ignore"):  # the parent has shown these
        return reload()


def _cause(lost: Lost) -> str:
    if cause := cause_in(lost.log):
        return f"The FMU {lost.what}. {cause}"
    if lost.status == "hung":
        return f"The FMU hangs: it {lost.what}. If it is only slow, raise --timeout."
    return (
        f"The FMU {lost.what}. "
        "Bound the inputs to where the model is valid, try a smaller step, or export it again."
    )
