"""The server's guards, the command that starts it, and a run that is stopped."""

import http.client
import json
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

from steadyseek.editor.folder import MAX_UPLOAD
from steadyseek.editor.server import Server
from support.bd import File
from support.browser import serving
from support.cli import call, signals_in, summary_in
from support.lag import lag_fmu


@pytest.fixture
def server(editor):
    with serving(editor.session) as server:
        yield server


def ask(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(server.host)
    connection.request("GET" if body is None else "POST", path.replace("KEY", server.key), body, headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def test_every_route_needs_the_key_the_host_and_the_origin(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    look = json.dumps({"command": "look"})
    for path, body in (
        ("/KEY/", None),
        ("/KEY/main.js", None),
        ("/KEY/command", look),
        ("/KEY/upload/a.csv", "1"),
    ):
        assert ask(server, path, body, Origin=f"http://{server.host}").status == 200
        assert ask(server, path.replace("/KEY", ""), body).status == 403
        assert ask(server, path.replace("KEY", "KEYs"), body).status == 403
        assert ask(server, path, body, Host="editor.example").status == 403
        assert ask(server, path, body, Origin="http://editor.example").status == 403
        assert ask(server, path, body, Origin="null").status == 403
    for path in ("paper.bd", "../server.py", "..%2fserver.py", "runs/1/report.html"):
        assert ask(server, f"/KEY/{path}").status == 404


def test_the_browsers_ticket_works_once(server):
    ticket = urlsplit(server.ticket()).path
    assert ask(server, f"{ticket}/main.js").status == 403
    assert ask(server, ticket).headers["Location"] == server.address
    assert ask(server, ticket).status == 403


def test_an_upload_stays_in_the_folder_and_replaces_nothing(server, tmp_path):
    names = [json.loads(ask(server, "/KEY/upload/my%20day.csv", text).text)["name"] for text in "aab"]
    assert names == ["my day.csv", "my day.csv", "my day-2.csv"]
    for name in ("../x.csv", "..\\x.csv", "C:x.csv", ".x.csv", "nul.csv", "plant.py", "paper.bd"):
        assert ask(server, f"/KEY/upload/{quote(name, safe='')}", "").status == 400
    too_big = ask(server, "/KEY/upload/big.fmu", "", **{"Content-Length": str(MAX_UPLOAD + 1)})
    assert (too_big.status, too_big.text) == (413, "The limit is 500 MB.")
    assert {path.name for path in tmp_path.iterdir()} == {"paper.bd", *names}
    assert (tmp_path / "my day.csv").read_text() == "a"


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The servers that the command starts. Each ends at once, as by Ctrl-C."""

    def serve(server):
        servers.append(server)
        raise KeyboardInterrupt

    servers = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Server, "serve_forever", serve)
    monkeypatch.setattr("steadyseek.cli.editor_launcher._SPARES", 0)
    return servers


def test_the_command_prints_the_address_first_and_starts_at_a_model(started, capsys):
    done = call(capsys, "edit", "--no-browser")
    assert done.code == 0 and done.out.splitlines()[0] == started[0].address and Path("loop.bd").exists()

    assert call(capsys, "edit", lag_fmu("."), "-o", "loops/lag.bd", "--no-browser").code == 0
    page = started[1].session.handle("open", {})
    assert [problem["name"] for problem in page["problems"]] == ["cost"]
    assert started[1].session.state(page["open"])["form"]["model"]["path"] == "../lag.fmu"
    assert File(Path("loops/lag.bd")).parameters("controller")["upper"] == [10, None]
    assert started[0].key != started[1].key


def test_the_command_explains_a_taken_port_and_a_missing_file(started, capsys, editor):
    with Server(editor.session) as first:
        refused = call(capsys, "edit", editor.path, "--no-browser", "--port", first.server_address[1])
    assert refused.code == 2 and "--port" in refused.err
    for name in ("none.bd", "none.fmu", "none.mo"):
        refused = call(capsys, "edit", name, "--no-browser")
        assert refused.code == 2 and name in refused.err
    assert not Path("none.bd").exists()


def test_a_run_is_plotted_as_it_goes_and_keeps_its_rows_when_stopped(reactor, tmp_path):
    reactor.session.baseline = False
    reactor("ticks", text="60000")
    reactor("run")
    with pytest.raises(ValueError, match="under way"):
        reactor("run")
    while (live := reactor.session.progress()["run"]).get("stride", 1) == 1:  # until points hold several rows
        assert live["phase"] != "over"
        time.sleep(0.05)
    reactor("stop")
    reactor.session.close()
    run, costs = reactor.session.progress()["run"], signals_in(tmp_path / "results")["cost"]
    assert run["verdict"]["headline"] == "Interrupted." and summary_in(tmp_path / "results")["ticks"] < 60000
    stretches = [costs[i : i + run["stride"]] for i in range(0, len(costs), run["stride"])]
    assert run["curves"]["cost"] == {"low": list(map(min, stretches)), "high": list(map(max, stretches))}
    assert File(tmp_path / "results/reactor.bd").parameters("run")["ticks"] == 60000
    assert File(reactor.path).parameters("run")["ticks"] == 2500
