"""An editor's session without its page."""

import shutil

from steadyseek.editor.session import Session
from support.bd import SHIPPED


class Editor:
    """Sends the page's commands, with blocks by their names."""

    def __init__(self, path, **options):
        self.path, self.session = path, Session(path, **options)
        self.state = self.session.handle("look", {})

    def __call__(self, command, block=None, **arguments):
        if block is not None:
            arguments["block"] = self.id(block)
        self.state = self.session.handle(command, arguments)
        return self.state

    def ask(self, question, **arguments):
        return self.session.handle(question, arguments)["answer"]

    def id(self, name):
        return next(block["id"] for block in self.session.document.blocks if block.get("title") == name)

    def shape(self, name):
        return next(block for block in self.state["scene"]["blocks"] if block["title"] == name)

    def values(self, name):
        return self.session.document.values(self.id(name))

    def set(self, block, **texts):
        for name, text in texts.items():
            self("set", block, name=name, text=text)

    def add(self, kind, at=(0, 400), into=None):
        self("add", kind=kind, x=at[0], y=at[1], wire=into and self.wire(*into))

    def wire(self, source, target, port=0, output=0):
        return [[self.id(source), output], [self.id(target), port]]

    def connect(self, *ends, **ports):
        self("connect", wire=self.wire(*ends, **ports))

    def wires(self):
        names = {block["id"]: block.get("title") for block in self.session.document.blocks}
        return {(names[a.block], names[b.block], b.port) for a, b in self.session.document.wires()}

    def form(self, name, search=""):
        return self.session.state(self.id(name), search)["form"]

    def field(self, block, name):
        return next(field for field in self.form(block)["fields"] if field["name"] == name)

    def problems(self):
        found = {}
        for problem in self.state["problems"]:
            found[problem["name"]] = f"{found.get(problem['name'], '')} {problem['text']}".strip()
        return found


def shipped_copy(folder, name="reactor"):
    if name == "paper_fmu":
        shutil.copy(SHIPPED / "paper_plant.mo", folder)
    shutil.copy(SHIPPED / f"{name}.bd", folder)
    return folder / f"{name}.bd"
