"""A run of the diagram as the page shows it, in the child processes that the command line uses."""

import contextlib
import copy
import gc
import threading
from functools import partial
from pathlib import Path
from typing import Any

from steadyseek.baseline import NOT_FOR_PYTHON, Baseline
from steadyseek.blocks._files import with_paths
from steadyseek.child import Child
from steadyseek.diagrams.bdfile.values import Code, encode
from steadyseek.diagrams.bdfile.writing import relative
from steadyseek.editor.document import Document, readable_part
from steadyseek.editor.storage import write
from steadyseek.editor.traces import Traces, envelope
from steadyseek.job import Job
from steadyseek.loading import load
from steadyseek.results.files import unused_path
from steadyseek.results.keeping import save_with_log
from steadyseek.results.result import Result
from steadyseek.results.tables import outcome_rows, saving_rows
from steadyseek.supervised import Supervised, SupervisedBaseline


class Children:
    """Child processes, of which some are started ahead, so that Run need not wait for their imports."""

    def __init__(self, timeout: float, spares: int) -> None:
        self._timeout, self._spares = timeout, spares
        self._ready: list[Child] = []

    def prepare(self) -> None:
        self._ready += [self._new() for _ in range(self._spares - len(self._ready))]

    def take(self) -> Child:
        return self._ready.pop(0) if self._ready else self._new()

    def close(self) -> None:
        self._spares = 0
        while self._ready:
            self._ready.pop().close()

    def _new(self) -> Child:
        return Child(self._timeout, ["steadyseek.supervised", "steadyseek.loading"])


class Run:
    """Starts at once. Its results go into a new folder beside `path`, with a copy of the diagram that ran."""

    def __init__(
        self,
        number: int,
        document: Document,
        path: Path,
        children: Children,
        allow_code: bool,
        baseline: bool | None,
    ) -> None:
        self.number, self.folder = number, unused_path(path.with_name("results"))
        self.folder.mkdir()
        write(file := self.folder / path.name, _moved(document, path.parent, self.folder))
        self._reload = partial(load, file, allow_code)
        try:
            job = self._reload()
        except ValueError as error:
            file.unlink()
            self.folder.rmdir()
            raise ValueError(str(error).removeprefix(f"{file}: ")) from error
        runs_code = any(part.code() for part in map(readable_part, document.blocks) if part.is_block)
        self._baseline: Baseline | None = NOT_FOR_PYTHON if runs_code and baseline is None else None
        self._has_baseline = baseline is not False and not self._baseline
        self._progress = {"phase": "starting", "rows": 0, "ticks": job.ticks, "dt": job.columns.clock.T}
        self._traces: Traces | None = None
        self._outcome: dict[str, Any] = {}
        self._stop = threading.Event()
        self._held: SupervisedBaseline | None = None
        self.failure = ""  # what went wrong, if anything did
        self._thread = threading.Thread(target=self._watch, args=(job, children), daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return self._progress["phase"] == "over"

    def stop(self) -> None:
        self._stop.set()
        if held := self._held:
            held.interrupt()

    def wait(self) -> None:
        self._thread.join()

    def state(self, known: int = 0, stride: int = 0) -> dict[str, Any]:
        """How it stands, and the points of its curves that the page lacks."""
        state = {"number": self.number, **self._progress, **self._outcome, "plots": [], "curves": {}}
        return state | (self._traces.since(known, stride) if self._traces else {})

    def _watch(self, job: Job, children: Children) -> None:
        try:
            with contextlib.ExitStack() as started:
                taken = [started.enter_context(children.take()) for _ in range(1 + self._has_baseline)]
                self._outcome = self._run(job, taken)
                self._held = None
                gc.collect()  # Windows cannot delete the rows' files while they are still mapped
        except Exception as error:  # it refused to start, or its results cannot be written
            self.failure = str(error) or type(error).__name__
            self._outcome = {"verdict": {"tone": "bad", "headline": "Failed.", "details": [self.failure]}}
        finally:
            self._progress["phase"] = "over"
        children.prepare()

    def _run(self, job: Job, children: list[Child]) -> dict[str, Any]:
        held = self._held = (
            SupervisedBaseline(children[1], job, self._reload, "auto") if self._has_baseline else None
        )
        running = Supervised(children[0], job, self._reload, "auto")
        traces = self._traces = Traces(job, running.recorder)

        def show(rows: int) -> None:
            if self._stop.is_set():
                running.interrupt()
            if rows:
                self._progress.update(phase="running", rows=rows)
                traces.update()
                if held:
                    held.start()

        ending = running.ending(show)
        traces.update(last=True)
        self._progress.update(phase="finishing", rows=running.recorder.rows)
        baseline = self._baseline
        if held and ending.status in ("ok", "interrupted"):
            baseline = held.first(
                running.recorder.rows, wait=ending.status == "ok" and not self._stop.is_set()
            )
        result = Result(job, running.recorder, ending, "auto", baseline, running.controller_state)
        self.folder = save_with_log(result, children[0].log, self.folder, overwrite=False).parent
        self.failure = ending.message if ending.status == "failed" else ""
        facts = result._facts
        outcome: dict[str, Any] = {
            "verdict": result._verdict._asdict(),
            "folder": self.folder.name,
            "report": f"runs/{self.number}/report.html",
        }
        outcome |= {
            "finals": outcome_rows(facts) if facts.ticks else [],
            "saving": saving_rows(facts) if facts.saving else [],
        }
        if baseline and not baseline.fault:
            (low,), (high,) = envelope(baseline.signals["cost"][:, None], traces.stride)
            outcome["baseline"] = {"low": low, "high": high}
        return outcome


def _moved(document: Document, old: Path, new: Path) -> dict[str, Any]:
    """The diagram for a file in the folder `new`."""
    moved = Document(copy.deepcopy(document.data))
    for block in moved.blocks:
        values = {
            name: value for name, value in moved.values(block["id"]).items() if not isinstance(value, Code)
        }
        paths = with_paths(values, lambda path: relative(old / path, new))
        if names := paths.keys() & {"path", "source", "signals"}:
            moved.set(block["id"], {name: encode(paths[name]) for name in names})
    return moved.data
