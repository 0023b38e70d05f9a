"""bdedit, started by `steadyseek edit --classic` on Qt's offscreen platform."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import steadyseek
import support
from steadyseek import TwoPoint, blocks
from steadyseek.blocks import Cost, LinearPlant, PerturbHold
from steadyseek.blocks._saved import parameters_of
from steadyseek.diagrams.wiring import wire
from support.bd import METHODS, NAMES, SHIPPED, File, assert_same_signals, method_scenario
from support.cli import call, signals_in, spawn, summary_in
from support.editing import Editor

PRINT_ADDRESS = "print(__import__('sys').argv[1])"  # on Windows, a semicolon would start the next browser
HEATER = """
model Heater
  input Real power;
  output Real heat(start = 0, fixed = true);
  parameter Real gain = 1;
equation
  0.05 * der(heat) = gain * power - heat;
end Heater;
"""


@pytest.fixture(scope="module")
def edit(tmp_path_factory):
    """Call it with a script for the editor's hands, a working folder and the arguments of `edit`."""
    trial = subprocess.run([sys.executable, "-c", "import PySide6.QtWidgets"], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"The editor needs PySide6 and its system libraries: {trial.stderr.splitlines()[-1]}")
    hands = Path(support.__file__).with_name("in_editor")
    environment = os.environ | {
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_CONFIG_HOME": str(tmp_path_factory.mktemp("settings")),
        "BROWSER": f'"{Path(sys.executable).as_posix()}" -c "{PRINT_ADDRESS}" %s',
        "PYTHONPATH": os.pathsep.join(filter(None, [str(hands), os.environ.get("PYTHONPATH")])),
    }

    def edit(script, folder, *args):
        done = spawn(
            "edit",
            "--classic",
            *args,
            cwd=folder,
            env=environment | {"EDITOR_SCRIPT": textwrap.dedent(script)},
        )
        assert done.code == 0, done.err
        assert "Traceback" not in done.err and "BdEdit warning" not in done.out + done.err
        return done

    return edit


def test_a_changed_cost_and_a_swapped_plant_lead_to_the_new_optimum(edit, tmp_path):
    """With y = k u, the cost (y - r)^2 + u^2 is least at u = k r / (k^2 + 1)."""
    folder = tmp_path / "my loops"
    controller = PerturbHold(TwoPoint([0.0], eta=0.01, delta=1e-3))
    plant = LinearPlant(0, 1, input_names="power", output_names="heat")
    loop = wire(controller, plant, Cost("(heat - 2)^2 + power^2"))
    path = steadyseek.save_diagram(loop, folder / "loop.bd", ticks=600, title="Heater")
    assert steadyseek.run(path).estimate["power"] == pytest.approx(1.0, abs=2e-3)
    (folder / "heater.mo").write_text(HEATER)

    script = """
        controller, cost = editor.block("controller"), editor.block("cost")
        assert editor.fill(cost, form="(heat - 5)^2 + power^2") == "Success"
        assert editor.fill(controller, eta="0.005") == "Success"
        editor.block("plant").remove()
        names = {"input_names": "power", "output_names": "heat"}
        fmu = editor.add("FMU", "heater", path="heater.mo", parameters="{'gain': 3}", **names)
        editor.wire(controller.outputs[0], fmu.inputs[0])
        editor.wire(cost.inputs[1], fmu.outputs[0])  # drawn backwards
        editor.wire(controller.outputs[1], editor.add("SCOPE", "best").inputs[0])
        assert editor.run() == 0
    """
    done = edit(script, tmp_path, Path("my loops", "loop.bd"))

    assert File(path).parameters("controller")["eta"] == 0.005
    result = steadyseek.run(path)
    assert result.estimate["power"] == pytest.approx(3 * 5 / (3**2 + 1), abs=2e-3)
    assert list(result.signals) == ["time", "power", "heat", "best", "cost"]
    by_button = folder / "results"
    assert summary_in(by_button)["ticks"] == 600
    np.testing.assert_array_equal(signals_in(by_button)["cost"], result.signals["cost"])
    assert "Heater: 600 ticks" in done.out
    assert (by_button / "report.html").as_uri() in done.out


