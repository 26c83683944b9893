"""Trigger each warning of an interval, and check that following its advice resolves it."""

import pickle
import re

import numpy as np
import pytest
from scipy import signal

import montelab as mc
from message_values import (
    assert_quotes,
    assert_raises,
    get_codes,
    get_warning,
    parse_numbers,
)
from montelab._warnings import Code


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def parse_argument(prefix, warning):
    """The integer that follows `prefix` in the code that `warning` recommends."""
    return int(re.search(rf"{re.escape(prefix)}(\d+)", warning)[1])


def simulate_ar1(rng, shape, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=shape), axis=0)


def assert_covers_without_warning(result, truth):
    assert not result.warnings and truth in result


def test_warning_is_a_string_that_keeps_its_code_when_pickled():
    estimate = mc.mean_ci(np.zeros(9))
    (warning,) = pickle.loads(pickle.dumps(estimate)).warnings
    assert isinstance(warning, str) and warning == estimate.warnings[0]
    assert warning.code == "no_variation"


def test_skewed_warning_is_resolved_by_the_recommended_sample_size(rng):
    warning = get_warning(mc.mean_ci(mc.examples.food_bank(rng, 40)), Code.SKEWED)
    larger_sample = mc.examples.food_bank(rng, 2 * int(max(parse_numbers(warning))))
    assert Code.SKEWED not in get_codes(mc.mean_ci(larger_sample))


def test_rare_outcome_warnings_are_resolved_by_a_larger_sample_or_by_bounds(rng):
    def sample_claims(n):
        return 100.0 * (rng.random(n) < 0.001)

    small_sample = sample_claims(50)
    assert "hoeffding_ci" in get_warning(mc.mean_ci(small_sample), Code.NO_VARIATION)
    assert_covers_without_warning(mc.hoeffding_ci(small_sample, bounds=(0, 100)), 0.1)
    assert Code.DOMINANT_OUTCOME in get_codes(mc.mean_ci(sample_claims(4000)))
    assert_covers_without_warning(mc.mean_ci(sample_claims(100_000)), 0.1)


def test_wald_warning_is_resolved_by_the_exact_method():
    assert 'method="exact"' in get_warning(
        mc.proportion_ci(0, 50, method="wald"), Code.NO_VARIATION
    )
    assert_covers_without_warning(mc.proportion_ci(0, 50, method="exact"), 0.02)


def test_quantile_warning_recommends_the_minimum_sample_size(rng):
    warning = get_warning(mc.quantile_ci(rng.random(50), 0.99), Code.TOO_FEW_VALUES)
    min_n = int(max(parse_numbers(warning)))
    assert_covers_without_warning(mc.quantile_ci(rng.random(min_n), 0.99), 0.99)
    assert mc.quantile_ci(rng.random(min_n - 1), 0.99).warnings


def test_two_equal_outcomes_warning_is_resolved_by_proportion_ci(rng):
    tosses = rng.random(400) < 0.5
    assert "proportion_ci" in get_warning(mc.variance_ci(tosses), Code.TWO_EQUAL_OUTCOMES)
    assert_covers_without_warning(mc.proportion_ci(tosses.sum(), 400), 0.5)


def test_dependence_warning_is_resolved_by_batch_means(rng):
    path = simulate_ar1(rng, 20_000, 0.9)
    assert "batch_means_ci" in get_warning(mc.mean_ci(path), Code.DEPENDENT)
    assert_covers_without_warning(mc.batch_means_ci(path), 0)


def test_interleaving_warning_is_resolved_by_the_recommended_reshape(rng):
    interleaved = simulate_ar1(rng, (20_000, 12), 0.9).ravel()
    assert_quotes(get_warning(mc.mean_ci(interleaved), Code.DEPENDENT), 12, "batch_means_ci")
    warning = get_warning(mc.batch_means_ci(interleaved), Code.INTERLEAVED_CHAINS)
    assert_covers_without_warning(
        mc.batch_means_ci(interleaved.reshape(-1, parse_argument("reshape(-1, ", warning))), 0
    )


def test_periodic_path_warning_is_resolved_by_averaging_each_period(rng):
    days = rng.normal(size=(500, 7)) + [3, 0, 0, 0, 0, -3, 0]
    assert_quotes(get_warning(mc.batch_means_ci(days.ravel()), Code.INTERLEAVED_CHAINS), 7)
    assert_covers_without_warning(mc.batch_means_ci(days.mean(axis=1)), 0)


