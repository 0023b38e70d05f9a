"""The page in real Chromium. All tests share one browser and one tab."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from playwright.sync_api import expect

import steadyseek
from steadyseek.editor.session import Session
from support.bd import NAMES, SHIPPED, File, assert_same_signals
from support.browser import Hands, chromium, find_chromium, serving
from support.cli import call, signals_in, summary_in
from support.editing import shipped_copy
from support.lag import lag_fmu, replacing

pytestmark = pytest.mark.skipif(not find_chromium(), reason="It needs Chromium on PATH, or in CHROMIUM.")


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield Hands(browser.new_context(viewport={"width": 1366, "height": 768}).new_page())


@pytest.fixture(scope="module")
def addresses():
    """Of the editors so far. A page asks its own until the next one is opened."""
    return []


@pytest.fixture
def opened(tab, addresses):
    """Call it with a file to open that. The page must raise no error and ask no other server."""
    with contextlib.ExitStack() as servers:

        def opened(path, **options):
            tab.server = servers.enter_context(serving(Session(path, **options)))
            addresses.append(tab.server.address)
            tab.open(tab.server.address)
            return tab

        yield opened
    errors, tab.errors[:] = list(tab.errors), []
    assert errors == []
    assert all(url.startswith(tuple(addresses)) for url in tab.requests)


def wires_of(hands):
    document = hands.server.session.document
    return {(document[a.block]["title"], document[b.block]["title"], b.port) for a, b in document.wires()}


def on_wire_into(hands, name, port=0):
    x, y = hands.port(name, "inputs", port)
    return x - 22, y


def test_a_lowered_bound_is_where_the_run_ends(opened, tmp_path):
    """The reactor's best temperature is 89.7."""
    hands = opened(shipped_copy(tmp_path))
    hands.form("controller")
    hands.fill("Ticks", "1200")
    hands.fill("max of temperature", "8x")
    expect(hands.field("max of temperature")).to_have_attribute("aria-invalid", "true")
    expect(hands.button("Run")).to_be_disabled()
    hands.field("max of temperature").press("Backspace")
    hands.page.keyboard.type("5")
    hands.page.keyboard.press("Control+Enter")  # at once, and without leaving the field

    summary = hands.outcome(1)
    assert summary_in(tmp_path / "results")["inputs"]["temperature"] == pytest.approx(85, abs=0.05)
    assert signals_in(tmp_path / "results")["temperature"].max() == 85
    expect(summary).to_contain_text("At a bound: temperature (upper)")
    expect(summary.locator(".saving.good")).to_have_count(2)
    expect(hands.page.locator("figcaption b")).to_have_text(["objective", "feed_b", "temperature"])
    report = summary.get_by_text("Open the report").evaluate("link => fetch(link.href).then(r => r.text())")
    assert "<h1>Williams-Otto reactor</h1>" in report


