"""The child process that runs, `inspect` and sweeps share."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from steadyseek.child import Child, Lost
from support import works
from support.cli import wait_until


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder, which must end up empty."""
    (folder := tmp_path / "é 泵").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(Path(works.__file__).parents[1]), prepend=os.pathsep)
    yield folder
    wait_until(lambda: not any(folder.iterdir()))


def is_gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def ask(child, work, *arguments, **options):
    child.start(work, *arguments)
    return child.result(**options)


def test_values_news_warnings_and_refusals_come_back_from_one_process():
    large, news = bytes(range(256)) * 4096, []  # more than a pipe holds, with line ends and Ctrl-Z in it
    with Child(30) as child, pytest.warns(UserWarning, match="careful"):
        value, pid = ask(child, works.answer, large, on_news=news.append)
        with pytest.raises(ValueError, match="bad input"):
            ask(child, works.fail, ValueError("bad input"))
        assert ask(child, works.answer, None) == (None, pid)
    assert (value == large, news, pid == os.getpid()) == (True, ["news"], False)


def test_the_log_has_every_writers_lines_of_the_latest_work():
    with Child(30) as child:
        ask(child, works.talk, "a longer line, from earlier work")
        assert ask(child, works.talk, "Δp 泵") == ""  # and stdin is not the pipe
        assert child.log.read_text(encoding="utf-8").splitlines() == ["Δp 泵", "logger", "native"]


def test_a_crash_in_native_code_ends_the_process_and_keeps_its_last_words():
    with Child(30) as child, pytest.raises(Lost, match=r"SIGSEGV|access violation") as caught:
        ask(child, works.crash)
    assert (caught.value.status, caught.value.rows) == ("crashed", None)
    assert caught.value.log.endswith("last words")


def test_a_bug_in_the_work_is_shown():
    with Child(30) as child, pytest.raises(Lost, match=r"(?s)exit code 1\b.*KeyError: 'slip'"):
        ask(child, works.fail, KeyError("slip"))


def test_work_hangs_only_once_its_rows_stop():
    with Child(1) as child, pytest.raises(Lost, match=r"no progress for 1 s") as caught:
        ask(child, works.record_then_hang, 35, 0.1)  # longer than even the start may take
    assert (caught.value.status, caught.value.rows) == ("hung", 35)


def test_closing_ends_the_programs_that_the_work_started():
    with Child(30) as child:
        pids = ask(child, works.start_a_program)
        assert not any(map(is_gone, pids))
    wait_until(lambda: all(map(is_gone, pids)))


def test_a_file_that_is_still_open_is_removed_later():
    with Child(30) as child:
        file = (child.folder / "rows").open("wb")
    file.close()
    wait_until(lambda: not child.folder.exists())


def test_a_parent_that_is_killed_leaves_nothing(scratch):
    code = """
import os, time
from steadyseek.child import Child
from support import works
child = Child(30)
child.start(works.start_a_program)
print(os.getpid(), *child.result(), flush=True)
time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        first, *others = map(int, parent.stdout.readline().split())
        assert len(others) == 2 and any(scratch.iterdir())
        psutil.Process(first).kill()
    wait_until(lambda: all(map(is_gone, others)))
