"""The installed package is whole, and its imports point one way."""

import ast
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["seekers", "series", "fmu", "live", "blocks", "diagrams", "app"]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]


@pytest.mark.parametrize("layer", LAYERS)
def test_every_file_goes_into_the_wheel(layer):
    shipped = set()
    for package in SETUP["packages"]:
        parts = package.split(".")[1:]
        folder = ROOT.joinpath(*([] if parts and parts[0] in LAYERS else ["app"]), *parts)
        for pattern in ["*.py", *SETUP["package-data"].get(package, [])]:
            shipped |= set(folder.glob(pattern))
    files = {path for path in (ROOT / layer).rglob("*") if path.is_file() and path.suffix != ".pyc"}
    icon_source = ROOT / "blocks" / "Icons" / "draw.py"
    assert {path for path in files - shipped if not path.name.startswith(".")} <= {icon_source}


@pytest.mark.parametrize(
    ("layer", "allowed", "banned"),
    [
        ("seekers", {"seekers"}, {"bdsim", "fmpy", "matplotlib"}),
        ("series", {"seekers", "series"}, {"bdsim", "fmpy", "matplotlib"}),
        ("fmu", {"seekers", "series", "fmu"}, {"bdsim", "asyncua"}),
        ("live", {"seekers", "live"}, {"bdsim", "fmpy", "matplotlib"}),
        ("blocks", {"seekers", "series", "fmu", "live", "blocks"}, {"fmpy", "asyncua"}),
        ("diagrams", {"seekers", "series", "fmu", "blocks", "diagrams"}, {"fmpy", "bdedit"}),
    ],
)
def test_imports_point_one_way(layer, allowed, banned):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for top, *rest in (f"{prefix}{alias.name}".split(".") for alias in node.names):
                    assert top not in banned, path
                    assert top != "steadyseek" or rest[0] in allowed, path