def test_an_fmu_a_gain_and_a_scope_run_as_on_the_command_line(opened, tmp_path, capsys):
    """The plant settles at y = 2 u behind the gain, so the cost (y - 3)^2 is least at u = 1.5."""
    folder, elsewhere = tmp_path / "my loops", tmp_path / "downloads"
    folder.mkdir()
    elsewhere.mkdir()
    hands = opened(path := shipped_copy(folder), baseline=False)
    before = wires_of(hands)
    hands.drop(lag_fmu(elsewhere), "plant")
    hands.field("Search the variables").fill("loa")
    expect(hands.page.locator(".variables tbody tr")).to_have_count(1)
    hands.field("load as input").uncheck()
    expect(hands.page.locator(".inputs tbody tr")).to_have_count(1)
    assert [hands.field(f"{end} of u").input_value() for end in ("min", "max")] == ["-10", "10"]
    hands.field("cost").press_sequentially("(cro")
    hands.page.get_by_role("option", name="crossed_at").wait_for()
    hands.press("Enter")
    expect(hands.field("cost")).to_have_value("(crossed_at")
    hands.fill("cost", "(y - 3)^2")
    hands.fill("Tick", "10")
    hands.fill("Ticks", "300")
    assert wires_of(hands) == before

    hands.press("Escape", "Escape")
    hands.add("gain", (600, 620))
    hands.drag(hands.middle("gain"), on_wire_into(hands, "plant"))
    hands.form("gain")
    hands.fill("K", "2")
    hands.press("Escape", "Space")
    hands.add("scope", (800, 650))
    hands.drag(hands.port("plant", "outputs"), hands.middle("scope"))
    after = before - {("controller", "plant", 0)}
    after |= {("controller", "gain", 0), ("gain", "plant", 0), ("plant", "scope", 0)}
    assert wires_of(hands) == after
    hands.press(*["Control+z"] * 5)
    assert wires_of(hands) == before
    expect(hands.block("gain")).to_have_count(0)
    hands.press(*["Control+y"] * 5, "Control+s")
    assert wires_of(hands) == after

    hands.run(1)
    expect(hands.page.locator("figcaption b")).to_have_text(["cost", "u", "scope"])
    assert call(capsys, "run", path, "--no-baseline", "--out", tmp_path / "by hand").code == 0
    assert (folder / "results/signals.csv").read_bytes() == (tmp_path / "by hand/signals.csv").read_bytes()
    assert summary_in(folder / "results")["inputs"]["u"] == pytest.approx(1.5, abs=0.02)

    hands.drop(lag_fmu(elsewhere, "segfault", 500), "plant")
    expect(hands.page.locator(".file b")).to_have_text("lag-2.fmu")
    expect(hands.run(2)).to_contain_text("Failed.")
    expect(hands.block("plant").locator("> title")).to_contain_text("The FMU crashed")
    expect(hands.page.locator('figure[data-key="cost"] .curve.before')).to_have_count(1)
    expect(hands.button("Run")).to_be_enabled()


@pytest.mark.parametrize("name", NAMES)
def test_a_shipped_diagram_survives_open_and_save(opened, tmp_path, name):
    hands = opened(path := shipped_copy(tmp_path, name))
    expect(hands.page.locator(".block")).to_have_count(len(File(path).data["blocks"]) - 1)
    expect(hands.page.locator(".problem")).to_have_count(0)
    hands.press("Control+s")
    assert json.loads(path.read_text()) == json.loads((SHIPPED / path.name).read_text())
    hands.press("Control+Shift+A", "Control+s")
    assert json.loads(path.read_text()) != json.loads((SHIPPED / path.name).read_text())
    ticks = 2 if name == "pi_tuning" else 20
    assert_same_signals(*(steadyseek.run(file, ticks=ticks) for file in (path, SHIPPED / path.name)))


def test_several_blocks_are_copied_and_unsaved_work_outlives_the_page(opened, tmp_path):
    hands = opened(path := shipped_copy(tmp_path, "paper"))
    (x, y), (right, _) = hands.middle("plant"), hands.middle("cost")
    hands.drag((x - 20, y - 200), (right, y + 20))
    hands.page.mouse.move(x, y + 200)
    hands.press("Control+c", "Control+v")
    assert ("plant 2", "cost 2", 1) in wires_of(hands)
    expect(hands.page.locator(".block.faulty")).to_have_count(2)

    hands.open(hands.server.address)
    expect(hands.page.locator("#toolbar .saved")).to_have_text("Not saved")
    hands.page.mouse.click(*hands.middle("cost 2"))
    hands.press("Delete")
    expect(hands.page.locator(".block")).to_have_count(4)

    theirs = File(path).set("run", ticks=7).save().read_text()
    hands.press("Control+s")
    expect(hands.page.locator("dialog")).to_contain_text("changed on disk")
    assert path.read_text() == theirs
    hands.button("Overwrite").click()
    expect(hands.page.locator("#toolbar .saved")).to_have_text("Saved")
    assert File(path)["plant 2"]


def test_the_field_with_the_focus_shows_what_comes_from_the_file_or_another_tab(opened, tmp_path):
    hands = opened(path := shipped_copy(tmp_path))
    bound, session = hands.field("max of temperature"), hands.server.session
    hands.form("controller")
    hands.fill("max of temperature", "85.")
    File(path).set("controller", upper=[6, 99]).save()
    hands.press("Control+s")
    expect(bound).to_have_value("85.")
    hands.button("Load the file").click()
    expect(bound).to_have_value("99")

    File(path).set("controller", upper=[6, 98]).save()
    hands.page.evaluate("dispatchEvent(new Event('focus'))")
    expect(bound).to_have_value("98")
    session.handle("undo", {})
    hands.page.evaluate("dispatchEvent(new Event('focus'))")
    expect(bound).to_have_value("99")
    expect(bound).to_be_focused()


