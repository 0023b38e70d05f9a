"""The editor in Chromium: dragging and editing among 100 blocks, and a watched run beside the command."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from timing import COMMAND, Target, command_seconds

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from support.browser import Hands, chromium
from support.editing import Editor, shipped_copy

BLOCKS, ROW = 100, 10
RUNS = {"reactor": 2500, "paper": 300_000}  # a shipped diagram, and its ticks
_FRAME = 1000 / 60  # ms

# One move of the pointer in each frame. It returns the times between the frames.
_DRAG = """async ([x, y]) => {
  const times = [];
  for (let step = 0; step < 120; step++) {
    dispatchEvent(new PointerEvent("pointermove", { clientX: x + 2 * step, clientY: y + step }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, i) => time - times[i]);
}"""
# Notes the time from the last key or release of the mouse until its outcome has been drawn.
_STOPWATCH = """() => {
  let start;
  for (const name of ["keydown", "pointerup"]) {
    addEventListener(name, (event) => ([start, window.took] = [event.timeStamp, null]), true);
  }
  const stop = () => requestAnimationFrame(() => setTimeout(() => (window.took = performance.now() - start)));
  const watcher = new MutationObserver(() => document.body.classList.contains("busy") || stop());
  watcher.observe(document.body, { attributes: true });
}"""


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        hands = Hands(browser.new_page(viewport={"width": 1366, "height": 768}))
        with _editing(hands, _large_diagram(Path(name))):
            yield from _drags(hands)
            yield from _edits(hands)
            hands.press("Control+s")
        for example, ticks in RUNS.items():
            editor = Editor(shipped_copy(Path(tempfile.mkdtemp(dir=name)), example))
            editor("ticks", text=str(ticks))
            editor("save")
            yield _watched_run(hands, editor.path, ticks)


def _large_diagram(folder: Path) -> Path:
    """The starter loop, with a chain of blocks behind the plant. Each sum also taps the plant."""
    editor, last = Editor(shipped_copy(folder)), "plant"
    for number in range(BLOCKS - 3):
        kind = ("GAIN", "CLIP", "ABS", "GAIN", "SUM")[number % 5]
        editor.add(kind, at=(200 * (number % ROW) - 200, 300 + 120 * (number // ROW)))
        editor.connect(last, last := editor.state["scene"]["blocks"][-1]["title"])
        if kind == "SUM":
            editor.connect("plant", last, 1)
    editor.connect(last, "cost", 1)
    assert not editor("save")["problems"] and len(editor.state["scene"]["blocks"]) == BLOCKS
    return editor.path


@contextmanager
def _editing(hands: Hands, path: Path) -> Iterator[None]:
    with subprocess.Popen(
        [*COMMAND, "edit", path, "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as command:
        try:
            hands.open(command.stdout.readline().strip())
            time.sleep(5)  # as a user would, while the child processes get ready
            yield
        finally:
            command.terminate()


def _drags(hands: Hands) -> Iterator[Target]:
    for what, keys in (("one block", []), (f"all {BLOCKS} blocks", ["Control+a"])):
        hands.press(*keys)
        hands.page.mouse.move(*(place := hands.middle("gain 20")))
        hands.page.mouse.down()
        gaps = hands.page.evaluate(_DRAG, place)
        hands.press("Escape", "Escape")
        hands.page.mouse.up()
        detail = f"{1000 / np.mean(gaps):.0f} frames a second"
        yield Target(f"dragging {what}, a frame over one at 60 Hz", np.mean(gaps) / _FRAME, detail, most=1.2)


def _edits(hands: Hands) -> Iterator[Target]:
    def type_a_digit() -> None:
        hands.field("K").press("1")

    def move() -> None:
        x, y = hands.middle("clip 7")
        hands.drag((x, y), (x + 6, y + 4))

    def delete() -> None:
        hands.press("Control+z" if hands.block("abs 7").count() == 0 else "Delete")

    hands.page.evaluate(_STOPWATCH)
    hands.form("gain 20")
    for what, edit in (
        ("a typed value", type_a_digit),
        ("a moved block", move),
        ("a deletion or undo", delete),
    ):
        if edit is delete:
            hands.page.mouse.click(*hands.middle("abs 7"))
        times = []
        for _ in range(10):
            edit()
            times.append(hands.page.wait_for_function("() => window.took").json_value())
        yield Target(f"ms until {what} shows", np.median(times), f"at worst {max(times):.0f}", most=200)


def _watched_run(hands: Hands, path: Path, ticks: int) -> Target:
    """From the click to the verdict, against the whole command."""
    rounds = []
    with _editing(hands, path):
        for number in (1, 2, 3):
            command = command_seconds(path.parent, "run", path.name, "--out", "out")
            start = time.perf_counter()
            hands.run(number)
            rounds.append((time.perf_counter() - start, command))
            time.sleep(5)
    watched, command = map(min, zip(*rounds, strict=True))
    detail = f"{watched:.1f} against {command:.1f} s for {ticks:,} ticks"
    return Target(f"{path.stem} watched, times the command", watched / command, detail, most=1.3)
