"""A live run, from its checks to its last report."""

import contextlib
import copy
import gc
import math
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from steadyseek.diagrams.faults import BlockError, block_errors
from steadyseek.diagrams.lean import run_lean
from steadyseek.diagrams.recorder import Recorder, Sample, has_arrived
from steadyseek.diagrams.running import Ending
from steadyseek.diagrams.watchdog import RunStopped
from steadyseek.job import Job
from steadyseek.live.site import against_writing
from steadyseek.liverun.comparing import Round
from steadyseek.liverun.folder import ROUNDS, Events, Rows, save
from steadyseek.liverun.history import MODE, SKIPPED, UTC, History
from steadyseek.liverun.outcome import Outcome
from steadyseek.liverun.pilot import Mode, Pilot
from steadyseek.results.files import sha256
from steadyseek.resuming import CONTROLLER_FILE
from steadyseek.seekers._checks import Vector

SAVE_EVERY = 20.0  # seconds, at most, between two saves of the controller, unless a tick is longer
REPORT_PAUSES = 5.0, 60.0  # seconds before the first report. The pause doubles, up to the second


class LiveRun:
    """Reads what `folder` holds when it is made, and changes nothing until `run`."""

    def __init__(self, job: Job, pilot: Pilot, folder: Path, events: Events) -> None:
        self.job, self.pilot, self.plant, self.folder, self.events = job, pilot, pilot.plant, folder, events
        self.on_tick: Callable[[], None] = lambda: None
        columns, inputs = job.columns, job.columns.groups[0]
        own = [UTC, MODE, SKIPPED, *(f"{kind}.{name}" for kind in ("written", "estimate") for name in inputs)]
        if taken := set(own) & set(columns.names):
            raise ValueError(f"The name '{min(taken)}' is taken by a column of signals.csv. Choose another.")
        self.history = History([*columns.shown, *own])
        self._order = [columns.names.index(name) for name in columns.shown]
        self._rows, self._rounds = (
            Rows(folder / "signals.csv", self.history.names),
            Rows(folder / ROUNDS, Round._fields),
        )
        for row in self._rows.earlier():
            self.history.add(row)
        self.rounds = [Round(*row.tolist()) for row in self._rounds.earlier()]
        self._recorder = _OneRow(job)
        self._first_time, self._first_row = 0.0, self.history.rows
        self._source_sha256 = sha256(job.source) if job.source else ""
        self._save_at, self._report_at, self._report_pause = 0.0, 0.0, REPORT_PAUSES[0]
        self._reporter: threading.Thread | None = None
        self._unsaved: dict[str, bool] = {}

    def run(self) -> Outcome:
        """However it ends, the fallback comes first and the files second."""
        plant, ending = self.plant, Ending("failed")
        with contextlib.closing(self._rows), contextlib.closing(self._rounds):
            self._begin()
            try:
                ending = self._loop()
            finally:
                safe, said = plant.writer.fall_back() if plant.writer else (True, "Nothing was written.")
                self.events.tell(f"The run has ended. {ending.message} {said}")
                plant.close()
            if not safe:
                ending = Ending("failed", f"{ending.message} {said}".strip())
            self._save_controller()
        if self._reporter:
            self._reporter.join()
        outcome = self._outcome(ending)
        self._publish(outcome)
        return outcome

    def _begin(self) -> None:
        block, dt, history = self.job.columns.controller, self.plant.site.dt, self.history
        assert block
        block._pilot = self._tick
        self._rows.open()
        if self.pilot.alternation:
            self._rounds.open()
            self.pilot.on_round = self._rounds.append
        if history.rows:  # the system clock is all that knows the gap, and it may have gone back
            gap = max(round((time.time() - history.latest(UTC)) / dt), 0)
            self._first_time = history.latest("time") + (gap + 1) * dt
        self._save_controller()
        self._report_at = time.monotonic() + self._report_pause

    def _loop(self) -> Ending:
        self._recorder.ticks = self.job.ticks - self.history.rows
        try:
            with block_errors(self.job.diagram):
                run_lean(self.job.diagram, self._recorder)
        except KeyboardInterrupt:
            return Ending("interrupted")
        except BlockError as error:
            if not isinstance(error.cause, RunStopped):
                return Ending("failed", f"It failed at tick {self.history.rows}. {error}", error.cause)
        return (
            Ending("ok") if self.history.good("cost") else Ending("failed", "The cost had no good reading.")
        )

    def _tick(self, cost: float, signals: dict[str, Vector]) -> Vector:
        plant, pilot, row = self.plant, self.pilot, self._recorder.latest
        row[0] = seconds = round(self._first_time + (plant.pace.tick - 1) * plant.site.dt, 9)
        row[1 : 1 + plant.u.size] = plant.u  # as the plant has them, not as they were asked for
        u = pilot.decide(seconds, cost, signals)
        written = plant.writer.written if plant.writer else np.full(u.size, math.nan)
        own = [round(time.time(), 3), pilot.mode, plant.skipped]
        line = np.concatenate([row[self._order], own, written, pilot.controller.estimate])
        self._rows.append(line.tolist())
        self.history.add(line)
        if time.monotonic() + plant.site.dt >= self._save_at:
            self._save_controller()
        if time.monotonic() >= self._report_at and not (self._reporter and self._reporter.is_alive()):
            self._report_pause = min(2 * self._report_pause, REPORT_PAUSES[1])
            self._report_at = time.monotonic() + self._report_pause
            outcome = self._outcome(Ending("running"))
            self._reporter = threading.Thread(target=self._publish, args=[outcome], daemon=True)
            self._reporter.start()
        self.on_tick()
        if self.job.until_settled and pilot.mode == Mode.STEERING and has_arrived(self._sample()):
            raise RunStopped("ok", "")
        return u

    def _sample(self) -> Sample:
        controller, ticks = self.pilot.controller, self.history.rows - self._first_row
        return Sample(ticks, np.array(controller.estimate, float), getattr(controller, "status", None))

    def _save_controller(self) -> None:
        self._save_at = time.monotonic() + SAVE_EVERY
        with self._saving("The controller"):
            self._rows.sync()
            self._rounds.sync()
            if self.plant.writer and (state := self.job.controller_state()):
                save(self.folder / CONTROLLER_FILE, state)

    def _publish(self, outcome: Outcome) -> None:
        with self._saving("The report"), np.errstate(all="ignore"):
            outcome.save(self.folder)
        gc.collect()  # a figure is full of cycles, and a quiet loop seldom triggers a full collection

    @contextlib.contextmanager
    def _saving(self, what: str) -> Iterator[None]:
        """A file that another program holds open is no reason to let go of the plant."""
        try:
            yield
        except Exception as error:
            if not self._unsaved.get(what):
                self.events.tell(f"{what} could not be saved: {error}")
            self._unsaved[what] = True
        else:
            self._unsaved[what] = False

    def _state_with_conditions(self) -> str | None:
        """For the report's schedule, which a Seeker has only once it has learned from the conditions."""
        seeker, count = self.job.seeker, len(self.job.columns.conditions)
        with contextlib.suppress(ValueError):
            if seeker and count and self.plant.writer:
                seeker.estimate_at([math.nan] * count)
                return seeker.to_json()
        return None

    def _outcome(self, ending: Ending) -> Outcome:
        plant, writer = self.plant, self.plant.writer
        mode, troubles = (
            self.pilot.mode,
            [f"'{name}' is missing: {why}." for name, why in plant.faults.items() if why],
        )
        if mode == Mode.DISCONNECTED:
            troubles = [f"It is not connected. {plant.excuse}"]
        elif mode == Mode.SWITCHED_OFF:
            troubles.append("The operator's switch is off.")
        of_writing = [
            *filter(None, writer.troubles.values() if writer else against_writing(plant.site, plant.nodes))
        ]
        return Outcome(
            self.job,
            plant.site,
            plant.nodes,
            copy.deepcopy(self.history),
            ending,
            dict(zip(plant.site.inputs, self.pilot.start.tolist(), strict=True)),
            self._sample(),
            self._state_with_conditions(),
            list(self.rounds),
            list(self.events.latest),
            troubles + of_writing,
            bool(of_writing) or mode in (Mode.DISCONNECTED, Mode.WITHOUT_READINGS),
            writer is not None,
            self.pilot.alternation is not None,
            self._source_sha256,
        )


class _OneRow(Recorder):
    """The lean loop fills the same row at every tick."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.columns, 1)
        self.latest = self._table[0]
        self.finish_row = self._finish

    def _finish(self, cost: float) -> int:
        self.latest[-1] = cost
        return 0
