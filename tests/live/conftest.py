from functools import partial

import pytest

from steadyseek.liverun import outcome, running
from support import plc as plcs


@pytest.fixture(scope="session")
def _server():
    server = plcs.Plc()
    yield server
    server.close()


@pytest.fixture
def plc(_server):
    _server.reset()
    return _server


@pytest.fixture(autouse=True)
def _few_plots(request, monkeypatch):
    """Drawing takes longer than most of these runs, so only tests that ask for `plots` get any."""
    if "plots" not in request.fixturenames:
        monkeypatch.setattr(outcome.report, "plot", lambda facts, groups: None)
        monkeypatch.setattr(running, "REPORT_PAUSES", (1e9, 1e9))
        monkeypatch.setattr(running.gc, "collect", lambda: None)


@pytest.fixture
def plots():
    pass


@pytest.fixture
def scripted(capsys, monkeypatch):
    return partial(plcs.scripted, capsys, monkeypatch)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