def test_short_batches_warning_is_resolved_by_a_longer_path(rng):
    path = simulate_ar1(rng, 100_000, 0.99)
    warning = get_warning(mc.batch_means_ci(path[:10_000]), Code.SHORT_BATCHES)
    assert "batches=" not in warning
    assert_covers_without_warning(mc.batch_means_ci(path), 0)


def test_short_batches_warning_is_resolved_by_the_recommended_batch_count(rng):
    path = simulate_ar1(rng, 20_000, 0.9)
    warning = get_warning(mc.batch_means_ci(path, batches=1000), Code.SHORT_BATCHES)
    assert_covers_without_warning(
        mc.batch_means_ci(path, batches=parse_argument("batches=", warning)), 0
    )


def test_short_or_skewed_path_warning_is_resolved_by_a_longer_path(rng):
    path = 1.0 * (rng.random(50_000) < 0.01)
    assert Code.TOO_FEW_VALUES in get_codes(mc.batch_means_ci(rng.random(100)))
    assert Code.SKEWED in get_codes(mc.batch_means_ci(path[:1000]))
    assert_covers_without_warning(mc.batch_means_ci(path), 0.01)


def test_initial_transient_warnings_are_resolved_by_deleting_the_warm_up(rng):
    transient = 0.995 ** np.arange(20_000)
    path = rng.normal(size=20_000) + 10 * transient
    assert Code.NOT_SETTLED in get_codes(mc.batch_means_ci(path))
    assert_covers_without_warning(mc.batch_means_ci(path[3000:]), 0)
    chains = rng.normal(size=(20_000, 4)) + np.outer(transient, [-30, -10, 10, 30])
    assert Code.CHAINS_DISAGREE in get_codes(mc.batch_means_ci(chains))
    assert_covers_without_warning(mc.batch_means_ci(chains[3000:]), 0)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_control_mean_warnings_are_resolved_by_the_true_mean(rng, dtype):
    u = rng.random(1000).astype(dtype)
    y = np.exp(u)
    assert Code.SAMPLE_MEAN_AS_CONTROL_MEAN in get_codes(mc.control_ci(y, u, u.mean()))
    assert Code.WRONG_CONTROL_MEAN in get_codes(mc.control_ci(y, u, 0.6))
    assert_covers_without_warning(mc.control_ci(y, u, 0.5), np.e - 1)


def test_underflow_is_resolved_by_subtracting_the_max_log_weight(rng):
    z = rng.normal(size=20_000)
    log_w = 0.5 * z - 743
    w = np.exp(log_w)
    assert Code.UNDERFLOW in get_codes(mc.ratio_ci(w * z, w))
    assert Code.UNDERFLOW in get_codes(mc.mean_ci(w * z))
    with assert_raises(ValueError, "denominators", 0, "log_w.max()"):
        mc.ratio_ci(np.exp(log_w - 57) * z, np.exp(log_w - 57))
    w = np.exp(log_w - log_w.max())
    assert_covers_without_warning(mc.ratio_ci(w * z, w), 0.5)


def test_small_denominator_warning_is_resolved_by_a_larger_sample(rng):
    x, y = rng.normal([[1], [0.1]], 1, (2, 20_000))
    assert Code.DENOMINATOR_NEAR_ZERO in get_codes(mc.ratio_ci(x[:200], y[:200]))
    assert_covers_without_warning(mc.ratio_ci(x, y), 10)


def test_bootstrap_warnings_are_resolved_by_their_recommendations(rng):
    x = rng.exponential(size=600)

    def compute_interval(sample, statistic, resamples=400):
        return mc.bootstrap_ci(sample, statistic, resamples=resamples, rng=1)

    def compute_tail_mean(sample):
        return sample[sample > 2.5].mean()

    warning = get_warning(compute_interval(x, np.mean, 100), Code.TOO_FEW_RESAMPLES)
    assert_covers_without_warning(
        compute_interval(x, np.mean, parse_argument("resamples=", warning)), 1
    )
    assert Code.TOO_FEW_VALUES in get_codes(compute_interval(x[:10], np.mean))
    assert Code.SKEWED in get_codes(compute_interval(x[:25], np.var))
    assert Code.UNDEFINED_STATISTIC in get_codes(compute_interval(x[:25], compute_tail_mean))
    assert Code.UNDEFINED_STATISTIC not in get_codes(compute_interval(x, compute_tail_mean))
    assert "quantile_ci" in get_warning(
        compute_interval(np.floor(x), np.median), Code.STATISTIC_NOT_SMOOTH
    )
    assert_covers_without_warning(mc.quantile_ci(np.floor(x), 0.5), 0)
