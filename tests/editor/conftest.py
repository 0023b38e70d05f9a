import pytest

from support.editing import Editor, shipped_copy


@pytest.fixture(autouse=True)
def own_drafts(monkeypatch, tmp_path_factory):
    drafts = tmp_path_factory.mktemp("drafts")
    monkeypatch.setattr("steadyseek.editor.storage.cache_folder", lambda name: drafts)


@pytest.fixture
def editor(tmp_path):
    """On the paper's loop, which is the quickest to check."""
    return Editor(shipped_copy(tmp_path, "paper"))


@pytest.fixture
def reactor(tmp_path):
    return Editor(shipped_copy(tmp_path))
