"""Changes to blocks and wires, undo, and the shapes that the page is given."""

import random
from itertools import combinations, pairwise

import numpy as np
import pytest

import steadyseek
from steadyseek.editor import catalog
from steadyseek.editor.routing import Ends, Router
from support.bd import SHIPPED, File, assert_same_signals
from support.editing import Editor, shipped_copy


def crosses(route, box):
    left, top, right, bottom = box
    return any(
        min(a[0], b[0]) < right
        and max(a[0], b[0]) > left
        and min(a[1], b[1]) < bottom
        and max(a[1], b[1]) > top
        for a, b in pairwise(route)
    )


def pixels(route):
    """The unit steps of a wire."""
    return {
        (x, y, a[1] == b[1])
        for a, b in pairwise(route)
        for x in range(min(a[0], b[0]), max(a[0], b[0]) + (a[0] == b[0]))
        for y in range(min(a[1], b[1]), max(a[1], b[1]) + (a[1] == b[1]))
    }


def assert_readable(scene):
    boxes = [(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in scene["blocks"]]
    for wire in scene["wires"]:
        assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(wire["points"]))
        assert not any(crosses(wire["points"], box) for box in boxes)
    for one, other in combinations(scene["wires"], 2):
        assert one["from"] == other["from"] or not pixels(one["points"]) & pixels(other["points"])


@pytest.mark.parametrize("name", ["algorithm1", "pi_tuning"])
def test_wires_go_around_blocks_and_have_a_dot_for_each_branch(tmp_path, name):
    editor = Editor(shipped_copy(tmp_path, name))
    for scene in (editor.state["scene"], editor("tidy")["scene"]):
        assert_readable(scene)
        branches = len(scene["wires"]) - len({wire["from"] for wire in scene["wires"]})
        assert branches / 2 <= len(scene["dots"]) <= branches  # two branches may leave at one dot
        for dot in scene["dots"]:
            x, y = dot["at"]
            passing = [
                w["from"] for w in scene["wires"] if crosses(w["points"], (x - 1, y - 1, x + 1, y + 1))
            ]
            assert len(passing) > 1 and set(passing) == {dot["from"]}


def test_wires_avoid_blocks_wherever_those_are_moved():
    rng, router = random.Random(1), Router()
    cells = [(x, y) for x in range(0, 1200, 192) for y in range(0, 600, 120)]
    places = rng.sample(cells, 14)
    for _ in range(8):
        places[rng.randrange(14)] = rng.choice([cell for cell in cells if cell not in places])
        boxes = [(x, y, x + 100, y + 48) for x, y in places]
        ends = {
            i: Ends(i, (a[2], a[1] + 24), 1, (b[0], b[1] + 24), 1) for i, (a, b) in enumerate(pairwise(boxes))
        }
        for i, route in router.routes(ends, boxes, []).items():
            assert (route[0], route[-1]) == (ends[i].start, ends[i].end)
            assert not any(crosses(route, box) for box in boxes)


def test_a_block_goes_into_a_wire_and_a_scope_taps_it(editor):
    editor.add("GAIN", into=("plant", "cost", 1))
    editor.add(
        "SCOPE", at=(editor.shape("cost")["x"] - 40, editor.shape("cost")["y"]), into=("gain", "cost", 1)
    )
    editor.set("gain", K="3")
    editor.set("cost", form="y[1]")
    assert {("plant", "gain", 0), ("gain", "cost", 1), ("gain", "scope", 0)} < editor.wires()
    assert_readable(editor.state["scene"])
    editor("save")
    first = [steadyseek.run(file, ticks=1).signals["y[1]"] for file in (editor.path, SHIPPED / "paper.bd")]
    np.testing.assert_allclose(first[0], 3 * first[1])


