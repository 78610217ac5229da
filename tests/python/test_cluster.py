"""Ensembles on a Dask cluster of worker processes."""

import os
import signal

import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster, as_completed, futures_of

import mpsim

JOB = {"size": (150, 120), "n": 24, "seed": 3, "cell": (10, 10), "hard": [[15, 25, 1]]}


@pytest.fixture(scope="module")
def model():
    return mpsim.MpsGs().train(mpsim.generate("channels", (100, 100)))


@pytest.fixture
def client():
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_lazy_ensemble_goes_to_zarr_and_into_reductions(model, client, tmp_path):
    local, lazy = model.simulate(**JOB), model.simulate_xarray(**JOB)
    assert lazy.data.chunks[0] == (1,) * 24 and lazy.dtype == local.dtype
    lazy.to_zarr(tmp_path / "out.zarr", consolidated=False)
    stored = xarray.open_zarr(tmp_path / "out.zarr", consolidated=False)["facies"]
    xarray.testing.assert_equal(stored.drop_vars("realization"), local.to_xarray())
    np.testing.assert_allclose(lazy.mean("realization"), local.mean(axis=0))


def test_a_killed_worker_changes_nothing(model, client):
    job = JOB | {"size": (400, 400)}
    lazy = model.simulate_lazy(**job).persist()
    first = next(as_completed(futures_of(lazy)))
    (holder,) = client.who_has([first])[first.key]
    victim = client.run(os.getpid, workers=[holder])[holder]
    assert not all(future.done() for future in futures_of(lazy))
    os.kill(victim, signal.SIGKILL)
    np.testing.assert_array_equal(lazy.compute(), model.simulate(**job))
    assert victim not in client.run(os.getpid).values()


def test_bad_input_is_refused_before_any_task_runs(model):
    with pytest.raises(mpsim.Error, match="hard"):
        model.simulate_lazy(hard=[[1, 1, 9]])
