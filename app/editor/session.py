"""One open diagram, and the commands that the page sends about it. It knows nothing of HTTP."""

import json
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from steadyseek.diagrams.symbols import Symbol
from steadyseek.editor import catalog, edits, forms, inputs, scene
from steadyseek.editor.checking import Checked, Fault, blamed, check
from steadyseek.editor.document import Document
from steadyseek.editor.folder import MAX_UPLOAD, SUFFIXES, Folder, files_of
from steadyseek.editor.history import History
from steadyseek.editor.preview import preview
from steadyseek.editor.routing import Router
from steadyseek.editor.runs import Children, Run
from steadyseek.editor.storage import Storage
from steadyseek.editor.variables import completions

_UNSEEN = ("pos_x", "pos_y", "flipped")  # what neither a check nor a symbol depends on


class Session:
    """`spares` is the number of child processes to keep ready. `baseline` and `timeout` are as for `run`."""

    def __init__(
        self,
        path: Path,
        allow_code: bool = False,
        *,
        timeout: float = 30.0,
        baseline: bool | None = None,
        spares: int = 0,
    ) -> None:
        self.allow_code, self.baseline = allow_code, baseline
        self.storage = Storage(path.parent.resolve() / path.name)
        self.folder = Folder(self.storage.path.parent)
        self.document = self._read()
        self.history = History(self.document)
        self.children = Children(timeout, spares)
        self.runs: list[Run] = []
        self.opening: dict[str, Any] = {}  # what the first page is told
        self.revision = 0
        self._lock, self._router = threading.RLock(), Router()
        self._meaning, self._checked, self._symbols = "", Checked(), dict[int, Symbol]()
        self._run_meaning = ""
        self._typed: tuple[int, str] | None = None  # the block and the field that were changed last
        if draft := self.storage.recover():
            with self.history.step():
                self.document.restore(draft.snapshot())
            self.opening["notice"] = (
                "Your unsaved work from last time is back. Undo returns to the saved file."
            )

    def handle(
        self, command: str, arguments: Mapping[str, Any], view: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """Answers a question, or makes a change and returns the new state. `view` names the open form."""
        if command == "progress":  # which must not wait for a slow edit
            return self.progress(**arguments)
        with self._lock:
            if command in _QUESTIONS:
                return {"answer": _QUESTIONS[command](self, **arguments)}
            if command in edits.EDITS:
                answer = self._edit(command, arguments, view or {})
            elif command in _ACTIONS:
                news = _ACTIONS[command](self, **arguments) or {}
                answer = self.state(**(view or {})) | news
            else:
                raise ValueError(f"There is no command '{command}'.")
            self.revision += command not in ("open", "look")
            self.storage.keep_draft(snapshot := self.document.snapshot())
            return answer | {
                "revision": self.revision,
                "file": self.storage.path.name,
                "saved": self.storage.is_saved(snapshot),
                "can_undo": bool(self.history.done),
                "can_redo": bool(self.history.undone),
            }

    def checked(self) -> Checked:
        blocks = [
            {key: value for key, value in block.items() if key not in _UNSEEN}
            for block in self.document.blocks
        ]
        meaning = json.dumps([blocks, self.document.wires(), self.document.data.get("simulation_time")])
        if meaning != self._meaning:
            checked = check(self.document, self.folder, self.allow_code)
            inputs.mark_tables(self.document, checked)
            self._symbols = scene.symbols_of(self.document, checked)
            self._meaning, self._checked = meaning, checked
        return self._checked

    def symbols(self) -> dict[int, Symbol]:
        self.checked()
        return self._symbols

    def state(self, form: int | None = None, search: str = "") -> dict[str, Any]:
        """What the page draws: the canvas, the problems, and the form of the block `form`."""
        checked = self.checked()
        names = {block["id"]: str(block.get("title", "")) for block in self.document.blocks}
        problems = [
            {"block": block, "name": names.get(block, ""), "text": _worded(fault), "stops": True}
            for block, faults in checked.faults.items()
            for fault in faults
        ]
        failed = self._run_faults()
        problems += [
            {"block": block, "name": names[block], "text": text, "stops": False} for block, text in failed
        ]
        settings = next(iter(self.document.of_kind("RUNSETTINGS")), None)
        state: dict[str, Any] = {
            "settings": settings,
            "ticks": forms.ticks_text(self.document, checked),
            "scene": scene.scene(self.document, checked, self._symbols, self._router),
            "problems": problems,
            "warnings": checked.warnings,
            "form": None,
        }
        if form is not None and form in names:
            typed = self._typed[1] if self._typed and self._typed[0] == form else None
            shown = forms.form(self.document, self.folder, checked, form, search, typed)
            shown["faults"] += [text for block, text in failed if block == form]
            state["form"] = shown
        return state

    def progress(self, run: int = 0, known: int = 0, stride: int = 0) -> dict[str, Any]:
        """The last run. Of its curves, the page has `known` points of that stride, of the run `run`."""
        last = self.runs[-1] if self.runs else None
        return {
            "revision": self.revision,
            "run": last and last.state(known, stride if last.number == run else 0),
        }

    def close(self) -> None:
        """A run that is under way is stopped, and keeps its rows."""
        self.children.close()
        for run in self.runs:
            run.stop()
            run.wait()

    @property
    def is_saved(self) -> bool:
        return self.storage.is_saved(self.document.snapshot())

    def _edit(self, command: str, arguments: Mapping[str, Any], view: Mapping[str, Any]) -> dict[str, Any]:
        """The new state is part of the step, so a change that cannot be shown is not made."""
        given = dict(arguments)
        with self.history.step(given.pop("typing", None)):
            news = edits.EDITS[command](self, **given) or {}
            self._typed = (given["block"], given["name"]) if command == "set" else None
            return self.state(**view) | news

    def _read(self) -> Document:
        document = self.storage.read(self.allow_code)
        self.folder.trust(file for block in document.blocks for file in files_of(block))
        return document

    def _run_faults(self) -> list[tuple[int, str]]:
        """Why the last run failed, until the diagram changes."""
        if not (self.runs and self.runs[-1].failure and self._run_meaning == self._meaning):
            return []
        return [
            (block, text) for block, text in blamed(self.document, self.runs[-1].failure) if block is not None
        ]

    def _open(self) -> dict[str, Any]:
        opening, self.opening = self.opening, {}
        return opening | {
            "palette": catalog.palette(),
            "uploads": {"limit": MAX_UPLOAD, "suffixes": SUFFIXES},
            "runs": [run.state() for run in self.runs[-2:]],
        }

    def _look(self, anew: bool = False) -> dict[str, Any] | None:
        """With `anew`, the files that it names are read again. So is its own, if that loses nothing."""
        if anew:
            self._meaning = ""
            if self.is_saved and self.storage.has_changed():
                self.revision += 1
                return self._revert()
        return None

    def _save(self, overwrite: bool = False, name: str | None = None) -> None:
        # Or else the page could name any file, save, and find it trusted at the next opening.
        for block in self.document.blocks:
            for file in files_of(block):
                self.folder.reach(file)
        if name is None:
            self.storage.save(self.document, overwrite)
            return
        storage = Storage(self.folder.new_file(name, [".bd"]))
        if storage.path.exists():
            raise ValueError(f"{name} already exists. Choose another name.")
        storage.save(self.document)
        self.storage.discard_draft()
        self.storage = storage

    def _revert(self) -> dict[str, Any]:
        with self.history.step():
            self.document.restore(self._read().snapshot())
        return {"notice": "The file has been read again from disk. Undo brings your version back."}

    def _run(self) -> dict[str, Any]:
        if self.runs and not self.runs[-1].is_over:
            raise ValueError("A run is under way. Stop it first.")
        self._meaning = ""  # a file that it names may have changed
        if faults := self.checked().faults:
            block, (fault, *_) = next(iter(faults.items()))
            where = "" if block is None else f"Block '{self.document[block].get('title')}': "
            raise ValueError(f"It cannot run yet. {where}{_worded(fault)}")
        number = len(self.runs) + 1
        self.runs.append(
            Run(number, self.document, self.storage.path, self.children, self.allow_code, self.baseline)
        )
        self._run_meaning = self._meaning
        return {"run": self.runs[-1].state()}

    def _stop(self) -> None:
        for run in self.runs:
            run.stop()


_ACTIONS: dict[str, Callable[..., dict[str, Any] | None]] = {
    "open": Session._open,
    "look": Session._look,
    "undo": lambda session: session.history.undo(),
    "redo": lambda session: session.history.redo(),
    "save": Session._save,
    "revert": Session._revert,
    "run": Session._run,
    "stop": Session._stop,
}
_QUESTIONS: dict[str, Callable[..., Any]] = {
    # As text, because a browser's JSON has no infinity, and turns 1.0 into 1.
    "copy": lambda session, blocks: json.dumps(session.document.copy(blocks)),
    "files": lambda session, purpose: session.folder.listing(purpose),
    "complete": lambda session, typed: completions(
        session.document, session.folder, session.checked(), typed
    ),
    "preview": lambda session, name, options: preview(session.folder, name, options),
}


def _worded(fault: Fault) -> str:
    return fault.text if fault.field in (None, "table", "title") else f"{fault.field}: {fault.text}"
