"""Nothing is lost, and nothing outside the diagram's folder is reached."""

import json

import pytest

from steadyseek.editor.storage import ChangedOnDisk
from support.bd import File
from support.editing import Editor, shipped_copy
from support.lag import lag_fmu


def test_a_save_keeps_positions_and_all_that_is_unknown(tmp_path):
    file = File(shipped_copy(tmp_path, "paper")).add("ROBOT", "arm", reach="=far")
    file.data |= {'my "notes"': {"\xfc": [1, float("inf")]}, "labels": [{"id": 20_000, "text": "mind"}]}
    file["plant"].update(colour="red", pos_x=21.37)
    file.data["wires"][0]["dashed"] = True
    editor = Editor(file.save())
    assert editor.problems().keys() == {"arm"}
    editor.set("controller", seed="7")
    editor("save")
    file.set("controller", seed=7)
    assert json.loads(file.path.read_text()) == json.loads(json.dumps(file.data))


def test_a_save_that_fails_leaves_the_file_whole(editor, monkeypatch):
    def disk_full(descriptor):
        raise OSError("No space left on device")

    before = editor.path.read_bytes()
    editor("tidy")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        editor("save")
    assert editor.path.read_bytes() == before and list(editor.path.parent.iterdir()) == [editor.path]
    assert not editor("look")["saved"]


def test_unsaved_work_comes_back_and_does_not_overwrite_a_newer_file(editor):
    editor.set("controller", seed="7")
    theirs = File(editor.path).set("controller", seed=8).save().read_bytes()
    again = Editor(editor.path)
    assert again.values("controller")["seed"] == 7 and "unsaved work" in again("open")["notice"]
    with pytest.raises(ChangedOnDisk):
        again("save")
    with pytest.raises(ValueError, match="already exists"):
        again("save", name="paper.bd")
    assert again("revert")["saved"] and again.values("controller")["seed"] == 8
    again("undo")
    assert again("save", name="mine.bd")["file"] == "mine.bd"
    assert editor.path.read_bytes() == theirs
    assert File(editor.path.with_name("mine.bd")).parameters("controller")["seed"] == 7
    assert Editor(editor.path).state["saved"]


@pytest.fixture
def nested(tmp_path):
    """A diagram in a folder of its own, which names one FMU outside it. A second FMU it does not name."""
    for folder in ("loops", "named", "secret"):
        (tmp_path / folder).mkdir()
        lag_fmu(tmp_path / folder)
    (tmp_path / "secret/pay.csv").write_text("time,pay\n0,1\n1,2\n")
    file = File(shipped_copy(tmp_path / "loops", "paper"))
    file["plant"].update(block_type="FMU", parameters=[["path", "../named/lag.fmu"]])
    return Editor(file.save())


def test_only_the_folder_and_the_files_that_the_diagram_names_are_reached(nested, tmp_path):
    assert nested.form("plant")["model"]["variables"]
    outside = ["../secret/lag.fmu", "..\\secret\\lag.fmu", str(tmp_path / "secret/lag.fmu"), "../nothing.fmu"]
    try:
        (tmp_path / "loops/link").symlink_to(tmp_path / "secret")
        (tmp_path / "loops/alias.fmu").symlink_to(tmp_path / "secret/lag.fmu")
        outside += ["link/lag.fmu", "alias.fmu", "link/../secret/lag.fmu"]
    except OSError:  # Windows lets few users make links
        pass
    assert nested.ask("files", purpose="model") == ["lag.fmu"]
    for path in outside:
        nested.set("plant", path=path)
        assert "outside" in nested.problems()["plant"] and not nested.form("plant")["model"]["variables"]
        for command, arguments in (("model", {"path": path}), ("save", {}), ("run", {})):
            with pytest.raises(ValueError, match="outside"):
                nested(command, **arguments)
    nested.set("plant", path="lag.fmu", signals="{'load': {'csv': '../secret/pay.csv'}}")
    assert "outside" in nested.problems()["plant"]
    assert "outside" in nested.ask("preview", name="load", options={"csv": "../secret/pay.csv"})["fault"]
    nested("revert")
    with pytest.raises(ValueError, match="plain name"):
        nested("save", name="../secret/x.bd")


def test_code_runs_only_when_it_is_allowed(editor, tmp_path):
    (tmp_path / "plant.py").write_text("open(__file__ + '.ran', 'w').close()\ndef make(): ...\n")
    editor.add("PYTHONPLANT")
    editor.set("pythonplant", source="plant.py:make")
    pasted = File(editor.path).set("plant", seed=f"=open({str(tmp_path / 'pasted.ran')!r}, 'w').close()")
    editor("paste", piece=json.dumps(pasted.data), x=0, y=500)
    assert all("--allow-code" in editor.problems()[name] for name in ("pythonplant", "plant 2"))
    editor("save")
    with pytest.raises(ValueError, match="--allow-code"):
        Editor(editor.path)
    assert not list(tmp_path.glob("*.ran"))
    Editor(editor.path, allow_code=True)
    assert len(list(tmp_path.glob("*.ran"))) == 2
