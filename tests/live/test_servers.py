"""Logging in, certificates, and the commands around a server: serve, inspect and init."""

import contextlib
import logging
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
from cryptography.hazmat.primitives import serialization
from scipy.optimize import minimize

from steadyseek import live
from steadyseek.cli.arguments import examples
from steadyseek.live.access import KEY_PASSWORD, PASSWORD, Access
from steadyseek.live.certificates import make_identity
from steadyseek.live.server import Door, Offer, StandIn
from steadyseek.liverun.rehearsal import Rehearsal
from support.cli import COMMAND, call, signals_in, summary_in
from support.examples import chiller_power
from support.plc import until

SECRET = "c0rrect-h\xf6rse"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server that wants a password, encryption and one client's certificate, and the folder with those."""
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("server", "client", "stranger"):
        make_identity(folder / f"{name}.der", folder / f"{name}.pem")
    door = Door("anna", folder / "server.der", folder / "server.pem", folder / "client.der")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(PASSWORD, SECRET)
        server = StandIn([Offer("u", 0.5, writable=True), Offer("y", 2.0)], 0, door)
    with contextlib.closing(server):
        yield server, folder


def secure_run(guarded, capsys, out, **changes):
    server, folder = guarded
    keys = {"user": "anna", "certificate": "client.der", "private_key": "client.pem"}
    keys |= {"server_certificate": "server.der"} | changes
    lines = "\n".join(f'{key} = "{value}"' for key, value in keys.items() if value)
    (file := folder / "live.toml").write_text(
        f'[plant]\nopcua = "{server.address}"\ndt = 0.01\nstale_after = inf\n{lines}\n'
        '[plant.nodes]\nu = "ns=2;s=u"\ny = "nsu=urn:steadyseek:model;s=y"\n'
        '[inputs.u]\nmin = 0\nmax = 1\nfallback = 0.25\n[cost]\nminimize = "y"\n[run]\nticks = 3\n',
        encoding="utf-8",
    )
    server.exchange({"u": 0.5}, [])
    return call(capsys, "run", file, "--out", out, "--write"), server.exchange({}, ["u"])[0]


def test_an_encrypted_session_writes_and_keeps_its_secrets(guarded, capsys, caplog, out, monkeypatch):
    folder = guarded[1]
    key = serialization.load_pem_private_key((folder / "client.pem").read_bytes(), None)
    lock = serialization.BestAvailableEncryption(b"key-s3cret")
    (folder / "locked.pem").write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock)
    )
    monkeypatch.setenv(PASSWORD, SECRET)
    monkeypatch.setenv(KEY_PASSWORD, "key-s3cret")
    caplog.set_level(logging.INFO)
    outcome, u = secure_run(guarded, capsys, out, private_key="locked.pem")
    assert (outcome.code, u) == (0, 0.25)
    texts = [outcome.out, outcome.err, *(path.read_text("utf-8") for path in out.iterdir())]
    assert not any(secret in text for text in texts for secret in ("c0rrect", "key-s3cret", "PRIVATE KEY"))
    assert not logging.getLogger("asyncua").propagate


@pytest.mark.parametrize(
    ("password", "changes", "words"),
    [
        ("wr0ng", {}, "refuses the user 'anna'"),
        (None, {}, f"in the environment variable {PASSWORD}"),
        (SECRET, {"user": None}, "wants a user"),
        (SECRET, {"server_certificate": "stranger.der"}, "is not trusted: it is not"),
        (SECRET, {"server_certificate": None}, "is not trusted: no server certificate"),
        (SECRET, {"certificate": "stranger.der", "private_key": "stranger.pem"}, "trusts stranger.der"),
        (SECRET, {"private_key": "stranger.pem"}, "is not the key of"),
        (SECRET, {"certificate": "client.pem"}, "is no certificate"),
        (SECRET, dict.fromkeys(["certificate", "private_key", "server_certificate"]), "only encrypted"),
        (SECRET, {"password": "wr0ng"}, "A scenario holds no password"),
    ],
)
def test_a_wrong_password_or_certificate_is_refused(
    guarded, capsys, out, monkeypatch, password, changes, words
):
    monkeypatch.delenv(PASSWORD, raising=False)
    if password:
        monkeypatch.setenv(PASSWORD, password)
    (code, said, error), u = secure_run(guarded, capsys, out, **changes)
    assert (code, u) == (2, 0.5) and words in error
    assert "wr0ng" not in said + error and "c0rrect" not in said + error and not out.exists()


def test_encryption_is_never_dropped_silently(plc, guarded, capsys):
    files = ["--certificate", guarded[1] / "client.der", "--private-key", guarded[1] / "client.pem"]
    assert "offers no signed and encrypted session" in call(capsys, "inspect", plc.address, *files).err


