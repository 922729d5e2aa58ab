import socket

import pytest
import xarray as xr
from benchmarks.cluster import loopback_cluster

from orbitour import InputError, Stop
from orbitour.studies import Study, cluster, load_results, run_study

pytestmark = pytest.mark.slow


@pytest.mark.extended
def test_workers_give_the_local_results_even_when_one_is_killed(tmp_path):
    study = Study(
        "gtoc9-m1", "aco-stasi", grid={"beta": [2, 4], "ants": [200]}, seeds=8, stop=Stop(iterations=30)
    )
    local = run_study(study)
    with loopback_cluster(workers=2) as dask:
        scheduler, victim, _ = dask.processes

        def kill(process, after):
            return lambda progress: progress.finished == after and process.kill()

        remote = run_study(study, scheduler=dask.address, on_progress=kill(victim, 6))
        assert victim.wait() < 0
        xr.testing.assert_identical(remote.drop_vars("run_seconds"), local.drop_vars("run_seconds"))

        endless = Study("gtoc9-m1", "aco-stasi", grid={"iterations": [1, 10**9]}, seeds=1)
        seen = []
        run_study(endless, scheduler=dask.address, on_progress=seen.append, cancelled=lambda: len(seen) > 1)
        # This reaches its first run only if the cancelled one has let go of the last worker.
        with pytest.raises(InputError, match="went away"):
            run_study(endless, tmp_path / "study.nc", scheduler=dask.address, on_progress=kill(scheduler, 1))
    assert load_results(tmp_path / "study.nc")["status"].values.ravel().tolist() == ["done", "pending"]


@pytest.mark.extended
def test_a_foreign_worker_is_refused_and_the_loss_of_the_last_is_reported(tmp_path, monkeypatch, caplog):
    study = Study("geo14", "exact", seeds=100)
    with loopback_cluster(workers=1) as dask:
        with (
            monkeypatch.context() as patch,
            pytest.raises(InputError, match=r"has Orbitour .* is Orbitour 9"),
        ):
            patch.setattr(cluster, "build", lambda: "9.0")
            run_study(study, scheduler=dask.address)
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
        with pytest.raises(InputError, match="no workers"):
            kill = {"on_progress": lambda progress: progress.finished and dask.processes[1].kill()}
            run_study(study, tmp_path / "study.nc", scheduler=dask.address, **kill)
    assert "has no workers" in caplog.text
    assert 0 < (load_results(tmp_path / "study.nc")["status"] == "done").sum() < 100


def test_a_silent_address_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="dask scheduler"):
            run_study(Study("gtoc9-m1", "greedy"), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