def test_every_change_is_undone_and_redone(editor):
    snapshots = [editor.session.document.snapshot()]
    piece = editor.ask("copy", blocks=[editor.id("plant"), editor.id("cost")])
    for command, arguments in [
        ("add", {"kind": "SUM", "x": 0, "y": 300}),
        ("paste", {"piece": piece, "x": 0, "y": 500}),
        ("move", {"blocks": [editor.id("plant")], "dx": 12, "dy": 120}),
        ("flip", {"blocks": [editor.id("cost")]}),
        ("delete", {"wires": [editor.wire("cost", "controller")]}),
        ("delete", {"blocks": [editor.id("plant")]}),
        ("tidy", {}),
    ]:
        editor(command, **arguments)
        snapshots.append(editor.session.document.snapshot())
    assert len(set(snapshots)) == len(snapshots)
    for command, expected in (("undo", snapshots[-2::-1]), ("redo", snapshots[1:])):
        for snapshot in expected:
            assert editor(command)["saved"] == (snapshot == snapshots[0])
            assert editor.session.document.snapshot() == snapshot


def test_a_command_that_fails_changes_nothing(editor):
    with pytest.raises(ValueError, match="no longer"):
        editor("connect", wire=editor.wire("plant", "cost", 7), instead=editor.wire("plant", "cost", 1))
    assert editor("look")["saved"] and not editor.state["can_undo"]


def test_a_half_typed_text_costs_no_wire_and_no_step_of_undo(editor):
    editor.add("SUM")
    editor.connect("plant", "sum", 1)
    for text in ("+", "", "+", "+-", "+-+"):
        editor("set", "sum", name="signs", text=text, typing="signs")
    assert ("plant", "sum", 1) in editor.wires() and len(editor.shape("sum")["inputs"]) == 3
    editor("undo")
    assert editor.values("sum") == {} and ("plant", "sum", 1) in editor.wires()


def test_wiring_faults_are_marked_on_their_blocks_all_at_once(reactor):
    reactor.add("CLIP")
    reactor("row", "controller")
    assert reactor.problems().keys() == {"clip", "plant"}
    assert "not connected" in reactor.problems()["clip"] and "carries 3" in reactor.problems()["plant"]
    reactor("undo")
    reactor.add("GAIN")
    reactor.connect("clip", "gain")
    reactor.connect("gain", "clip")
    assert reactor.problems().keys() == {"clip", "gain"} and "algebraic loop" in reactor.problems()["gain"]
    with pytest.raises(ValueError, match="cannot run yet"):
        reactor("run")


def test_the_controllers_ports_keep_their_wires(editor):
    editor.set("controller", method="auto", eta="", delta="", hold="")
    editor("ports", "controller", ports=["conditions"])
    editor.add("CONSTANT")
    editor.connect("constant", "controller", 1)
    editor("ports", "controller", ports=["conditions", "g"])
    assert {("cost", "controller", 0), ("constant", "controller", 2)} < editor.wires()
    assert editor.problems() == {"controller": "Its input 'g' is not connected."}


def test_every_block_in_the_palette_can_be_added_and_has_a_form(tmp_path):
    (tmp_path / "empty.bd").write_text('{"blocks": [], "wires": []}')
    editor = Editor(tmp_path / "empty.bd")
    for entry in catalog.palette():
        (block,) = editor("add", kind=entry["kind"], x=0, y=0)["select"]
        form = editor.session.state(block)["form"]
        assert form["about"] and len(editor.state["scene"]["blocks"]) == 1, entry
        if entry["group"] in ("Plants", "Optimizing"):
            assert all(field["help"] for field in form["fields"]), entry
        editor("undo")


def test_a_file_from_bdedit_keeps_its_connectors_and_backward_wires(tmp_path):
    file = File(shipped_copy(tmp_path, "paper")).add("CONNECTOR", "bend").before_cost("bend")
    wire = file.data["wires"][0]
    wire["start_socket"], wire["end_socket"] = wire["end_socket"], wire["start_socket"]
    editor = Editor(file.save())
    assert not editor.problems() and len(editor.state["scene"]["wires"]) == 5
    editor("tidy")
    editor("save")
    assert_same_signals(*(steadyseek.run(path, ticks=5) for path in (file.path, SHIPPED / "paper.bd")))
