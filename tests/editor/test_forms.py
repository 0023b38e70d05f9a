"""What is typed is what runs."""

import json
import math
import os
import subprocess
import sys

import pytest

import steadyseek
from steadyseek.editor.catalog import fields_of
from steadyseek.editor.typed import saved_from, text_of, value_in
from support.bd import File
from support.editing import Editor, shipped_copy
from support.lag import lag_fmu


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[6 85]", [6, 85]),
        ("[ 6,  85 ]", [6, 85]),
        ("[1 -2]", [1, -2]),
        ("[1 - 2]", [-1]),
        ("[1e-3 .5 -Inf None]", [0.001, 0.5, -math.inf, None]),
        ("[1 2; 3 4]", [[1, 2], [3, 4]]),
        ("[[1 2] [3 4]]", [[1, 2], [3, 4]]),
        ("2^3 * pi", 8 * math.pi),
        ("{'a b': [1, 2], 'c': 3}", {"a b": [1, 2], "c": 3}),
    ],
)
def test_values_are_read_as_in_matlab_or_python(text, value):
    assert value_in(text) == value


@pytest.mark.parametrize(
    ("kind", "name", "text"),
    [
        ("COST", "form", "2 * 3"),
        ("COST", "form", "filter.y + max(a, b)"),
        ("COST", "form", "{'Q': 1, 'target': [0.1]}"),
        ("LIMITS", "constraints", "max(a, b) <= 1, y[1] >= 0"),
        ("FMU", "path", "filter.fmu"),
        ("RUNSETTINGS", "title", "2024"),
        ("GAIN", "K", "=np.array([1, 2])"),
        ("GAIN", "K", "[1 2"),
        ("CLIP", "max", "[0.1, inf]"),
        ("SUM", "signs", "+-"),
    ],
)
def test_a_field_shows_again_what_was_typed(kind, name, text):
    field = fields_of(kind)[name]
    assert text_of(saved_from(text, field, False), field) == text


@pytest.mark.parametrize(
    ("block", "name", "text", "advice"),
    [
        ("controller", "eta", "0,5", "decimals with a point"),
        ("controller", "eta", "fast", "not a value"),
        ("controller", "eta", "-1", "eta"),
        ("controller", "dt", "0", "dt"),
        ("controller", "upper", "[6 85", "not a value"),
        ("controller", "settings", "noise=1", "Name each value"),
        ("controller", "seed", "=print(1)", "--allow-code"),
        ("cost", "form", "y[1] +", "not plain arithmetic"),
        ("cost", "form", "y[9]", "unknown"),
        ("cost", "form", "", "needs a value"),
        ("run", "ticks", "2.5", "ticks"),
    ],
)
def test_a_bad_value_is_marked_in_place_and_stops_the_run(editor, block, name, text, advice):
    editor.set(block, **{name: text})
    field = editor.field(block, name)
    assert field["text"] == text and advice in field["fault"]
    with pytest.raises(ValueError, match="cannot run yet"):
        editor("run")
    editor("save")
    assert Editor(editor.path).problems().keys() == {block}  # it opens again, without --allow-code


def test_the_table_and_the_lists_are_the_same_values(reactor):
    reactor.set("controller", upper="[6 85]", lower="0")
    reactor("cell", "controller", row=1, column="min", text="80")
    table = reactor.form("controller")["table"]
    cells = [[row[key] for key in ("name", "unit", "start", "min", "max")] for row in table]
    assert cells == [["feed_b", "kg/s", "3.5", "0", "6"], ["temperature", "degC", "75", "80", "85"]]
    assert table[1]["faults"].keys() == {"start", "min"} and "controller" in reactor.problems()
    reactor("cell", "controller", row=1, column="start", text="82")
    reactor("cell", "controller", row=0, column="max", text="")
    assert not reactor.problems()
    assert [reactor.values("controller")[key] for key in ("u0", "lower", "upper")] == [
        [3.5, 82],
        [0, 80],
        [None, 85],
    ]


def test_a_value_under_a_former_name_or_in_blockargs_is_shown_and_replaced(tmp_path):
    file = File(shipped_copy(tmp_path, "paper"))
    editor = Editor(file.add("LTI_SISO", "lag", N=[2], D=[1, 1], x0=None, blockargs={"x0": [4]}).save())
    assert [editor.field("lag", name)["text"] for name in ("num", "x0")] == ["[2]", "[4]"]
    editor.set("lag", num="[3]", x0="[5]")
    assert editor.values("lag") == {"num": [3], "den": [1, 1], "x0": [5]}


def test_a_value_in_an_unusual_form_shows_as_it_runs(editor):
    editor.set("controller", maximize="1")
    assert editor.form("controller")["controller"]["maximize"]
    editor.add("WAVEFORM")
    editor.set("waveform", duty="0")
    assert editor.field("waveform", "duty")["text"] == "0" and editor.values("waveform")["duty"] == 0