def test_a_port_for_conditions_can_be_added_in_the_form(edit, tmp_path):
    plant = LinearPlant(0, 1, input_names="power", output_names="heat")
    loop = wire(PerturbHold("auto", [1.0], 0, 2), plant, Cost("heat^2"))
    path = steadyseek.save_diagram(loop, tmp_path / "loop.bd", ticks=20)
    script = """
        controller = editor.block("controller")
        assert editor.fill(controller, nin="3", ports="applied, conditions") == "Success"
        editor.wire(editor.block("cost").outputs[0], controller.inputs[0])
        for port, (name, text) in enumerate([("got", "heat / 2"), ("weather", "heat + 1, 2 * heat")], 1):
            readings = editor.add("READINGS", name, expressions=text)
            editor.wire(controller.outputs[0], readings.inputs[0])
            editor.wire(editor.block("plant").outputs[0], readings.inputs[1])
            editor.wire(readings.outputs[0], controller.inputs[port])
        editor.save()
    """
    edit(script, tmp_path, path)
    signals = steadyseek.run(path).signals
    np.testing.assert_array_equal(signals["applied.power"], signals["power"] / 2)
    np.testing.assert_array_equal(signals["condition[2]"], 2 * signals["power"])


@pytest.fixture(scope="module")
def resaved(edit, tmp_path_factory):
    """The folders of diagrams before and after the editor has opened them, confirmed each form and saved."""
    before = tmp_path_factory.mktemp("before")
    for path in (*SHIPPED.glob("*.bd"), SHIPPED / "paper_plant.mo"):
        shutil.copy(path, before)
    for method in METHODS:
        steadyseek.save_diagram(method_scenario(before, method), before / f"{method}.bd")
    for name in ("chiller", "reactor_limited"):
        steadyseek.save_diagram(SHIPPED / f"{name}.toml", before / f"{name}.bd")
    editor = Editor(Path(shutil.copy(SHIPPED / "paper.bd", before / "from_browser.bd")))
    editor.add("GAIN", into=("plant", "cost", 1))
    editor.set("gain", K="0.5")
    editor.add("SCOPE", into=("gain", "cost", 1))
    editor("save")
    after = shutil.copytree(before, before.with_name("after"))
    script = """
        import json, pathlib
        for path in sorted(pathlib.Path().glob("*.bd")):
            editor.open(path)
            for block in editor.scene.blocks:
                assert editor.fill(block) == "Success", (path, block.title, editor.fill(block))
            editor.save()

        palette = {
            kind: [made.icon, made.input_names, made.output_names, {p[0]: p[2] for p in made.parameters}]
            for kind, (_, made) in editor.palette.items()
        }
        pathlib.Path("palette.json").write_text(json.dumps(palette))

        editor.open("paper.bd")
        source = editor.block("plant").outputs[0]
        one = editor.add("INDEX", "first", index="[0]")
        editor.wire(source, one.inputs[0])
        for kind in ("GAIN", "ZOH", "INTEGRATOR_S", "LTI_SISO_S", "PID_S", "CLIP", "SUM", "STEP", "WAVEFORM"):
            editor.palette[kind][0].click()
            block = editor.scene.blocks[-1]
            for socket in block.inputs:
                editor.wire(one.outputs[0], socket)
            editor.palette["SCOPE"][0].click()
            editor.wire(block.outputs[0], editor.scene.blocks[-1].inputs[0])
        editor.window.filename = "untouched.bd"
        editor.save()
    """
    edit(script, after)
    return before, after


@pytest.mark.parametrize("name", [*NAMES, *METHODS, "chiller", "reactor_limited", "from_browser"])
def test_a_diagram_survives_the_editor(resaved, name):
    before, after = (folder / f"{name}.bd" for folder in resaved)
    assert before.read_text() != after.read_text()
    ticks = 3 if name == "pi_tuning" else 40
    assert_same_signals(steadyseek.run(after, ticks=ticks), steadyseek.run(before, ticks=ticks))
    assert File(after).parameters("run").items() >= File(before).parameters("run").items()
    for old, new in zip(File(before).data["blocks"], File(after).data["blocks"], strict=True):
        assert [old[key] for key in ("pos_x", "pos_y", "height")] == [
            new["pos_x"],
            new["pos_y"],
            new["height"],
        ]


def test_without_a_file_it_opens_a_starter_loop(resaved):
    assert_same_signals(
        *(steadyseek.run(p, ticks=20) for p in (resaved[1] / "loop.bd", SHIPPED / "demo.toml"))
    )


