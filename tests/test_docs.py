"""The manual's examples run, and its links lead somewhere.

In each page, in order: a block after `<!-- file: NAME -->` is written to that file, a `python` block is run,
and so is each `steadyseek` command of an `sh` block except `edit`, which waits for its window.
A block after `<!-- not run: WHY -->` is left out.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest

import steadyseek
from support.cli import call, summary_in

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file|not run): (.*?) -->\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples(page, tmp_path, monkeypatch, capsys):
    for folder in ("diagrams", "fmu/examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.py*"))
    monkeypatch.chdir(tmp_path)
    names = {}
    for mark, name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark == "file":
            Path(name).write_text(text, encoding="utf-8")
        elif mark:
            continue
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml":
            tomllib.loads(text)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("steadyseek ") and not line.startswith("steadyseek edit"):
                    outcome = call(capsys, *shlex.split(line, comments=True)[1:])
                    assert outcome.code == 0, f"{line}\n{outcome.err}"
    if page.name == "tutorial.md":
        found = summary_in(tmp_path / "first")["inputs"]
        assert found == pytest.approx({"feed_b": 4.787, "temperature": 89.70}, rel=0.01)


@each_page
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_examples_in_docstrings():
    modules = pkgutil.walk_packages(steadyseek.__path__, "steadyseek.")
    names = [module.name for module in modules if b">>>" in Path(find_spec(module.name).origin).read_bytes()]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.attempted for outcome in outcomes) > 10
    assert sum(outcome.failed for outcome in outcomes) == 0
