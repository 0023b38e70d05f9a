"""`within`, `import`, package folders, and the parts of a file that a model does not use."""

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from steadyseek.cli import main
from steadyseek.fmu.modelica import build
from steadyseek.sweep.sources import Sources
from support.modelica import assert_close, simulate

SITE = {
    "Site 1.2/package.mo": """within; package Site "A site"
        extends Site.Icons.Folder; extends Missing.Icon;
        import SI = Modelica.Units.SI;
        constant SI.Time tau = 2;
        annotation(uses(Modelica(version = "4.0.0")));
        end Site;""",
    "Site 1.2/Icons.mo": "within Site; package Icons partial package Folder end Folder; end Icons;",
    "Site 1.2/Broken.mo": 'within Site; model Broken Real x = "',
    "Site 1.2/Parts/package.mo": "within Site; package Parts constant Real gain = 3; end Parts;",
    "Site 1.2/Parts/Lag.mo": """within Site.Parts; model Lag SI.Height h(start = 0);
        equation tau * der(h) = gain - h; assert(h < 2, "full"); end Lag;""",
    "Site 1.2/Plants/package.mo": "within Site; package Plants end Plants;",
    "Site 1.2/Plants/Tank.mo": """within Site.Plants; model Tank
        import Site.Parts.*; import Shared.{a, b}; import renamed = Shared.c;
        Lag lag; Real y = a + b + renamed + .Site.tau + Parts.gain; end Tank;""",
    "Shared.mo": "package Shared constant Real a = 10, b = 100, c = 1000; end Shared;",
}
TANK = "Site 1.2/Plants/Tank.mo"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def test_a_model_in_a_package_folder(tmp_path, capsys, monkeypatch):
    write(tmp_path, SITE)
    monkeypatch.chdir((tmp_path / TANK).parent)
    fmu = build("Tank.mo")
    result = simulate(fmu)
    assert_close(result, {"lag.h": 3 * (1 - np.exp(-result["time"] / 2)), "y": 1115})
    with pytest.raises(FMICallException):
        simulate(fmu, stop=5)
    assert "Line 2 of ../Parts/Lag.mo: an assertion failed: full" in capsys.readouterr().out
    assert main(["build", str(tmp_path / "Site 1.2"), "--model", "Tank"]) == 0
    assert fmpy.read_model_description("Site 1.2.fmu").modelName == "Site.Plants.Tank"


def test_a_change_in_any_file_builds_again(tmp_path):
    write(tmp_path, SITE)
    first = build(tmp_path / TANK)
    sweep = Sources(tmp_path, [{"plant": {"modelica": TANK}}], [])
    assert set(sweep.digests) == set(SITE)
    write(tmp_path, dict.fromkeys(("Shared - Copy.mo", "Shared 0.9.mo"), "package Shared end Shared;"))
    assert build(tmp_path / TANK) == first
    write(tmp_path, {"Shared.mo": SITE["Shared.mo"].replace("1000", "2000")})
    assert simulate(build(tmp_path / TANK))["y"][0] == 2115
    (tmp_path / "Shared.mo").rename(tmp_path / "Shared 1.0.mo")
    with pytest.raises(ValueError, match=r"Shared 0\.9\.mo and .*Shared 1\.0\.mo hold the same class"):
        build(tmp_path / TANK)
    (tmp_path / "Shared 0.9.mo").unlink()
    # A new file hides the package that was further out.
    write(tmp_path, {"Site 1.2/Plants/Parts.mo": "within Site.Plants; package Parts\nReal +; end Parts;"})
    with pytest.raises(ValueError, match=r"Tank\.mo, line 3: 'Parts\.gain' is not.*2 of Parts\.mo\): syntax"):
        build(tmp_path / TANK)


def test_a_lone_file_builds_whatever_else_it_holds(tmp_path):
    text = """within Site.Units;
        model Tank
            import Buildings.Fluid.*; import Modelica.Blocks.Sources.Step;
            extends Buildings.Icons.Tank;
            inner Modelica.Fluid.System system;
            replaceable package Medium = Modelica.Media.Water.StandardWater(x = [1; 2]);
            constant Real broken = (1 + ;
            constant Real level = 4;
            model Typo Real x = 2 ^ 3 ^ (2 § ; end Typo;
            model Small "An old-style annotation follows"
                annotation(Icon(points = [1, 2; 3, 4], text = "end Small;"));
                Real h(start = 0, fixed = true);
                model Unused Real x; algorithm when x > 1 then x := 0; end when; end Unused;
            equation
                annotation(Diagram());
                der(h) = Site.Units.Tank.level - h;
            end Small;
        algorithm
            x := 1 1;
        end Tank;
        modle Misspelt Real x; end Misspelt;
        model Unclosed Real x;"""
    write(tmp_path, {"Tank.mo": text})
    result = simulate(build(tmp_path / "Tank.mo", "Tank.Small"))
    assert_close(result, {"h": 4 * (1 - np.exp(-result["time"]))})
    for model, fault in [("Typo", "line 9"), ("Misspelt", "'modle'"), ("Unclosed", "never closed")]:
        with pytest.raises(ValueError, match=fault):
            build(tmp_path / "Tank.mo", model)


def test_init_says_how_to_free_an_input_with_a_value(tmp_path, capsys):
    write(
        tmp_path,
        {"Tank.mo": "model Tank input Real u = 1; output Real h; equation der(h) = u - h; end Tank;"},
    )
    assert main(["init", str(tmp_path / "Tank.mo"), "-o", str(tmp_path / "tank.toml")]) != 0
    assert "Write an input as `input Real u(start = 1)`" in capsys.readouterr().err
