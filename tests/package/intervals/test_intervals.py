import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import montelab as mc
from message_values import assert_quotes, assert_raises, get_codes, get_warning
from montelab._warnings import Code

levels = st.sampled_from([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
samples = st.lists(st.integers(-1000, 1000), min_size=2, max_size=60).filter(
    lambda x: min(x) < max(x)
)
counts = st.integers(1, 5000).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


def get_endpoints(estimate):
    return estimate.low, estimate.high


@given(samples, levels)
def test_mean_intervals_agree_with_scipy(x, level):
    t, z = (mc.mean_ci(x, method=method, confidence=level) for method in "tz")
    assert get_endpoints(t) == approx(stats.t.interval(level, len(x) - 1, np.mean(x), stats.sem(x)))
    assert get_endpoints(z) == approx(stats.norm.interval(level, np.mean(x), stats.sem(x)))
    assert t.standard_error == approx(stats.sem(x))
    assert mc.mean_ci(x, confidence=level) == t


@given(samples, st.sampled_from([1e-200, 1e-20, 1e20, 1e200]))
def test_mean_interval_scales_with_the_units(x, unit):
    scaled = mc.mean_ci(np.array(x) * unit)
    assert scaled.half_width / unit == approx(mc.mean_ci(x).half_width)


@given(counts, levels, st.sampled_from(["exact", "wilson"]))
def test_proportion_intervals_agree_with_scipy(count, level, method):
    actual = mc.proportion_ci(*count, method=method, confidence=level)
    assert get_endpoints(actual) == approx(
        stats.binomtest(*count).proportion_ci(level, method), abs=1e-9
    )
    assert 0 <= actual.low <= actual.value <= actual.high <= 1


@pytest.mark.parametrize(
    "successes, n, method, expected",
    [
        (0, 20, "wilson", (0, 0.1611)),
        (0, 20, "exact", (0, 0.1684)),
        (38, 38, "wilson", (0.90819, 1)),
        (15, 148, "wilson", (0.0624, 0.1605)),
        (15, 148, "exact", (0.0578, 0.1617)),
        (15, 148, "wald", (0.0527, 0.1500)),
    ],
)
def test_proportion_intervals_match_published_values(successes, n, method, expected):
    assert get_endpoints(mc.proportion_ci(successes, n, method=method)) == approx(
        expected, abs=5e-5
    )


def test_wald_warns_when_successes_or_failures_are_few():
    no_successes = mc.proportion_ci(0, 20, method="wald")
    assert get_endpoints(no_successes) == (0, 0) and Code.NO_VARIATION in get_codes(no_successes)
    assert get_codes(mc.proportion_ci(997, 1000, method="wald")) == {Code.SKEWED}
    assert not mc.proportion_ci(400, 1000, method="wald").warnings


def test_booleans_get_the_exact_interval_unless_a_method_is_specified():
    flips = np.random.default_rng(1).random(200) < 0.1
    exact = mc.proportion_ci(flips.sum(), 200)
    assert mc.mean_ci(flips) == mc.mean_ci(pd.Series(flips, dtype="boolean")) == exact
    assert get_endpoints(mc.mean_ci(flips, method="t")) == approx(
        get_endpoints(mc.mean_ci(flips * 1.0))
    )


@pytest.mark.parametrize("value", [5, 0.1])
def test_constant_sample_has_zero_width_and_a_warning(value):
    estimate = mc.mean_ci([value] * 3)
    assert get_endpoints(estimate) == (value, value)
    assert Code.NO_VARIATION in get_codes(estimate)


def test_large_offset_causes_no_loss_of_precision():
    assert mc.mean_ci(1e9 + np.array([1, 2, 3])).standard_error == approx(3**-0.5, rel=1e-12)


@pytest.mark.parametrize("dtype", ["int32", "uint16", "int64", "float32", "longdouble"])
def test_no_overflow_in_any_dtype(dtype):
    x = np.random.default_rng(1).integers(0, 60_000, 5000)
    assert mc.mean_ci(x.astype(dtype)).standard_error == approx(stats.sem(x))
    assert mc.variance_ci(x.astype(dtype)).value == approx(x.var(ddof=1))


def test_any_sequence_type_is_accepted_and_not_modified():
    array = np.array([1.0, 2.0, 3.0, 4.0])
    series = pd.Series([1, 2, 3, 4], index=list("wxyz"))
    for x in (array, (1, 2, 3, 4), range(1, 5), series, map(Fraction, "1234")):
        assert mc.mean_ci(x) == mc.mean_ci([1, 2, 3, 4])
    assert array.tolist() == [1, 2, 3, 4]


@given(st.integers(1, 300), st.sampled_from([0.01, 0.1, 0.5, 0.75, 0.99]), levels)
def test_quantile_ranks_are_the_tightest_with_nominal_coverage(n, q, level):
    estimate = mc.quantile_ci(np.arange(1, n + 1), q, confidence=level)
    low, high = max(estimate.low, 0), min(estimate.high, n + 1)
    binomial, tail = stats.binom(n, q), (1 - level) / 2
    assert binomial.cdf(low - 1) <= tail + 1e-12 < binomial.cdf(low) + 2e-12
    assert binomial.sf(high - 1) <= tail + 1e-12 < binomial.sf(high - 2) + 2e-12
    assert estimate.value == math.ceil(n * Fraction(str(q)))
    assert estimate.value in estimate


def test_quantile_interval_agrees_with_scipy():
    x = np.random.default_rng(1).exponential(size=500)
    expected = stats.quantile_test(x, p=0.9).confidence_interval(0.95)
    assert get_endpoints(mc.quantile_ci(x, 0.9)) == tuple(expected)


def test_unbounded_quantile_warning_reports_the_minimum_sample_size():
    x = np.random.default_rng(1).random(368)
    estimate = mc.quantile_ci(x[:20], 0.99)
    assert estimate.high == math.inf and math.isfinite(estimate.low)
    assert_quotes(get_warning(estimate, Code.TOO_FEW_VALUES), 368)
    assert mc.quantile_ci(x[:367], 0.99).high == math.inf
    assert not mc.quantile_ci(x, 0.99).warnings


def test_variance_interval_has_nominal_coverage_without_normality():
    # The chi-squared interval covers about 68% of the time here.
    coverage = mc.coverage(lambda rng: mc.variance_ci(rng.exponential(2, 4000)), 4, rng=1)
    assert 0.925 < coverage.rate.value < 0.965


def test_variance_interval_is_clipped_at_zero_and_warns_of_skewness():
    x = np.array([0] * 15 + [100] + [0] * 14 + [-100])  # Only the squared deviations are skewed.
    estimate = mc.variance_ci(x)
    assert estimate.low == 0
    assert_quotes(get_warning(estimate, Code.SKEWED), round(stats.skew(x**2), 1))


def test_chebyshev_and_hoeffding_half_widths_match_their_formulas():
    x = np.random.default_rng(1).uniform(2, 6, 100)
    assert mc.chebyshev_ci(x, sd=3).half_width == approx(4.472136 * 3 / 10)
    assert mc.chebyshev_ci(x, sd=3, confidence=0.75).half_width == approx(2 * 3 / 10)
    half_width = mc.hoeffding_ci(x, bounds=(2, 6)).half_width
    assert 2 * math.exp(-2 * 100 * half_width**2 / 4**2) == approx(0.05)
    assert get_endpoints(mc.hoeffding_ci([0.5], bounds=(0, 1))) == (0, 1)


@pytest.mark.parametrize("n, p", [(1, 0.04), (5, 0.01), (30, 0.02), (30, 0.5)])
def test_inequality_intervals_have_at_least_nominal_exact_coverage(n, p):
    for compute_interval in (
        lambda x: mc.chebyshev_ci(x, sd=math.sqrt(p * (1 - p))),
        lambda x: mc.hoeffding_ci(x, bounds=(0, 1)),
    ):
        covering_counts = [
            k for k in range(n + 1) if p in compute_interval([1] * k + [0] * (n - k))
        ]
        assert stats.binom.pmf(covering_counts, n, p).sum() >= 0.95


def test_simultaneous_intervals_use_the_bonferroni_level():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(40, 5)), columns=list("abcde"))
    estimates = mc.simultaneous_ci(frame)
    assert list(estimates) == list("abcde")
    for name, x in frame.items():
        assert get_endpoints(estimates[name]) == approx(
            stats.t.interval(0.99, 39, x.mean(), stats.sem(x))
        )


