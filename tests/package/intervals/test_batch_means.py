"""`batch_means_ci`, on paths whose long-run mean and variance are known."""

import numpy as np
import pytest
from scipy import signal

import montelab as mc
from message_values import get_codes
from montelab._warnings import Code


def simulate_ar1(rng, n, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n))


def simulate_waiting_times(rng, n, load):
    walk = np.r_[0, rng.exponential(1, n - 1) - rng.exponential(1 / load, n - 1)].cumsum()
    return walk - np.minimum.accumulate(walk)


def test_interval_equals_the_t_interval_of_the_batch_means():
    x = simulate_ar1(np.random.default_rng(1), 7000, 0.5)
    actual, expected = mc.batch_means_ci(x, batches=7), mc.mean_ci(x.reshape(7, -1).mean(axis=1))
    assert (actual.low, actual.high, actual.n) == pytest.approx((expected.low, expected.high, 7000))


def test_value_includes_steps_beyond_the_last_equal_batch():
    assert mc.batch_means_ci([0] * 1008 + [1009]).value == pytest.approx(1)


def test_long_path_has_nominal_coverage_and_few_warnings():
    def compute_interval(rng):
        return mc.batch_means_ci(simulate_ar1(rng, 20_000, 0.9))

    coverage = mc.coverage(compute_interval, 0, repeats=500, rng=1)
    assert 0.92 < coverage.hits.mean() < 0.98 and coverage.warned.mean() < 0.03
    assert np.std(coverage.values) * 2.1 == pytest.approx(
        np.mean(coverage.highs - coverage.values), rel=0.1
    )


@pytest.mark.parametrize(("n", "load"), [(1000, 0.5), (1000, 0.9), (10_000, 0.9)])
def test_short_queue_path_has_low_coverage_but_few_misses_without_a_warning(n, load):
    def compute_interval(rng):
        return mc.batch_means_ci(simulate_waiting_times(rng, n, load))

    coverage = mc.coverage(compute_interval, load / (1 - load), repeats=400, rng=1)
    assert coverage.silent_misses.mean() < 0.03 < 0.06 < 1 - coverage.hits.mean()


@pytest.mark.parametrize(
    ("sample_path", "batches", "code"),
    [
        (lambda rng: rng.normal(size=9999) + 3 * 0.99 ** np.arange(9999), None, Code.NOT_SETTLED),
        (lambda rng: rng.normal(size=9999) + np.linspace(0, 1, 9999), None, Code.SHORT_BATCHES),
        (lambda rng: simulate_waiting_times(rng, 100_000, 1.0), None, Code.SHORT_BATCHES),
        (lambda rng: simulate_ar1(rng, 9999, 0.9), 1000, Code.SHORT_BATCHES),
        (lambda rng: simulate_ar1(rng, 9999, 0.3), 9999, Code.SHORT_BATCHES),
        (lambda rng: rng.normal(size=50), None, Code.TOO_FEW_VALUES),
        (lambda rng: np.zeros(999), None, Code.NO_VARIATION),
        (lambda rng: np.arange(8000) % 2, None, Code.NO_VARIATION),
    ],
)
def test_invalid_batch_means_get_the_expected_warning_code(sample_path, batches, code):
    result = mc.batch_means_ci(sample_path(np.random.default_rng(1)), batches=batches)
    assert code in get_codes(result)
