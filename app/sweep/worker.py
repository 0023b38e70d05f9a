"""A process that takes one run after another, so that a crash or a hang costs only the run that it is in."""

import os
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from steadyseek.child import Child, Link, Lost
from steadyseek.fmu._causes import cause_in
from steadyseek.sweep.outcome import Checked, Outcome, Task

_RUNS_A_PROCESS = 1000  # bounds what leaks from run to run, such as memory and thread keys
# One thread a worker is faster, and sums in the same order on every machine.
_THREADS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
_ENVIRONMENT = {f"{name}_THREADS": "1" for name in _THREADS} | {"MPLBACKEND": "Agg", "PYTHONHASHSEED": "0"}


class Stopped(Exception):
    """The sweep cannot go on, through no fault of a run."""


@dataclass(frozen=True)
class Bundle:
    """Files for a worker that shares no file system. `folder` is the scenario's place among them."""

    folder: str
    files: dict[str, bytes]

    def unpack(self, root: Path) -> Path:
        for name, content in self.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        (root / self.folder).mkdir(parents=True, exist_ok=True)
        return root / self.folder


class Worker:
    """Replaces its process whenever that is lost. Setting `stop` makes `ask` raise `Stopped`."""

    def __init__(self, files: Path | Bundle, timeout: float, stop: threading.Event) -> None:
        self._files, self._timeout, self._stop = files, timeout, stop
        self._child: Child | None = None
        self._lost_baselines: set[str] = set()  # which are not tried again
        self._open()

    def ask(self, task: Task) -> Checked | Outcome:
        if self._runs >= _RUNS_A_PROCESS:
            self.close()
        child = self._child or self._open()
        used = self._runs > 0
        self._runs += not task.check_only
        if task.baseline and task.baseline_key in self._lost_baselines:
            task = replace(task, baseline=False)
        finished: list[Outcome] = []  # the run's outcome, while its baseline is under way
        child.start(_answer, task, self._folder, isinstance(self._files, Bundle))
        try:
            return child.result(finished.append, self._check_stop)
        except Lost as lost:
            self.close()
            if finished and not used:
                self._lost_baselines.add(task.baseline_key)
                return finished[0]
            if lost.rows is None and not used:
                raise Stopped(f"A worker {lost.what} before its first run.{lost.log}") from None
            if task.check_only:
                return Checked()  # its runs will be marked
            # An earlier run may have damaged the process, so only a fresh one can convict this run.
            return self.ask(task) if used else _marked(lost)

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close()

    def _open(self) -> Child:
        self._runs = 0
        child = self._child = Child(self._timeout, ["steadyseek.sweep.trial"], _ENVIRONMENT)
        try:
            files = self._files
            self._folder = files.unpack(child.folder / "files") if isinstance(files, Bundle) else files
        except BaseException:
            self.close()
            raise
        return child

    def _check_stop(self) -> None:
        if self._stop.is_set():
            raise Stopped("The sweep was stopped.")


def _answer(link: Link, task: Task, folder: Path, enter: bool) -> Checked | Outcome:
    """In the child. The parent need not import what this does."""
    from steadyseek.sweep import trial

    if enter:
        os.chdir(folder)
    return trial.check(link, task, folder) if task.check_only else trial.run(link, task, folder)


def _marked(lost: Lost) -> Outcome:
    advice = " If it is only slow, raise --timeout." * (lost.status == "hung")
    advice = f" {cause}" if (cause := cause_in(lost.log)) else advice
    rows = lost.rows or 0
    return Outcome(lost.status, rows, f"At tick {rows} the run {lost.what}.{advice}{lost.log}")