@pytest.mark.parametrize("name", blocks.__all__)
def test_the_palette_has_an_icon_port_labels_and_true_defaults(resaved, name):
    made = getattr(blocks, name)
    icon, inputs, outputs, defaults = json.loads((resaved[1] / "palette.json").read_text())[name.upper()]
    assert Path(icon).read_bytes().startswith(b"\x89PNG")
    assert len(inputs) >= abs(made.nin) and len(outputs) == made.nout
    wanted = {
        key: None if p.default in (p.empty, "") else p.default for key, p in parameters_of(made).items()
    }
    assert defaults == wanted


def test_stock_blocks_run_as_the_palette_gives_them(resaved):
    signals = steadyseek.run(resaved[1] / "untouched.bd", ticks=8).signals
    y = signals["y[1]"]
    for name, expected in {
        "Gain": y,
        "Clip": y,
        "Sum": 2 * y,
        "ZOH": [0, *y[:-1]],
        "Integrator_S": [0, *np.cumsum(y)[:-1]],
        "Step": np.ones(8),
        "WaveForm": np.ones(8),
    }.items():
        np.testing.assert_allclose(signals[f"{name} Block"], expected, err_msg=name)


def test_stock_bdrun_runs_what_the_editor_saved(resaved, tmp_path):
    file = File(Path(shutil.copy(resaved[1] / "paper_fmu.bd", resaved[1] / "printing.bd")))
    file.set("run", ticks=30).add("ZOH", "late", clock="1", x0=0).wire("cost", "late")
    path = file.add("PRINT", "shown", (1, 0), fmt=None).wire("late", "shown").save()
    command = [sys.executable, "-c", "from bdsim.bin.bdrun import *; bdrun()"]
    environment = os.environ | {"BDSIMPATH": "steadyseek"}
    done = subprocess.run([*command, path], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    printed = [line.rsplit(" ", 1) for line in done.stdout.splitlines() if "PRINT(shown" in line]
    assert "t=30.000" in printed[-1][0]
    assert float(printed[-1][1]) == steadyseek.run(path).signals["cost"][-2]


@pytest.fixture
def unopened(monkeypatch, tmp_path):
    """The files that the editor would have been started on, and whether code was allowed."""
    opened = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("steadyseek.cli.diagrams.check_installed", lambda: None)
    monkeypatch.setattr("steadyseek.cli.diagrams.open_in_editor", lambda *args: opened.append(args) or 0)
    return opened


def test_edit_keeps_files_that_exist(unopened, capsys, tmp_path):
    scenario = method_scenario(Path(), "auto")
    assert call(capsys, "edit", "--classic", scenario).code == 0
    Path("auto.bd").write_text("my work")
    refused = call(capsys, "edit", "--classic", scenario)
    assert refused.code == 2 and "steadyseek edit auto.bd" in refused.err
    assert Path("auto.bd").read_text() == "my work"
    assert call(capsys, "edit", "--classic").code == call(capsys, "edit", "--classic").code == 0
    assert unopened == [(Path(name), False) for name in ("auto.bd", "loop.bd", "loop-2.bd")]


def test_edit_opens_a_broken_loop_but_not_what_the_editor_would_drop_or_run(unopened, capsys):
    path = Path(shutil.copy(SHIPPED / "paper.bd", "x.bd"))
    assert (
        call(capsys, "edit", "--classic", File(path).cut("plant").set("controller", eta=-1).save()).code == 0
    )
    refused = call(capsys, "edit", "--classic", File(path).set("controller", eta="print(1)").save())
    assert refused.code == 2 and "--allow-code" in refused.err
    assert call(capsys, "edit", "--classic", path, "--allow-code").code == 0
    refused = call(capsys, "edit", "--classic", File(path).add("ROBOT", "arm").save(), "--allow-code")
    assert refused.code == 2 and "Block 'arm'" in refused.err
    assert unopened == [(path, False), (path, True)]


def test_edit_says_how_to_install_the_editor(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("steadyseek.cli.bdedit_launcher.find_spec", lambda name: None)
    refused = call(capsys, "edit", "--classic")
    assert refused.code == 2 and "[bdedit]" in refused.err
    assert not list(tmp_path.iterdir())
