"""Finding an FMU's binary, and giving it its files."""

import struct
import sys
import tempfile

import fmpy
import pytest

from steadyseek.fmu import FmuPlant, _binary, _compile
from steadyseek.fmu.description import read_model
from support.lag import lag_fmu, library_name
from support.scripted import scripted_fmu

FOLDER = library_name().rpartition("/")[0]
ENDING = fmpy.sharedLibraryExtension


def settled(path):
    with FmuPlant(path, ["u"], ["y"]) as plant:
        plant.start([2], 100)
        return plant.step([2])[0]


@pytest.mark.parametrize("name", [f"other-name{ENDING}", f"liblag{ENDING}.1"])
def test_the_only_binary_is_loaded_whatever_its_name(tmp_path, name):
    def edit(files):
        files[f"{FOLDER}/{name}"] = files.pop(library_name())
        files[f"{FOLDER}/helper{ENDING}"] = b"a library without FMI's functions"

    with pytest.warns(UserWarning, match=f"its only one is loaded: {FOLDER}/{name}"):
        assert settled(lag_fmu(tmp_path, edit=edit)) == 2


def test_there_is_no_guessing_between_two_binaries(tmp_path):
    def edit(files):
        files[f"{FOLDER}/a{ENDING}"] = files[f"{FOLDER}/b{ENDING}"] = files.pop(library_name())

    with pytest.raises(ValueError, match=f"has no file {library_name()}"):
        settled(lag_fmu(tmp_path, edit=edit))


X86, ARM = 0x01000007, 0x0100000C
THIN = {cpu: struct.pack("<II", 0xFEEDFACF, cpu) for cpu in (X86, ARM)}
UNIVERSAL = struct.pack(">II5I5I", 0xCAFEBABE, 2, X86, 3, 0, 0, 0, ARM, 0, 0, 0, 0)


@pytest.mark.parametrize(
    ("binaries", "chosen"),
    [
        ({"darwin64": UNIVERSAL, "aarch64-darwin": THIN[ARM]}, "aarch64-darwin"),
        ({"darwin64": THIN[ARM]}, "darwin64"),
        ({"darwin64": UNIVERSAL}, "darwin64"),
        ({"darwin64": THIN[X86]}, None),
    ],
)
def test_apple_silicon_takes_only_arm_code(tmp_path, monkeypatch, binaries, chosen):
    added = {f"binaries/{folder}/lag.dylib": content for folder, content in binaries.items()}
    model = read_model(lag_fmu(tmp_path, edit=lambda files: files.update(added)))
    mac = {"architecture": "aarch64", "platform": "darwin64", "platform_tuple": "aarch64-darwin"}
    for name, value in (mac | {"sharedLibraryExtension": ".dylib"}).items():
        monkeypatch.setattr(fmpy, name, value)
    assert _binary.library_name(model, "co-simulation") == (chosen and f"binaries/{chosen}/lag.dylib")
    if not chosen:
        with pytest.raises(ValueError, match="no binary for this platform, aarch64-darwin"):
            FmuPlant(model.path, [], [])


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no second name for a folder")
def test_an_fmu_that_does_not_decode_its_uri_finds_its_files(tmp_path, monkeypatch):
    """PythonFMU's binary is one of those."""
    step = "self.y = float(open(self.resources + '/best.txt').read())"
    path = scripted_fmu(tmp_path, step, edit=lambda files: files.update({"resources/best.txt": "0.3"}))
    (scratch := tmp_path / "José Núñez").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert settled(path) == 0.3
    assert not list(scratch.iterdir())


def test_empty_and_deep_folders_are_made(tmp_path):
    more = {"resources/out/": "", "resources/" + "folder-of-tables/" * 20 + "table.txt": ""}
    step = "import os; self.y = float(os.path.isdir(self.resources + '/out'))"
    assert settled(scripted_fmu(tmp_path, step, edit=lambda files: files.update(more))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_a_compiler_that_is_only_a_stub_is_passed_over(tmp_path, monkeypatch):
    (stub := tmp_path / "cc").write_text("#!/bin/sh\nexit 1\n")
    stub.chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert _compile._compiler(plus=False)[0][1:3] == ["-m", "ziglang"]
