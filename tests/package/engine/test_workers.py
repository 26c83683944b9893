"""Results and errors are identical on every joblib backend."""

import os
import threading
import time

import joblib
import numpy as np
import pytest
from scipy import stats

import montelab as mc
from engine_testing import (
    build_token_pattern,
)
from montelab._warnings import Code
from montelab.examples import food_bank


def run_every_entry_point(workers):
    scale = 2.5
    model = lambda rng, n: scale * rng.lognormal(size=n)  # noqa: E731
    per_trial_model = mc.per_trial(lambda rng: scale * rng.random())
    options = {"rng": 7, "workers": workers}
    return [
        mc.simulate(model, 700_001, **options).tobytes(),
        mc.estimate(model, 3_000_001, **options),
        mc.estimate(per_trial_model, 3000, **options),
        mc.compare({"a": model, "b": food_bank}, 100_000, **options),
        mc.estimate(model, half_width=0.01, **options),
        mc.estimate(food_bank, half_width=0.2, bounds=(0, 29), block=500, **options),
        mc.estimate(per_trial_model, half_width=0.2, min_n=20, method="skew", **options),
    ]


class UnpicklableError(Exception):
    """Cannot be unpickled, like many errors that users define."""

    def __init__(self, reason, location):
        super().__init__(f"{reason} at {location}")


def assert_errors_propagate_unchanged():
    def raise_key_error(rng, n):
        return {}["depot"]

    def raise_unpicklable_error(rng, n):
        raise UnpicklableError("leak", "depot")

    for model, error_type in (
        (raise_key_error, KeyError),
        (raise_unpicklable_error, UnpicklableError),
    ):
        with pytest.raises(error_type, match="depot") as caught:
            mc.estimate(model, 10**9, workers=2)
        assert caught.traceback[-1].name == model.__name__


@pytest.mark.parametrize("backend, workers", [("threading", 2), ("threading", 5), ("loky", 2)])
def test_threads_and_processes_match_serial_results_and_errors(backend, workers):
    with joblib.parallel_config(backend=backend):
        assert run_every_entry_point(workers) == run_every_entry_point(1)
        assert_errors_propagate_unchanged()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Process ids are dependent outcomes.
def test_dask_cluster_matches_serial_results_and_errors(needs):
    needs("distributed", "--extra cluster")
    from distributed import Client, LocalCluster

    loopback_options = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback_options) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        pids = mc.simulate(lambda rng, n: np.full(n, os.getpid()), 100_000, workers=-1)
        assert set(pids) <= set(client.run(os.getpid).values())
        assert run_every_entry_point(-1) == run_every_entry_point(1)
        assert_errors_propagate_unchanged()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Process ids are dependent outcomes.
def test_vectorized_models_use_threads_and_per_trial_models_use_processes():
    def get_process_and_thread_ids(*_):
        return os.getpid(), threading.get_ident()

    worker_ids = mc.simulate(lambda rng, n: [get_process_and_thread_ids()] * n, 2000, workers=2)
    assert set(worker_ids[:, 0]) == {os.getpid()} and threading.get_ident() not in worker_ids[:, 1]
    assert (
        os.getpid()
        not in mc.simulate(mc.per_trial(get_process_and_thread_ids), 2000, workers=2)[:, 0]
    )


def test_error_raised_only_on_a_worker_propagates():
    parent_pid = os.getpid()
    with pytest.raises(ZeroDivisionError):
        mc.estimate(mc.per_trial(lambda rng: 1 / (os.getpid() == parent_pid)), 1000, workers=2)


def test_error_after_the_stopping_point_is_ignored():
    def fail_on_large_blocks(rng, n):
        return rng.random(n) if n != 512 else 1 / 0

    assert mc.estimate(fail_on_large_blocks, half_width=0.5, rng=1, workers=8).n == 1024


def test_multiprocessing_backend_is_rejected():
    with joblib.parallel_config(backend="multiprocessing"):
        with pytest.raises(ValueError, match=build_token_pattern("multiprocessing", "loky")):
            mc.estimate(food_bank, 1000, workers=2)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_early_stop_leaves_workers_idle_and_reusable(backend, tmp_path):
    def sample_and_log_pid(rng, n):
        log = tmp_path / str(rng.integers(2**62))
        log.write_text("started")
        time.sleep(0.03)
        log.write_text(str(os.getpid()))
        return rng.random(n)

    with joblib.parallel_config(backend=backend):
        for seed in range(3):
            assert mc.estimate(sample_and_log_pid, half_width=0.5, rng=seed, workers=2).n == 1024
            logs = {path.read_text() for path in tmp_path.iterdir()}
            assert all(map(str.isdigit, logs))
    logs.discard(str(os.getpid()))  # The checks before each run.
    assert len(logs) <= 2  # A new pool for each run would have different process ids.


def test_small_blocks_run_concurrently_in_a_short_run():
    barrier = threading.Barrier(2, timeout=60)

    def sample_after_barrier(rng, n):
        if n == 10:  # The checks before the run make smaller calls, one at a time.
            barrier.wait()  # Times out unless two calls run concurrently.
        return rng.random(n)

    assert mc.estimate(sample_after_barrier, 20, block=10, workers=2).n == 20


def test_frozen_distribution_without_random_state_is_detected_on_processes():
    frozen = stats.expon()
    model = mc.per_trial(lambda rng: frozen.rvs() + rng.random())
    assert mc.estimate(model, 2000, rng=1, workers=2).warnings[0].code == Code.REPEATED_STREAM


def test_trial_may_write_to_a_large_captured_array():
    scratch = np.empty(200_000)

    def run_trial(rng):
        scratch[:3] = rng.random(3)
        return scratch[:3].sum()

    serial, parallel = (mc.estimate(mc.per_trial(run_trial), 600, rng=1, workers=k) for k in (1, 2))
    assert serial == parallel