@pytest.mark.parametrize(
    "sample, error_type, tokens",
    [
        ([1, 2, math.nan], ValueError, ["NaN", 2]),
        ([5, 5, 5, 5, math.inf, 5], ValueError, [4]),
        ([], ValueError, [2]),
        ([3], ValueError, [1, 2]),
        (["3,5", "4"], TypeError, ["'3,5'", 0]),
        ([1, None], TypeError, ["None", 1]),
        (pd.Series([1, None, 2], dtype="Int64"), ValueError, [1]),
        ([1j, 2], TypeError, ["1j"]),
        ([[1, 2], [3, 4]], ValueError, ["(2, 2)"]),
        ([[1, 2], [3]], ValueError, ["[[1, 2], [3]]"]),
        ({"a": [1, 2]}, TypeError, ["['a']"]),
        (np.ma.masked_greater([1, 2, 3], 2), ValueError, []),
    ],
)
@pytest.mark.parametrize("compute_interval", [mc.mean_ci, mc.variance_ci])
def test_invalid_samples_are_rejected(compute_interval, sample, error_type, tokens):
    with assert_raises(error_type, "sample", *tokens):
        compute_interval(sample)


@pytest.mark.parametrize(
    "call, error_type, tokens",
    [
        (lambda: mc.mean_ci([1, 2], confidence=95), ValueError, ["confidence", 95, 0.95]),
        (lambda: mc.mean_ci([1, 2], confidence="95%"), TypeError, ["confidence", "'95%'"]),
        (lambda: mc.mean_ci([1, 2], method="normal"), ValueError, ["method", "'skew'", "'normal'"]),
        (lambda: mc.proportion_ci(20, 3), ValueError, ["successes", 20, "n", 3]),
        (lambda: mc.proportion_ci(0.3, 100), ValueError, ["successes", 0.3]),
        (lambda: mc.quantile_ci([1, 2], 99), ValueError, ["q", 99, 0.99]),
        (lambda: mc.chebyshev_ci([1, 2], sd=-1), ValueError, ["sd", -1]),
        (lambda: mc.hoeffding_ci([0.5, 1.5], bounds=(0, 1)), ValueError, ["sample", 1.5, "bounds"]),
        (lambda: mc.hoeffding_ci([0.5], bounds=(1, 0)), ValueError, ["bounds", "(1, 0)"]),
        (lambda: mc.simultaneous_ci([[1, 2]]), TypeError, ["samples", "[[1, 2]]"]),
        (lambda: mc.simultaneous_ci({"a": [1, 2], "b": []}), ValueError, ["samples['b']"]),
    ],
)
def test_invalid_arguments_are_rejected(call, error_type, tokens):
    with assert_raises(error_type, *tokens):
        call()
