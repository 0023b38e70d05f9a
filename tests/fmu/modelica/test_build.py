"""The FMU as a file: its description, the cache, and the choice of the model."""

import os
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

import fmpy
import pytest
from fmpy.fmi1 import FMICallException

from steadyseek.fmu.modelica import build
from support.modelica import simulate, variables_of

TANKS = """
model Tank "A tank"
    type Temperature = Real(unit = "°C", min = -273.15);
    parameter Real top = 90 "Limit" + " <&>";
    final parameter Real locked = 1;
    parameter Real half = top / 2;
    Temperature T(start = 20, max = top, nominal = 50) "Température";
equation
    der(T) = half - T;
    annotation(Icon(graphics = {Rectangle(extent = {{-1, 1}, {1, -1}})}));
end Tank;
function unused input Real u; output Real y; algorithm y := u; end unused;
model Plant Tank tank; output Real y[2](each unit = "m") = {1, tank.T}; end Plant;
// no line end after this comment"""


def write(folder, text, name="tanks.mo", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding, newline="\r\n")
    return folder / name


def name_of(fmu):
    return fmpy.read_model_description(str(fmu)).modelName


def test_variables_keep_their_names_and_attributes(tmp_path):
    variables = variables_of(build(write(tmp_path, TANKS)))
    state = variables["tank.T"]
    assert (state.unit, state.description) == ("°C", "Température")
    assert [float(value) for value in (state.start, state.min, state.max, state.nominal)] == [
        20,
        -273.15,
        90,
        50,
    ]
    assert (variables["y[2]"].causality, variables["y[2]"].unit) == ("output", "m")
    assert (variables["tank.top"].causality, variables["tank.top"].description) == ("parameter", "Limit <&>")
    assert variables["tank.half"].causality == "calculatedParameter"
    assert variables["tank.locked"].variability == "constant"


def test_parameters_tune_during_a_run_and_the_state_restores(tmp_path, capsys):
    path = build(write(tmp_path, TANKS))
    slot = {name: [variable.valueReference] for name, variable in variables_of(path).items()}
    folder = fmpy.extract(str(path), tmp_path / "unpacked")
    fmu = fmpy.instantiate_fmu(folder, fmpy.read_model_description(folder))
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    saved = fmu.getFMUstate()
    fmu.setReal(slot["tank.top"], [100])
    assert fmu.getReal(slot["der(tank.T)"]) == [30]
    fmu.setFMUstate(saved)
    assert fmu.getReal(slot["der(tank.T)"]) == [25]
    with pytest.raises(FMICallException):
        fmu.setReal(slot["tank.half"], [1])
    assert "'tank.half' cannot be set" in capsys.readouterr().out
    fmu.freeFMUstate(saved)
    fmu.freeInstance()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_encodings_give_the_same_fmu(tmp_path, encoding):
    assert build(write(tmp_path, TANKS, encoding=encoding)) == build(write(tmp_path, TANKS))


def test_quoted_names(make):
    assert simulate(make("Real 'a b?' = 2, y = 'a b?';"))["y"][0] == 2


def test_a_string_may_end_with_a_backslash(make):
    variables = variables_of(make(r'Real x = 1 "C:\\"; Real y = 2 "b .5";'))
    assert [variable.description for variable in variables.values()] == ["C:\\", "b .5"]


def test_the_model_is_chosen_only_where_there_is_no_doubt(tmp_path):
    source = write(tmp_path, TANKS)
    assert [name_of(build(source)), name_of(build(source, "Tank"))] == ["Plant", "Tank"]
    with pytest.raises(ValueError, match="Did you mean 'Plant'"):
        build(source, "Plnat")
    two = "package P model A Real x = 1; end A; model B Real x = 2; end B; end P;"
    with pytest.raises(ValueError, match=r"several models: P\.A, P\.B"):
        build(write(tmp_path, two))
    write(tmp_path, "model A Real x = 3; end A;", "A.mo")
    assert name_of(build(write(tmp_path, two), "A")) == "P.A"
    assert name_of(build(write(tmp_path, two, "b.mo"))) == "P.B"


def test_the_cache_goes_by_content_and_tools(tmp_path, monkeypatch):
    first = build(write(tmp_path, TANKS))
    made = first.stat().st_mtime_ns
    (tmp_path / "copy").mkdir()
    assert build(write(tmp_path / "copy", TANKS)) == first
    assert first.stat().st_mtime_ns == made
    assert simulate(build(write(tmp_path, TANKS.replace("90", "80"))))["tank.half"][0] == 40
    monkeypatch.setattr(metadata, "version", lambda name: "99")
    assert build(write(tmp_path, TANKS)) != first


def test_apple_silicon_has_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(fmpy, "platform", "darwin64")
    monkeypatch.setattr(fmpy, "platform_tuple", "aarch64-darwin")
    with zipfile.ZipFile(build(write(tmp_path, "model OnArm Real x = 1; end OnArm;"))) as archive:
        folders = [name.split("/")[1] for name in archive.namelist() if name.startswith("binaries/")]
    assert folders == ["aarch64-darwin"]


def test_a_damaged_fmu_in_the_cache_is_named(tmp_path):
    source = write(tmp_path, "model Damaged Real x = 1; end Damaged;")
    (fmu := build(source)).write_bytes(b"")
    try:
        with pytest.raises(ValueError, match=r"Delete .*tanks\.fmu"):
            build(source)
    finally:
        fmu.unlink()


def test_a_build_needs_no_compiler_and_leaves_no_trace(tmp_path, monkeypatch, capfd):
    folder = tmp_path / "ein Verzeichnis é"
    folder.mkdir()
    source = write(folder, f"// {tmp_path}\n{TANKS}")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    for name in ("PATH", "TMPDIR", "TEMP"):
        monkeypatch.setenv(name, str(folder))
    assert build(source.name).is_file()
    assert Path.cwd() == folder
    assert list(folder.iterdir()) == [source]
    assert capfd.readouterr() == ("", "")


def test_parallel_processes_share_an_empty_cache(tmp_path):
    code = "import sys; from steadyseek.fmu.modelica import build; print(build(sys.argv[1]))"
    command = [sys.executable, "-c", code, write(tmp_path, TANKS)]
    env = {**os.environ, "STEADYSEEK_CACHE": str(tmp_path / "cache")}
    with ThreadPoolExecutor() as pool:
        (path,) = set(
            pool.map(lambda _: subprocess.check_output(command, env=env, text=True).strip(), range(2))
        )
    assert sorted(Path(path).parents[1].rglob("*")) == [Path(path).parent, Path(path)]
    assert simulate(path)["tank.T"][0] == 20


def test_importing_needs_no_extra():
    code = "import sys; sys.modules.update(pymoca=None, casadi=None); import steadyseek.fmu.modelica"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", missing)
    with pytest.raises(ValueError, match=r'pymoca.*pip install "\.\[modelica\]"'):
        build(write(tmp_path, TANKS))


def test_a_missing_file_is_named(tmp_path):
    write(tmp_path, TANKS)
    with pytest.raises(ValueError, match=r"Did you mean 'tanks\.mo'"):
        build(tmp_path / "tank.mo")
