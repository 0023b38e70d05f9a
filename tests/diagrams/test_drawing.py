import subprocess
import sys
from xml.etree import ElementTree

import matplotlib.image
import pytest

import steadyseek
from steadyseek.blocks import Cost, LinearPlant, PerturbHold
from steadyseek.diagrams.bdfile.outline import outline
from steadyseek.diagrams.wiring import wire
from support.bd import SHIPPED, File, stock_diagram
from support.cli import call


def texts_in(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_a_drawing_names_blocks_and_signals(tmp_path):
    texts = texts_in(steadyseek.save_diagram(SHIPPED / "demo.toml", tmp_path / "loop.svg"))
    assert {"controller", "plant", "cost", "Williams-Otto reactor", "feed_b,", "temperature"} <= set(texts)


def test_users_text_stays_text(tmp_path):
    plant = LinearPlant(0.5, 1, output_names=["$a_b$ & \x01\u6e29"], name="<script>x</script>")
    loop = wire(PerturbHold("auto", [0]), plant, Cost(lambda u, y: y[0]))
    path = steadyseek.save_diagram(loop, tmp_path / "loop.svg")
    assert {"<script>x</script>", "$a_b$ &  \u6e29"} <= set(texts_in(path))
    assert "<script" not in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "parameters", "need", "shown"),
    [
        ("BICYCLE", {"L": 1.5}, "the package that has BICYCLE blocks", "L\xa0=\xa01.5"),
        ("GAIN", {"K": "=2 * Kp"}, "the variable Kp", "2 * Kp"),
        ("INPORT", {}, "the signals of an outer diagram", "INPORT"),
    ],
)
def test_a_file_that_needs_something_from_outside_is_drawn(tmp_path, capsys, kind, parameters, need, shown):
    file = File(steadyseek.save_diagram(SHIPPED / "paper.bd", tmp_path / "x.bd"))
    file.add(kind, "added", **parameters).before_cost("added")
    file.add("GAIN", "loose", K=f"=open({str(tmp_path / 'mark')!r}, 'w')").save()
    done = call(capsys, "diagram", file.path, "-o", tmp_path / "x.svg")
    assert done.code == 0 and f"cannot run here: Block 'added' needs {need}" in done.err
    assert {"controller", "plant", "cost", "added", "loose", shown} <= set(texts_in(tmp_path / "x.svg"))
    assert len(outline(file.path)[0].links) == len(file.data["wires"])
    assert call(capsys, "diagram", file.path, "-o", tmp_path / "y.bd").code == 2
    assert not (tmp_path / "mark").exists()


def test_a_mistyped_block_is_not_taken_for_another_packages(tmp_path):
    file = File(steadyseek.save_diagram(SHIPPED / "paper.bd", tmp_path / "x.bd"))
    with pytest.raises(ValueError, match="Did you mean 'GAIN'"):
        steadyseek.save_diagram(file.add("GIAN", "odd").save(), tmp_path / "x.svg")


def test_stock_blocks_are_drawn_without_a_controller_and_pid_as_one(tmp_path):
    bd = stock_diagram()
    pid, plant = bd.PID(2, 1, 0.5, name="regulator"), bd.LTI_SISO([-1, 2], [1, 0.5, 1], name="motor")
    for start, end in ((bd.STEP(), pid[1]), (pid, plant), (plant, pid[0]), (plant, bd.SCOPE())):
        bd.connect(start, end)
    path = steadyseek.save_diagram(bd, tmp_path / "stock.bd")
    words = " ".join(texts_in(steadyseek.save_diagram(path, tmp_path / "stock.svg"))).replace("\xa0", " ")
    assert "(-s + 2) / (s\xb2 + 0.5s + 1)" in words
    assert words.count("regulator") == 1


def test_png_is_the_same_drawing_and_needs_no_qt(tmp_path):
    code = f"""
import sys, steadyseek
for name in ("a.png", "a.svg", "a.bd"):
    steadyseek.save_diagram({str(SHIPPED / "paper.bd")!r}, name)
assert not [name for name in sys.modules if name.startswith(("PySide", "PyQt", "bdedit", "graphviz"))]
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    pixels = matplotlib.image.imread(tmp_path / "a.png")
    _, _, width, height = map(float, ElementTree.parse(tmp_path / "a.svg").getroot().get("viewBox").split())
    assert pixels.shape[1] / pixels.shape[0] == pytest.approx(width / height, rel=0.01)
    assert 0.01 < (pixels[..., :3].max(axis=2) < 0.5).mean() < 0.2


def test_the_report_holds_the_drawing(tmp_path):
    result = steadyseek.run(SHIPPED / "paper.bd", ticks=10)
    drawing = steadyseek.save_diagram(result.diagram, tmp_path / "loop.svg").read_text(encoding="utf-8")
    assert drawing in result.save(tmp_path).read_text(encoding="utf-8")
