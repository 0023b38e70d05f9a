"""Files as users change them: stock blocks that they add, and mistakes that they make."""

import numpy as np
import pytest
from scipy.signal import lfilter

import steadyseek
from steadyseek.blocks import Cost, LinearPlant, PerturbHold
from steadyseek.diagrams.wiring import wire
from support.bd import File
from support.cli import call
from support.lag import lag_fmu


@pytest.fixture
def file(tmp_path):
    """y = u, for 20 ticks of 2 s."""
    controller = PerturbHold("two-point", [1.0], eta=0.01, delta=0.5, dt=2)
    loop = wire(controller, LinearPlant(0, 1, output_names="raw"), Cost("y^2", output_names="y"))
    return File(steadyseek.save_diagram(loop, tmp_path / "x.bd", ticks=20))


LAG = np.exp(-2 / 3)


@pytest.mark.parametrize(
    ("kind", "parameters", "expected"),
    [
        ("GAIN", {"K": "=2*pi"}, lambda u: 2 * np.pi * u),
        ("CLIP", {"min": "-math.inf", "max": 0.9}, lambda u: np.minimum(u, 0.9)),
        ("ZOH", {"clock": None}, lambda u: np.r_[0, u[:-1]]),
        ("ZOH", {"clock": "4"}, lambda u: np.r_[0, 0, np.repeat(u[1:-2:2], 2)]),
        ("LTI_SISO_S", {"num": [0.5], "den": [1, -0.5]}, lambda u: lfilter([0, 0.5], [1, -0.5], u)),
        (
            "LTI_SS_S",
            {"A": "0.5", "B": "1", "C": "[[2]]", "D": "zero"},
            lambda u: lfilter([0, 2], [1, -0.5], u),
        ),
    ],
)
def test_a_stock_block_before_the_cost(file, kind, parameters, expected):
    signals = steadyseek.run(file.add(kind, "added", **parameters).before_cost("added").save()).signals
    np.testing.assert_allclose(signals["y"], expected(signals["u"]), rtol=1e-12)
    np.testing.assert_allclose(signals["cost"], signals["y"] ** 2)


def test_a_continuous_filter_and_a_step_disturbance(file):
    file.add("LTI_SISO", "filter", num=[1], den=[3, 1]).wire("controller", "filter")
    file.add("STEP", "load", (0, 1), T=11, on="0.5").add("SUM", "sum", (2, 1), signs="+-")
    file.wire("filter", "sum").wire("load", "sum", port=1).cut("cost", 1).wire("sum", "cost", port=1)
    signals = steadyseek.run(file.save()).signals
    expected = lfilter([1 - LAG], [1, -LAG], signals["u"]) - 0.5 * (signals["time"] + 2 >= 11)
    np.testing.assert_allclose(signals["y"], expected, atol=1e-7)


def test_fields_that_earlier_versions_of_bdsim_saved(file):
    file.add("LTI_SISO", "filter", N=1, D=[3, 1]).wire("controller", "filter")
    file.add("FUNCTION", "scaled", func="=lambda x, k, to: k * x + to", args=[2], kwargs={"to": 1})
    file.add("SCOPE", "shown", (1, 0), watch=False).wire("filter", "scaled").wire("scaled", "shown")
    signals = steadyseek.run(file.save(), allow_code=True).signals
    np.testing.assert_allclose(signals["shown"], 2 * lfilter([1 - LAG], [1, -LAG], signals["u"]) + 1)


def test_the_inside_of_a_subsystem_is_named_as_that(file):
    file.add("INPORT", "in", (0, 1), outlabels=["load"]).cut("cost", 1).wire("in", "cost", port=1)
    with pytest.raises(ValueError, match="Block 'in': It gets its signals from an outer diagram"):
        steadyseek.run(file.save())


def test_two_fmus_in_series(file, tmp_path):
    settings = {"path": lag_fmu(tmp_path).name, "input_names": "u", "output_names": "y"}
    for name, gain in (("first", 1), ("second", 2)):
        file.add("FMU", name, parameters={"tau": 3, "gain": gain}, **settings)
    file.wire("controller", "first").wire("first", "second").cut("cost", 1).wire("second", "cost", port=1)
    signals = steadyseek.run(file.save()).signals
    expected = lfilter([2 * (1 - LAG) ** 2], np.convolve([1, -LAG], [1, -LAG]), signals["u"])
    np.testing.assert_allclose(signals["y"], expected, atol=1e-9)


def test_scopes_are_recorded_once_and_reach_the_report(file, tmp_path):
    file.add("GAIN", "twice", K=2).wire("plant", "twice").add("SCOPE", "Scope Block", (3, 0), nin=None)
    for port, source in enumerate(("twice", "cost", "controller")):
        file.wire(source, "Scope Block", port=port)
    file.add("SCOPE", "Scope Block 1", (1, 0), labels=["best guess"]).wire("controller", "Scope Block 1", 1)
    file.add("WATCH", "applied", (1, 0)).wire("controller", "applied")
    result = steadyseek.run(file.save(), engine="bdsim")
    assert list(result.signals) == ["time", "u", "y", "raw", "twice", "best guess", "applied", "cost"]
    np.testing.assert_array_equal(result.signals["twice"], 2 * result.signals["u"])
    assert "<th>best guess</th>" in result.save(tmp_path).read_text(encoding="utf-8")


