"""The editor's page in Chromium, with a user's hands. Tests and benchmarks share it."""

import contextlib
import os
import shutil
import threading

from playwright.sync_api import expect, sync_playwright

from steadyseek.editor.server import Server

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]
PATIENCE = 45_000  # ms


def find_chromium():
    """The one that CHROMIUM names, or else one on PATH, or None."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)


@contextlib.contextmanager
def serving(session):
    with Server(session) as server, contextlib.closing(session):
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class Hands:
    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, address):
        self.page.goto(address)
        self.page.wait_for_selector("#toolbar h1")
        self.settle()

    def settle(self):
        """Waits until the server has answered all that the page has asked."""
        self.page.wait_for_selector("body:not(.busy)", state="attached")

    def block(self, name):
        return self.page.locator(f'.block[data-name="{name}"]')

    def middle(self, name, part=".body"):
        self.settle()
        box = self.block(name).locator(part).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def port(self, name, side, number=0):
        return self.middle(name, f'.port.{side}[data-port="{number}"] .pin')

    def drag(self, start, end, steps=3):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def form(self, name):
        self.page.mouse.dblclick(*self.middle(name))
        expect(self.field("Name of the block")).to_have_value(name)
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, label, text):
        self.field(label).fill(text)
        self.settle()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def add(self, typed, at):
        self.page.locator("#canvas").focus()
        self.page.mouse.move(*at)
        self.page.keyboard.type(typed)
        self.press("Enter")

    def drop(self, path, name):
        """Drops a file on a block, as from the desktop."""
        x, y = self.middle(name)
        devtools = self.page.context.new_cdp_session(self.page)
        data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            devtools.send("Input.dispatchDragEvent", {"type": kind, "x": x, "y": y, "data": data})

    def run(self, number):
        self.button("Run").click()
        return self.outcome(number)

    def outcome(self, number):
        summary = self.page.locator(f'.summary[data-run="{number}"][data-phase="over"]')
        summary.wait_for()
        self.settle()
        return summary
