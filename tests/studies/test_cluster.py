"""A study on a real Dask scheduler and workers, on loopback."""

import shutil
import socket
import threading

import dask
import pytest

import drt
from tests.studies.studies import GENERATED, SWEEP, repeatable, wait_for_runs
from tests.towns import HELSINKI


def test_losing_a_worker_midway_leaves_the_table_as_it_is_locally(cluster, tmp_path, monkeypatch):
    from drt.studies import cluster as module

    address, workers = cluster
    inputs = shutil.copytree(HELSINKI, tmp_path / "client")
    scenario = GENERATED | {
        key: inputs / GENERATED[key].name for key in ("roads", "stops", "fleet")
    }
    vary = SWEEP | {"actual_traffic": [inputs / "slow.csv"]}
    (inputs / "slow.csv").write_text("road,time,factor\n*,00:00,1.7")
    local = drt.study({"scenario": scenario, "vary": vary}, out=tmp_path / "local")

    def without_the_files(*given, run=module.run_on_cluster):
        shutil.rmtree(inputs)
        return run(*given)

    def kill_one():
        wait_for_runs(tmp_path / "remote", 2)
        workers[0].kill()
        done.append(len(list(tmp_path.glob("remote/runs/*.json"))))

    monkeypatch.setattr(module, "run_on_cluster", without_the_files)
    done = []
    (killer := threading.Thread(target=kill_one)).start()
    remote = drt.study(
        {"scenario": scenario, "vary": vary}, out=tmp_path / "remote", scheduler=address
    )
    killer.join()
    assert done[0] < len(remote)
    assert set(remote.status) == {"done"}
    assert repeatable(remote).equals(repeatable(local))


def test_a_scheduler_that_is_not_there_is_bad_input(tmp_path):
    with socket.socket() as own, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(drt.InputError, match="no Dask scheduler answers"):
            drt.study({"scenario": GENERATED}, out=tmp_path, scheduler=address)