def test_connectors_and_a_file_without_run_settings(file):
    expected = steadyseek.run(file.path).signals["cost"]
    file.add("CONNECTOR", "a").add("CONNECTOR", "b").cut("plant")
    file.wire("controller", "a").wire("a", "b").wire("b", "plant").data["blocks"].remove(file["run"])
    np.testing.assert_array_equal(steadyseek.run(file.save()).signals["cost"], expected)


def algebraic_loop(file):
    file.add("SUM", "mix", (2, 1)).add("GAIN", "back").before_cost("mix")
    return file.wire("mix", "back").wire("back", "mix", port=1)


def widened(file):
    return file.set("controller", u0=[1, 2]).set(
        "plant", A=[[0, 0], [0, 0]], B=[[1, 0], [0, 1]], output_names=None
    )


FAULTS = {
    "Block 'odd': There is no block of type GIAN. Did you mean 'GAIN'?": lambda f: f.add("GIAN", "odd"),
    "Block 'cost': Its input 'y' is not connected": lambda f: f.cut("cost", 1),
    "Block 'lone': Its input 1 is not connected": lambda f: f.add("GAIN", "lone"),
    "Block 'plant': Its input 'u' is not connected": lambda f: (
        f.add("CONNECTOR", "a").wire("a", "a").cut("plant").wire("a", "plant")
    ),
    "Block 'plant': Its input 'u' has 2 wires": lambda f: f.wire("controller", "plant", 1),
    "'mix', 'back' form an algebraic loop": algebraic_loop,
    "Block 'plant': It has 1 inputs (u), but its wire carries 2": lambda f: f.set("controller", u0=[1, 2]),
    "Block 'lag': Its input has 2 values": lambda f: widened(f).add("LTI_SISO", "lag").before_cost("lag"),
    "Block 'late': Its input has 2 values": lambda f: widened(f).add("ZOH", "late").before_cost("late"),
    "Block 'gain': matmul": lambda f: widened(f).add("GAIN", "gain", K=[[1, 2, 3]]).before_cost("gain"),
    "Block 'sum': Its parameters ask for 3 input": lambda f: f.add("SUM", "sum", (2, 1), signs="+++"),
    "Block 'plant': LINEARPLANT has no parameter 'd_t'. Did you mean 'dt'?": lambda f: f.set("plant", d_t=1),
    "Block 'fmu': It needs a value for path": lambda f: f.add("FMU", "fmu", path=None),
    "gone.fmu does not exist": lambda f: f.add("FMU", "fmu", path="gone.fmu"),
    "Block 'late': clock": lambda f: f.add("ZOH", "late", clock=0).before_cost("late"),
    "Block 'cost': Two blocks have this name": lambda f: f.add("GAIN", "cost"),
    "Block 'run': ticks must be a whole number": lambda f: f.set("run", ticks=0),
    "format 2, and this version reads 1": lambda f: f.set("run", format=2).add("NEW", "new"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_names_its_block(file, capsys, tmp_path, message):
    done = call(capsys, "run", FAULTS[message](file).save(), "--out", tmp_path / "out")
    assert done.code == 2 and message in done.err
    assert not done.out and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "text", ["", "[]", "{", '{"blocks": [1], "wires": []}', '{"blocks": [], "wires": []}']
)
def test_what_is_no_diagram_is_refused(tmp_path, text):
    (tmp_path / "x.bd").write_text(text)
    with pytest.raises(ValueError, match=r"x\.bd"):
        steadyseek.run(tmp_path / "x.bd")


@pytest.mark.parametrize(
    ("kind", "name", "prefix"),
    [("GAIN", "K", ""), ("GAIN", "K", "="), ("SCOPE", "scale", ""), ("FUNCTION", "func", "lambda x: ")],
)
def test_code_runs_only_when_allowed(file, tmp_path, capsys, kind, name, prefix):
    mark = tmp_path / "mark"
    code = f"{prefix}(open({str(mark)!r}, 'w').close() or 2)"
    path = file.add(kind, "added", (1, int(kind != "SCOPE")), **{name: code}).wire("plant", "added").save()
    for command in (["run", path, "--out", tmp_path / "out"], ["diagram", path, "-o", tmp_path / "x.svg"]):
        done = call(capsys, *command)
        assert done.code == 2 and "Block 'added'" in done.err and "--allow-code" in done.err
    assert not mark.exists()
    assert steadyseek.run(path, allow_code=True).status == "ok"
    assert mark.exists()


def test_text_fields_are_never_evaluated(file, tmp_path):
    code = f"open({str(tmp_path / 'mark')!r}, 'w')"
    assert steadyseek.run(file.set("run", title=code).save(), allow_code=True).status == "ok"
    with pytest.raises(ValueError, match="Block 'cost'"):
        steadyseek.run(file.set("cost", form=code).save())
    assert not (tmp_path / "mark").exists()


def test_a_subsystem_imports_a_module_and_so_counts_as_code(file):
    with pytest.raises(ValueError, match=r"Block 'sub'.*--allow-code"):
        steadyseek.run(file.add("SUBSYSTEM", "sub", subsys="mine").save())
