"""A job in a child process, so that an FMU that crashes or hangs costs only the tick that it was in."""

import math
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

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
            return self._child.result(self.recorder.samples.append, look)
        except KeyboardInterrupt:
            return Ending("interrupted")
        except Lost as lost:
            if self._give_up < math.inf:
                return Ending("interrupted")
            return Ending("failed", f"The run failed at tick {self.recorder.rows}. {_cause(lost)}{lost.log}")
        finally:
            self._child.kill()


def _work(link: Link, reload: Callable[[], Job], engine: str, rows_file: Path) -> Ending:
    log_file.set(link.folder / LOG)
    with warnings.catch_warnings(action="ignore"):  # the parent has shown these
        job = reload()
    recorder = job.recorder(rows_file)
    recorder.on_sample = link.tell
    link.watch(rows_file)
    return run_diagram(job.diagram, recorder, engine)._replace(error=None)


def _cause(lost: Lost) -> str:
    if cause := cause_in(lost.log):
        return f"The FMU {lost.what}. {cause}"
    if lost.status == "hung":
        return f"The FMU hangs: it {lost.what}. If it is only slow, raise --timeout."
    return (
        f"The FMU {lost.what}. "
        "Bound the inputs to where the model is valid, try a smaller step, or export it again."
    )