def test_a_csv_signal_is_picked_with_a_preview(opened, tmp_path):
    lag_fmu(tmp_path)
    (tmp_path / "day.csv").write_text("hour;rain;demand\n0;9;1,5\n12;9;2,5\n24;9;1,5\n")
    hands = opened(shipped_copy(tmp_path))
    hands.form("plant")
    hands.page.get_by_text("Replace with an FMU").click()
    hands.button("lag.fmu").click()
    hands.button("Read load from a CSV file").click()
    hands.button("day.csv").click()
    expect(hands.button("Use it")).to_be_disabled()  # until it knows the column
    hands.field("Column").select_option(label="demand")
    expect(hands.page.locator("dialog figcaption")).to_contain_text("3 rows")
    hands.button("Use it").click()
    hands.button("File for load").click()
    hands.fill("Scale", "2")
    hands.button("Cancel").click()
    hands.button("File for load").click()
    expect(hands.field("Scale")).to_have_value("")
    hands.button("Cancel").click()
    hands.fill("cost", "y^2 + load")
    hands.fill("Tick", "3600")
    hands.press("Control+s")
    load = steadyseek.run(tmp_path / "reactor.bd", ticks=3).signals["load"]
    np.testing.assert_allclose(load, 1.5 + np.arange(3) / 12)


def test_names_stay_text_and_code_and_outside_files_are_refused(opened, tmp_path, monkeypatch):
    monkeypatch.setattr("steadyseek.editor.session.MAX_UPLOAD", 1_000_000)
    markup, folder = "<img src=x onerror=alert(1)>", tmp_path / "loops"
    folder.mkdir()
    lag_fmu(tmp_path)
    lag_fmu(folder, edit=replacing('name="load"', 'name="&lt;img src=x onerror=alert(1)&gt;"'))
    file = File(shipped_copy(folder))
    file["cost"]["title"] = markup
    hands = opened(file.save())
    expect(hands.block(markup)).to_contain_text("<img src=x")
    hands.form("plant")

    hands.fill("feed_a", f"=open({str(tmp_path / 'ran')!r}, 'w')")
    expect(hands.page.locator("#form .fault")).to_contain_text("--allow-code")
    hands.press("Control+Enter")
    expect(hands.page.locator("#notice")).to_contain_text("It cannot run yet")
    assert not (tmp_path / "ran").exists()

    (tmp_path / "big.fmu").write_bytes(bytes(1_000_001))
    hands.drop(tmp_path / "big.fmu", "plant")
    expect(hands.page.locator("#notice")).to_contain_text("over the limit of 1 MB")
    assert not (folder / "big.fmu").exists()

    hands.drop(folder / "lag.fmu", "plant")
    expect(hands.page.locator("table.inputs")).to_contain_text(markup)
    expect(hands.page.locator("main img")).to_have_count(0)
    hands.page.get_by_text("More settings").click()
    hands.fill("path", "../lag.fmu")
    expect(hands.page.locator("#form .field .fault")).to_contain_text("outside the diagram's folder")
    expect(hands.page.locator(".variables")).to_have_count(0)


class _OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *details):
        pass


def test_no_key_another_host_name_and_another_origin_are_refused(opened, tmp_path):
    hands = opened(shipped_copy(tmp_path, "paper"))
    server, page = hands.server, hands.page.context.new_page()
    for address in (
        f"http://{server.host}/",
        f"http://{server.host}/main.js",
        f"http://{server.host}/{server.key[::-1]}/",
        server.address.replace("127.0.0.1", "localhost"),
    ):
        assert page.goto(address).status == 403

    post = "([url, body]) => fetch(url, {method: 'POST', mode: 'no-cors', body}).catch(() => 0)"
    order = [f"{server.address}command", json.dumps({"command": "tidy"})]
    with HTTPServer(("127.0.0.1", 0), _OtherSite) as other:
        threading.Thread(target=other.serve_forever, args=[0.02], daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        page.evaluate(post, order)
        page.close()
        other.shutdown()
    assert server.session.is_saved
    hands.page.evaluate(post, order)  # the same request from its own page
    assert not server.session.is_saved
