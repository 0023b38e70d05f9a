"""Faulty FMUs, on this machine and on a real Dask cluster on loopback."""

import os
import shutil
import socket
import tempfile
from contextlib import closing

import psutil
import pytest
from distributed import LocalCluster

from steadyseek.sweep import cluster as cluster_module
from steadyseek.sweep.cluster import ClusterPool
from steadyseek.sweep.outcome import Task
from steadyseek.sweep.sources import Sources
from support.cli import call
from support.sweeps import faulty_scenario, python_scenario, rows_in


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("cluster")
    with LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=2,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
        env={"TMPDIR": str(scratch)},
    ) as cluster:
        family = [psutil.Process(), *(psutil.Process(nanny.pid) for nanny in cluster.workers.values())]
        ports = [port for one in family for port in one.net_connections() if port.status == "LISTEN"]
        assert {port.laddr.ip for port in ports} == {"127.0.0.1"}
        cluster.scratch = scratch
        yield cluster


def leftovers(scratch):
    children = psutil.Process(os.getpid()).children(recursive=True)
    running = [child for child in children if "steadyseek.child.serving" in child.cmdline()]
    return [*scratch.glob("steadyseek-*"), *running]


def test_each_fault_is_one_marked_row_here_and_on_the_cluster(cluster, tmp_path, capfd, monkeypatch):
    (scratch := tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    command = ["sweep", faulty_scenario(tmp_path), "--timeout=1.5", "--out"]
    code, out, err = call(capfd, *command, tmp_path / "here", "--workers=2")
    assert (code, err) == (0, "")
    assert "2 ok, 1 failed, 1 crashed, 1 hung" in out and len(out.splitlines()) < 15
    rows = rows_in(tmp_path / "here" / "runs.csv")
    assert [(row["status"], row["ticks"]) for row in rows] == [
        ("ok", "300"),
        ("crashed", "5"),
        ("ok", "300"),
        ("hung", "5"),
        ("failed", "5"),
    ]
    assert all("Pressure is out of range" in row["message"] for row in rows if row["status"] != "ok")
    assert not leftovers(scratch)

    workers = set(cluster.scheduler.workers)
    code, _, err = call(capfd, *command, tmp_path / "there", "--scheduler", cluster.scheduler_address)
    assert (code, err) == (0, "")
    for name in ("runs.csv", "ranking.csv"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
    assert set(cluster.scheduler.workers) == workers
    assert not leftovers(cluster.scratch)


def test_the_cluster_needs_none_of_the_clients_files(cluster, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("STEADYSEEK_CACHE", str(home / "cache"))
    python_scenario(home)
    faulty_scenario(home)
    (home / "lag.mo").write_text(
        "model Lag input Real u; output Real y(start=0, fixed=true); equation der(y) = 3*u - y; end Lag;"
    )
    (home / "study").mkdir()
    plants = [
        {"python": "../model/plant.py:make"},
        {"fmu": str(home / "none.fmu"), "signals": {"load": {"csv": "..\\load.csv", "column": "load"}}},
        {"modelica": "../lag.mo", "model": "Lag"},
    ]
    loop = {
        "inputs": {"u": {"start": 0}},
        "cost": {"minimize": "(y - 3)^2"},
        "controller": {"method": "two-point", "eta": 0.03, "delta": 0.01, "hold": 2},
        "run": {"ticks": 600},
    }
    sources = Sources(home / "study", [loop | {"plant": plant | {"dt": 10}} for plant in plants], [])
    with closing(ClusterPool(cluster.scheduler_address, 30)) as pool:
        scenarios = pool.share(sources)
        shutil.rmtree(home)
        outcomes = dict(pool.map([Task(scenario, 0) for scenario in scenarios]))
    assert [outcomes[index].inputs["u"] for index in range(3)] == pytest.approx(
        [3 / 2, 3 - 1, 3 / 3], abs=0.05
    )


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        code, _, err = call(capsys, "sweep", python_scenario(tmp_path), "--scheduler", address)
    assert code == 2 and "No Dask scheduler answers" in err
