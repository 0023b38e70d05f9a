"""journal.jsonl: a line for each finished run, from which a sweep resumes. docs/sweeps.md has the format."""

import contextlib
import json
import math
import sys
from array import array
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from steadyseek.results.files import RUN_FILES, check_closed, check_free
from steadyseek.results.summary import plain
from steadyseek.sweep.outcome import Outcome
from steadyseek.sweep.plan import Plan, Setting

FORMAT = 1
JOURNAL = "journal.jsonl"
_RESULTS = ("runs.csv", "ranking.csv", *RUN_FILES)
_OPENING = b'{"journal": "steadyseek sweep"'
_WAY_OUT = "Name another folder with --out, or add --overwrite to start afresh."


class Fingerprint(NamedTuple):
    scenario: str
    files: dict[str, str]  # name -> SHA-256


class Journal:
    """`outcomes` holds the finished runs by their setting's key and their seed."""

    def __init__(self, folder: Path, overwrite: bool, plan: Plan, fingerprint: Fingerprint) -> None:
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        self._folder = folder
        self._header = {
            "journal": "steadyseek sweep",
            "format": FORMAT,
            "steadyseek": version("steadyseek"),
            **fingerprint._asdict(),
        }
        check_folder(folder, overwrite)
        folder.mkdir(parents=True, exist_ok=True)
        self._file = (folder / JOURNAL).open("a+b")
        try:
            _lock(self._file, folder)
            if overwrite:
                for name in _RESULTS:
                    (folder / name).unlink(missing_ok=True)
            self._file.truncate(0 if overwrite else self._read(plan))
            self._write(self._header)
        except BaseException:
            self._file.close()
            raise

    def add(self, setting: Setting, seed: int, outcome: Outcome) -> None:
        fields = vars(outcome) | {"curve": list(outcome.curve)}
        self._write({"key": setting.key, "setting": setting.values, "seed": seed, "outcome": plain(fields)})
        self.outcomes[setting.key, seed] = outcome

    def close(self) -> None:
        self._file.close()

    def _write(self, record: dict[str, Any]) -> None:
        self._file.write(json.dumps(record, allow_nan=False).encode() + b"\n")
        self._file.flush()

    def _read(self, plan: Plan) -> int:
        """Takes in the whole lines, and returns their length. A damaged line's run is simply done again."""
        keys, seeds, length = {setting.key for setting in plan.settings}, set(plan.seeds), 0
        self._file.seek(0)
        for line in self._file:
            record = _decoded(line)
            # Without a first header, nothing says what the runs were made from.
            if not length and not (_OPENING.startswith(line) or line.startswith(_OPENING)):
                raise ValueError(f"{self._folder / JOURNAL} is not the journal of a sweep. {_WAY_OUT}")
            if not line.endswith(b"\n"):
                break
            if "journal" in record or not length:
                self._check_header(record)
            with contextlib.suppress(KeyError, TypeError, AttributeError):
                self.outcomes[record["key"], record["seed"]] = _outcome(record["outcome"])
            length += len(line)
        if strays := sum(key not in keys or seed not in seeds for key, seed in self.outcomes):
            raise ValueError(
                f"{self._folder} holds {strays:,} runs that this sweep does not have. "
                f"A sweep can resume with more seeds and values, but not with others. {_WAY_OUT}"
            )
        return length

    def _check_header(self, old: dict[str, Any]) -> None:
        new: dict[str, Any] = self._header
        if old.get("format") != FORMAT or not isinstance(old.get("files"), dict):
            cause = f"its journal is damaged, or has another format than {FORMAT}"
        elif old.get("steadyseek") != new["steadyseek"]:
            cause = f"steadyseek {old.get('steadyseek')} made it, and this is {new['steadyseek']}"
        elif old.get("scenario") != new["scenario"]:
            cause = "the scenario has changed since"
        elif changed := [name for name, was in old["files"].items() if new["files"].get(name) != was]:
            cause = f"{changed[0]} has changed since, or is no longer used"
        else:
            return
        raise ValueError(f"The sweep in {self._folder} cannot resume: {cause}. {_WAY_OUT}")


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuses a folder with results that no sweep's journal accounts for."""
    foreign = set(RUN_FILES) - {"report.html"} if (folder / JOURNAL).exists() else _RESULTS
    check_free(folder, overwrite, "add --overwrite", sorted(foreign))
    check_closed(folder / name for name in _RESULTS)


def _decoded(line: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(record := json.loads(line), dict):
            return record
    return {}


def _outcome(fields: dict[str, Any]) -> Outcome:
    def number(value: Any) -> Any:
        return math.nan if value is None else value

    outcome = Outcome(**{name: number(value) for name, value in fields.items()})
    outcome.limits_kept = fields["limits_kept"]
    outcome.inputs = {name: number(value) for name, value in outcome.inputs.items()}
    outcome.curve = array("d", map(number, outcome.curve))
    return outcome


def _lock(file: BinaryIO, folder: Path) -> None:
    """The system lifts this lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # a locked byte cannot be read, so it lies past the end
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise ValueError(
            f"Another sweep is running in {folder}. Wait for it, or name another folder."
        ) from None
    except OSError:
        pass  # some network drives have no locks
