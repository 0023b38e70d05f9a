"""Scenario files, good and bad, through the command line."""

import codecs

import numpy as np
import pytest

import steadyseek
from support.cli import call, signals_in, summary_in
from support.reference import algorithm_1

PLANT = """
from steadyseek.blocks import NonlinearPlant


def make(pole=0.5):
    return NonlinearPlant(
        lambda x, u, d: pole * x + (1 - pole) * u, lambda x, d: x, [0, 0],
        input_names=["valve.u", "speed"], output_names=["tank.T", "y[2]"],
    )


def broken():
    raise KeyError("no such pump")
"""
SCENARIO = """title = "Kühlturm"

[plant]
python = "models/plant.py:make"
dt = 60

[plant.parameters]
pole = 0.2

[inputs.speed]
start = 1
min = -5
max = 5

[inputs.valve.u]
start = 0.5

[cost]
maximize = "3 - (tank.T - 1)^2 - (y[2] + speed)^2"

[controller]
method = "two-point"
eta = 0.02
delta = 0.1

[run]
ticks = 50
seed = 3
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "plant.py").write_text(PLANT)
    (path := tmp_path / "loop.toml").write_text(SCENARIO, encoding="utf-8")
    return path


def expected_rows():
    x = np.zeros(2)

    def read(u):
        nonlocal x
        x = 0.2 * x + 0.8 * u
        return x, (x[0] - 1) ** 2 + (x[1] + u[1]) ** 2 - 3

    rows, last = algorithm_1(read, [0.5, 1], 0.02, 0.1, 50, seed=3)
    return rows * [1, 1, 1, 1, -1], last


@pytest.mark.parametrize("engine", ["auto", "bdsim"])
def test_a_run_writes_its_three_files(scenario, capsys, engine):
    out = scenario.with_name("out")
    outcome = call(capsys, "run", scenario, "--out", out, "--engine", engine, "--no-baseline")
    assert (outcome.code, outcome.err) == (0, "")
    assert sorted(path.name for path in out.iterdir()) == ["report.html", "signals.csv", "summary.json"]
    (rows, last), signals, summary = expected_rows(), signals_in(out), summary_in(out)
    assert list(signals) == ["time", "valve.u", "speed", "tank.T", "y[2]", "cost"]
    np.testing.assert_array_equal(signals.pop("time"), 60 * np.arange(50))
    np.testing.assert_allclose(np.transpose(list(signals.values())), rows, rtol=0, atol=1e-13)
    assert (summary["format"], summary["status"], summary["ticks"]) == (1, "ok", 50)
    assert summary["inputs"] == pytest.approx({"valve.u": last[0], "speed": last[1]})
    assert summary["scenario"]["run"] == {"ticks": 50, "seed": 3}
    assert ["speed", "1", f"{last[1]:.5g}"] in [line.split() for line in outcome.out.splitlines()]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + SCENARIO.encode(),
        SCENARIO.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + SCENARIO.encode("utf-16-be"),
        SCENARIO.encode("utf-16-le"),
        SCENARIO.replace('"models/plant.py:make"', r"'models\plant.py:make'").replace("\n", "\r\n").encode(),
        f"# 20 °C\n{SCENARIO}".encode("cp1252"),
    ],
    ids=["bom", "utf-16", "utf-16-be", "utf-16-unmarked", "backslash", "code-page"],
)
def test_files_saved_on_windows(scenario, data):
    scenario.write_bytes(data)
    result = steadyseek.run(scenario)
    np.testing.assert_allclose(result.signals["cost"], expected_rows()[0][:, -1])


def test_plants_in_two_folders_keep_their_own_neighbours(tmp_path):
    make = "def make():\n    import gains\n    return LinearPlant(0, gains.K)\n"
    for gain in (1, 5):
        (folder := tmp_path / str(gain)).mkdir()
        (folder / "gains.py").write_text(f"K = {gain}")
        (folder / "plant.py").write_text(f"from steadyseek.blocks import LinearPlant\n{make}")
        text = '[plant]\npython = "plant.py:make"\n[inputs.u]\nstart = 1\n[cost]\nminimize = "y"'
        (folder / "s.toml").write_text(text)
        result = steadyseek.run(folder / "s.toml", ticks=1)
        assert result.signals["y"][0] == gain
    result.save(tmp_path)
    assert set(summary_in(tmp_path)["sha256"]) == {"plant.py"}


def test_noise_by_output_name(scenario):
    scenario.write_text(f"{SCENARIO}[sensors]\nnoise = {{ tank.T = 0.1 }}", encoding="utf-8")
    signals, clean = steadyseek.run(scenario, ticks=1).signals, expected_rows()[0][0]
    assert signals["tank.T"][0] != pytest.approx(clean[2]) and signals["y[2]"][0] == pytest.approx(clean[3])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[controller]", "[controler]", "Did you mean 'controller'?"),
        ("ticks", "tiks", "Did you mean 'ticks'?"),
        ("maximize", "maximise", "Did you mean 'maximize'?"),
        ("min =", "minn =", "Did you mean 'min'?"),
        ("delta", "detla", "Did you mean 'delta'?"),
        ("two-point", "twopoint", "Did you mean 'two-point'?"),
        ("pole", "pol", "Did you mean 'pole'?"),
        ("inputs.speed", "inputs.sped", "Did you mean 'speed'?"),
        ("tank.T", "tank.t", "Did you mean 'tank.T'?"),
        (":make", ":mak", "Did you mean 'make'?"),
        ("plant.py", "plants.py", "Did you mean 'plant.py'?"),
        ('python = "models/plant.py:make"', 'builtin = "papre"', "Did you mean 'paper'?"),
        ('python = "models/plant.py:make"', 'fmu = "gone.fmu"', "gone.fmu does not exist"),
        ('python = "models/plant.py:make"', 'fmu = "loop.toml"', "not an FMU"),
        (':make"\ndt = 60\n\n[plant.parameters]\npole = 0.2', ':broken"', "KeyError: 'no such pump'"),
        ("dt = 60", 'dt = 60\nfmu = "a.fmu"', "exactly one of"),
        ("dt = 60", "dt = 0", "dt must be a number above zero"),
        ("dt = 60", "step = 1", "applies only to an FMU"),
        ("start = 1\n", "start = 7\n", "[inputs.speed] starts at 7, outside its bounds [-5, 5]"),
        ("start = 1\n", "start = [1, 2]\n", "[inputs.speed] start must be a number"),
        ("start = 1\n", "start = nan\n", "start must be a number"),
        ("start = 1\n", "", "[inputs.speed] needs start"),
        ("min = -5", "min = 6", "min = 6 above max = 5"),
        ("eta = 0.02", "", "needs eta"),
        ("eta = 0.02", "eta = [1, 2]", "eta must be a number"),
        ("eta = 0.02", "eta = 0.02\nseed = 1", "Move it to [run]"),
        ("ticks = 50", "ticks = 0", "ticks must be a whole number, 1 or more"),
        ("ticks = 50", "ticks = true", "ticks must be a whole number"),
        ("3 - ", "__import__('os').getpid() - ", "runs no code"),
        ("3 - ", "9**9**9 - ", "too large"),
        ('maximize = "', 'minimize = "1"\nmaximize = "', "exactly one of minimize, maximize"),
        ('maximize = "', 'constraints = ["speed <= 1"]\nmaximize = "', "cannot keep constraints"),
        ('"3 - (tank.T - 1)^2 - (y[2] + speed)^2"', "{ Q = [1, 2, 3] }", "Q has 3 entries, but 2"),
        ("[run]", "[sensors]\nnoise = [1, 2, 3]\n[run]", "noise has 3 entries, but 2"),
        ("[run]", "[sensors]\nnoise = true\n[run]", "must be a number"),
        ("eta = 0.02", "eta = 0,02", "decimals with a point"),
        ("models/plant", "C:\\models\\plant", "single quotes"),
        ('"two-point"', "two-point", "Put text in quotes"),
        ("title", "format = 2\nnovel = 1\ntitle", "Upgrade steadyseek"),
        ("[plant]\n", "deep = " + "[" * 5000 + "\n[plant]\n", "nested too deeply"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_exits_2_with_the_cause(scenario, capsys, old, new, message):
    assert old in SCENARIO
    scenario.write_text(SCENARIO.replace(old, new), encoding="utf-8")
    outcome = call(capsys, "run", scenario, "--out", scenario.with_name("out"))
    assert outcome.code == 2
    assert message in outcome.err
    assert not scenario.with_name("out").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("lop.toml", None, "Did you mean 'loop.toml'?"),
        ("models", None, "it is a folder"),
        ("empty.toml", b"", "[plant] needs exactly one of"),
        ("binary.toml", bytes(range(256)), "not valid TOML"),
        ("plant.fmu", b"PK", "steadyseek init"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_missing_or_broken_file(scenario, capsys, name, content, message):
    if content is not None:
        scenario.with_name(name).write_bytes(content)
    outcome = call(capsys, "run", scenario.with_name(name))
    assert outcome.code == 2
    assert message in outcome.err
