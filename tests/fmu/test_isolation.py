"""Two FMUs in one process share neither code nor state."""

import csv
import shutil
import subprocess
import sys
import types
from contextlib import ExitStack

import fmpy
import pytest

from steadyseek.fmu import FmuPlant
from steadyseek.fmu._compile import compile_library
from support.cli import call
from support.lag import lag_fmu
from support.scripted import scripted_fmu

LAZY = "import helper; helper.calls += 1; self.y = (self.u - BEST) ** 2 + helper.OFFSET * helper.calls"


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two builds of one script. Each imports its helper only once it runs."""
    return [
        scripted_fmu(
            tmp_path_factory.mktemp("twin"), LAZY, f"BEST = {best}", helper=f"OFFSET = {offset}\ncalls = 0"
        )
        for best, offset in ((1, 10), (2, 100))
    ]


def test_python_fmus_of_one_name_keep_their_own_modules(twins, monkeypatch):
    monkeypatch.setitem(sys.modules, "plant", users := types.ModuleType("plant"))
    path = list(sys.path)
    plants = [FmuPlant(fmu, ["u"], ["y"]) for fmu in (*twins, twins[0])]
    for _ in range(2):
        for plant in plants:
            plant.start([0], 1)
        assert [plant.step([0])[0] for plant in plants * 2] == [11, 104, 11, 21, 204, 21]
        assert (sys.modules["plant"], "helper" in sys.modules, sys.path) == (users, False, path)
    for plant in plants:
        plant.close()


def test_a_restart_forgets_the_globals_of_a_python_fmu(twins):
    with FmuPlant(twins[0], ["u"], ["y"], restart=True) as plant:
        plant.start([0], 1)
        assert [plant.step([u])[0] for u in (0, 3, 0)] == [11, 14, 11]


def test_a_sweep_over_both_runs_the_code_of_each(tmp_path, capsys):
    for name, best in (("a.fmu", 0.3), ("b.fmu", -0.6)):
        scripted_fmu(tmp_path, f"self.y = (self.u - {best}) ** 2", name=name)
    controller = '[controller]\nmethod = "two-point"\neta = 0.1\ndelta = 0.001\n'
    scenario = '[plant]\nfmu = "a.fmu"\n[inputs.u]\n[cost]\nminimize = "y"\n[run]\nticks = 200\n'
    (path := tmp_path / "s.toml").write_text(scenario + controller)
    options = "--set", "plant.fmu=a.fmu,b.fmu", "--seeds", 1, "--workers", 1, "--out", tmp_path / "out"
    assert call(capsys, "sweep", path, *options).code == 0
    with (tmp_path / "out" / "runs.csv").open(newline="") as file:
        found = {row["plant.fmu"]: float(row["estimate.u"]) for row in csv.DictReader(file)}
    assert found == pytest.approx({"a.fmu": 0.3, "b.fmu": -0.6}, abs=0.01)


# The least that makes an FMU of the description in lag.py. Its y is whatever `value` gives after a step.
STUB = """
static double y;
int fmi2SetupExperiment() { return 0; }
int fmi2EnterInitializationMode() { return 0; }
int fmi2ExitInitializationMode() { return 0; }
int fmi2DoStep() { return y = value(), 0; }
int fmi2GetReal(void *c, void *r, long n, double *x) { return *x = y, 0; }
void *fmi2Instantiate() { return &y; }
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses the Linux loader")


def packed(folder, *binaries):
    files = {f"binaries/{fmpy.platform}/{file.name}": file.read_bytes() for file in binaries}
    for file in binaries:
        file.unlink()
    return lag_fmu(folder, edit=lambda all_files: all_files.update(files))


def each_counts_on_from_its_own_start(first, second):
    with ExitStack() as stack:
        plants = [stack.enter_context(FmuPlant(fmu, [], ["y"])) for fmu in (first, second, first)]
        for plant in plants:
            plant.start(None, 1)
        assert [plant.step([])[0] for plant in plants * 2] == [10, 20, 10, 11, 21, 11]
    with FmuPlant(second, [], ["y"], restart=True) as plant:
        plant.start(None, 1)
        assert [plant.step([])[0] for _ in range(3)] == [20, 20, 20]


@linux_only
@pytest.mark.parametrize("flags", [[], ["-Wl,-rpath,$ORIGIN"]])
def test_shipped_libraries_of_one_name_stay_apart(tmp_path, flags):
    def fmu(start):
        (folder := tmp_path / str(start)).mkdir()
        (folder / "part.c").write_text(f"static double count = {start}; double value() {{ return count++; }}")
        (folder / "lag.c").write_text("double value();" + STUB)
        compile_library([folder / "part.c"], part := folder / "libpart.so", ["-Wl,-soname,libpart.so"])
        compile_library([folder / "lag.c", part], folder / "lag.so", flags)
        return packed(folder, folder / "lag.so", part)

    each_counts_on_from_its_own_start(fmu(10), fmu(20))


@linux_only
@pytest.mark.skipif(not shutil.which("g++"), reason="only GCC makes unique symbols")
def test_static_variables_of_cpp_fmus_stay_apart(tmp_path):
    def fmu(start):
        (folder := tmp_path / str(start)).mkdir()
        value = f"inline double value() {{ static double count = {start}; return count++; }}"
        (folder / "lag.cpp").write_text(f'{value} extern "C" {{ {STUB} }}')
        subprocess.run(["g++", "-shared", "-fPIC", "lag.cpp", "-o", "lag.so"], cwd=folder, check=True)
        return packed(folder, folder / "lag.so")

    each_counts_on_from_its_own_start(fmu(10), fmu(20))