def test_the_page_is_sent_no_infinity(tmp_path):
    """A browser refuses such JSON whole."""
    file = File(shipped_copy(tmp_path, "paper")).add("CLIP", "clip", min=-math.inf, max=1.0)
    signals = "={'load': {'csv': 'day.csv', 'scale': inf, 'column': 2}}"
    file["plant"].update(
        block_type="FMU", parameters=[["path", lag_fmu(tmp_path).name], ["signals", signals]]
    )
    editor = Editor(file.save())
    sent = [editor.ask("copy", blocks=[editor.id("clip")]), editor.form("plant", "load")]
    piece, form = json.loads(json.dumps(sent, allow_nan=False))
    assert form["model"]["variables"]["rows"][0]["series"] == {"csv": "day.csv", "scale": "inf", "column": 2}
    editor("paste", piece=piece, x=0, y=500)
    assert editor.values("clip 2") == {"min": -math.inf, "max": 1.0}


def test_a_sampled_block_leaves_the_length_of_the_run_alone(tmp_path):
    file = File(shipped_copy(tmp_path, "paper"))
    file.data["blocks"].remove(file["run"])
    file.data["simulation_time"] = 70
    editor = Editor(file.set("controller", dt=2).save())
    editor.add("GAIN")  # unwired, so the diagram has a fault
    editor.add("ZOH")
    assert editor.state["ticks"] == "35"


def test_fields_take_their_help_and_units_from_the_block(reactor):
    feed = reactor.field("plant", "feed_a")
    assert (feed["help"], feed["unit"], feed["default"]) == ("The feed of A in kg/s", "kg/s", "1.8275")
    assert [name["text"] for name in reactor.ask("complete", typed="E")][:3] == [
        "feed_b",
        "temperature",
        "x_e",
    ]


def test_a_model_brings_its_bounds_and_gives_the_variables_that_the_cost_names(reactor, tmp_path):
    lag_fmu(tmp_path)
    wires = reactor.wires()
    reactor("model", path="lag.fmu")
    reactor("cell", "controller", row=0, column="max", text="4")
    reactor("tick", "plant", role="input", name="load", on=False)
    reactor("tick", "plant", role="input", name="gain", on=True)
    reactor("value", "plant", name="tau", value="0.5")
    reactor.set("cost", form="(x - 3)^2")
    assert reactor.wires() == wires and not reactor.problems()
    controller, plant = reactor.values("controller"), reactor.values("plant")
    assert [controller[key] for key in ("u0", "lower", "upper", "maximize")] == [
        [0, 1],
        [-10, None],
        [4, None],
        False,
    ]
    assert (plant["input_names"], plant["output_names"]) == (["u", "gain"], ["y", "x"])
    assert [row["name"] for row in reactor.form("plant", "CROSS")["model"]["variables"]["rows"]] == [
        "crossed_at"
    ]

    reactor("cell", "controller", row=0, column="start", text="2")
    reactor("save")
    first = steadyseek.run(reactor.path, ticks=1).signals
    assert first["x"][0] == pytest.approx(2 * (1 - math.exp(-controller["dt"] / 0.5)))


def test_a_removed_row_takes_its_input_along_and_a_models_bad_value_is_marked(reactor, tmp_path):
    reactor("model", path=lag_fmu(tmp_path).name)
    reactor.set("cost", form="y^2")
    reactor("cell", "controller", row=1, column="max", text="7")
    reactor("row", "controller", remove=0)
    assert [(row["name"], row["max"]) for row in reactor.form("plant")["table"]] == [("load", "7")]
    assert not reactor.problems()

    reactor("value", "plant", name="mode", value="double")
    reactor("value", "plant", name="tau", value="-1")
    assert [row["name"] for row in reactor.form("plant")["model"]["variables"]["rows"] if row["bad"]] == [
        "tau"
    ]


def test_a_file_that_is_no_model_is_marked_and_can_be_undone(reactor, tmp_path):
    (tmp_path / "broken.fmu").write_text("no archive")
    reactor("model", path="broken.fmu")
    assert reactor.problems().keys() == {"plant"} and reactor.form("plant")["faults"]
    assert reactor("undo")["saved"]


def test_bdsim_alone_runs_what_the_editor_saved(editor):
    editor.add("GAIN", into=("plant", "cost", 1))
    editor.set("gain", K="[1 2 3 4 5]")
    editor.add("ZOH")
    editor.connect("cost", "zoh")
    editor.add("PRINT")
    editor.connect("zoh", "print")
    editor("ticks", text="5")
    editor("save")
    command = [sys.executable, "-c", "from bdsim.bin.bdrun import *; bdrun()", editor.path]
    done = subprocess.run(
        command, env=os.environ | {"BDSIMPATH": "steadyseek"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    last = [line for line in done.stdout.splitlines() if "PRINT(print" in line][-1]
    assert float(last.rsplit(" ", 1)[1]) == steadyseek.run(editor.path).signals["cost"][-2]