def test_a_password_stays_out_of_addresses_and_off_open_networks():
    with pytest.raises(ValueError, match="holds a user or a password") as error:
        Access("opc.tcp://anna:s3cret@127.0.0.1:1")
    assert "s3cret" not in str(error.value)
    with pytest.raises(ValueError, match="anyone on the network"):
        Access("opc.tcp://plc.invalid", "anna")  # which only checks the text
    assert Access("opc.tcp://plc.invalid/x", "anna", allow_unencrypted_password=True).url.endswith(":4840/x")


def test_the_command_makes_and_fetches_certificates(guarded, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert call(capsys, "certificate").code == 0
    key = Path("steadyseek-key.pem").read_bytes()
    assert call(capsys, "certificate").code == 2 and Path("steadyseek-key.pem").read_bytes() == key
    assert "thumbprint" in call(capsys, "certificate", guarded[0].address).out
    assert Path("server.der").read_bytes() == (guarded[1] / "server.der").read_bytes()


def test_inspect_and_init_take_an_address(plc, capsys, tmp_path, out):
    code, said, _ = call(capsys, "inspect", plc.address)
    rows = {line.split()[0]: " ".join(line.split()[1:]) for line in said.splitlines()}
    assert code == 0 and rows["Real"] == "ns=2;s=Real Float read, write 0.5"
    assert rows["Locked"] == "ns=2;s=Locked Double read 0.5"

    file = tmp_path / "first.toml"
    assert call(capsys, "init", plc.address, "-o", file).code == 0
    text = file.read_text(encoding="utf-8")
    assert tomllib.loads(text)["plant"]["nodes"]["Block_Tag_1"] == 'ns=2;s="Block"."Tag;1"'
    assert "inputs" not in tomllib.loads(text)
    text = text.replace("# [inputs.Fan]", "[inputs.Fan]").replace('minimize = ""', 'minimize = "Block_Tag_1"')
    file.write_text(text.replace("dt = 10", "stale_after = inf\ndt = 0.01"), encoding="utf-8")
    assert call(capsys, "run", file, "--out", out, "--set", "run.ticks=2").code == 0
    assert signals_in(out)["cost"].tolist() == [1.5, 1.5] and plc.writes == []


def test_a_server_that_is_down_and_a_missing_extra_are_explained(plc, capsys, monkeypatch):
    plc.stop()
    assert "refuses the connection" in call(capsys, "inspect", plc.address).err
    monkeypatch.setattr(live, "find_spec", lambda name: None)
    assert "steadyseek[live]" in call(capsys, "inspect", plc.address).err


def test_a_served_scenario_outlasts_its_weather_file():
    model = Rehearsal(examples()["chiller"], None, 3600)._plant.model
    with model:
        model.start([0.9, 0.9], 3600, None)
        loads = [model.step([0.9, 0.9])[model.outputs.index("load")] for _ in range(60)]
    assert np.ptp(loads[30:]) == pytest.approx(np.ptp(loads[:30]), rel=0.05) and np.ptp(loads) > 100


def test_the_chiller_is_optimized_through_serve(tmp_path, out, scripted, plots):
    def power(u):
        return chiller_power(u, 600, 20)  # at the model's own load and air

    start, best = power([0.95, 0.95]), minimize(power, [0.6, 0.6], bounds=[(0.3, 1)] * 2).fun
    near, goal = best + np.array([0.02, 0.05]) * (start - best)
    model = Path(__file__).parents[2] / "fmu" / "examples" / "chiller.mo"
    command = [*COMMAND, "serve", model, "--port", "0", "--speed", "1500", "--dt", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("opc.tcp://127.0.0.1:")
            nodes = "\n".join(f'{name} = "ns=2;s={name}"' for name in ("fan", "pump", "power"))
            (file := tmp_path / "live.toml").write_text(
                f'[plant]\nopcua = "{address}"\ndt = 0.04\nstale_after = 5\n[plant.nodes]\n{nodes}\n'
                "[inputs]\nfan = { min = 0.3, max = 1 }\npump = { min = 0.3, max = 1 }\n"
                '[cost]\nminimize = "power"'
            )

            def script(run):
                """The server runs on the wall clock, so no two runs are alike. A brief dip is no arrival."""
                yield from until(
                    lambda: run.history.rows > 100 and run.history.column("cost")[-100:].mean() < near
                )

            scripted(script, file, "--out", out, "--write")
        finally:
            server.terminate()
    summary = summary_in(out)
    assert summary["start_cost"] == pytest.approx(start, rel=0.01) and summary["cost_unit"] == "kW"
    assert power(list(summary["inputs"].values())) < goal and summary["ticks"] < 3000
    assert (out / "report.html").read_text("utf-8").count("<svg") >= 3
