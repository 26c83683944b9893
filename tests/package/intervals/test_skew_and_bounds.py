"""The intervals that the warnings recommend: method="skew", and bounds=."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import montelab as mc
from message_values import assert_raises
from montelab._intervals._confidence_sequence import ConfidenceSequence
from montelab._intervals._summary import summarize_counts
from montelab.examples import food_bank

samples = st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=40)
levels = st.floats(0.01, 0.999999)


@pytest.mark.parametrize("sign", [1, -1])
def test_skew_interval_endpoints_solve_halls_equation(sign):
    x = sign * np.random.default_rng(1).lognormal(size=40)
    estimate, skewness = mc.mean_ci(x, method="skew", confidence=0.9), stats.skew(x)
    u = (x.mean() - np.array([estimate.high, estimate.low])) / x.std(ddof=1)
    corrected = math.sqrt(40) * (u + skewness * u**2 / 3 + skewness**2 * u**3 / 27 + skewness / 240)
    assert corrected == approx(stats.t.interval(0.9, 39))


def test_skew_interval_equals_the_t_interval_for_a_symmetric_sample():
    for x in ([1, 2, 3, 4, 5], [7, 7]):
        skew_result, t_result = mc.mean_ci(x, method="skew"), mc.mean_ci(x)
        assert (skew_result.low, skew_result.high) == approx((t_result.low, t_result.high))


@given(samples, levels)
def test_skew_interval_contains_its_value_and_widens_with_confidence(x, level):
    inner, outer = (mc.mean_ci(x, method="skew", confidence=c) for c in (level / 2, level))
    assert outer.low <= inner.low <= inner.value <= inner.high <= outer.high


def test_skew_interval_improves_coverage_for_lognormal_outcomes():
    rows = np.random.default_rng(1).lognormal(0, 2, (1000, 30))
    t_coverage, skew_coverage = (
        np.mean([math.exp(2) in mc.mean_ci(x, method=method) for x in rows])
        for method in ("t", "skew")
    )
    assert 0.95 - skew_coverage < (0.95 - t_coverage) / 2


@pytest.mark.parametrize("method", ["z", "skew"])
def test_estimate_accepts_the_methods_of_mean_ci(method):
    estimate = mc.estimate(food_bank, 700, method=method, rng=1)
    expected = mc.mean_ci(mc.simulate(food_bank, 700, rng=1), method=method)
    assert (estimate.low, estimate.high) == approx((expected.low, expected.high))
    assert estimate.method == method


@pytest.mark.parametrize("p", [0.03, 0.3, 0.5, 0.9])
def test_confidence_sequence_miss_probability_is_at_most_alpha(p):
    block_size, block_count, miss_probability = 8, 3, 0.0
    probabilities = stats.binom.pmf(range(block_size + 1), block_size, p)
    for counts in itertools.product(range(block_size + 1), repeat=block_count):
        sequence, always_covered = ConfidenceSequence.from_bounds((0, 1), 0.5), True
        for count in counts:
            sequence = sequence.add_block(
                summarize_counts(count, block_size), 0.1, block_size * block_count
            )
            always_covered &= p in sequence.compute_estimate()
        miss_probability += (not always_covered) * probabilities[list(counts)].prod()
    assert miss_probability <= 0.5 and (miss_probability > 0.02 or p in (0.03, 0.9))


def test_confidence_sequence_matches_its_per_outcome_formula():
    x = mc.simulate(food_bank, 300, block=100, rng=1).reshape(3, 100) / 29
    threshold, bets, predictions = math.log(40), [], []
    for history in (x[:k].ravel() for k in range(3)):
        predictions.append(history.mean() if history.size else 0.5)
        variance = (0.25 + np.sum((history - predictions[-1]) ** 2)) / (1 + history.size)
        target = math.sqrt(2 * variance * threshold / 300) + threshold / 300
        bets.append(target / (target + variance))
    b, g = np.c_[bets] + 0 * x, np.c_[predictions]
    half_width = (threshold + np.sum((-np.log(1 - b) - b) * (x - g) ** 2)) / b.sum()
    expected = 29 * (np.average(x, weights=b) + np.array([-half_width, half_width]))
    estimate = mc.estimate(food_bank, 300, block=100, bounds=(0, 29), rng=1)
    assert (estimate.low, estimate.high) == approx(expected)


def test_bounded_interval_covers_the_mean_despite_an_unobserved_rare_event():
    def sample_job_cost(rng, n):
        is_accident = abs(rng.random(n) - 0.5) < 5e-5  # The probes search only the tails.
        return rng.uniform(80, 120, n) + 1e6 * is_accident

    def compute_coverage(**options):
        return np.mean(
            [200 in mc.estimate(sample_job_cost, rng=seed, **options) for seed in range(20)]
        )

    assert compute_coverage(half_width=150) < 0.5
    assert (
        compute_coverage(n=1000, bounds=(0, 1_000_120))
        == compute_coverage(half_width=150, bounds=(0, 1_000_120))
        == 1
    )


@pytest.mark.parametrize("goal", [{"half_width": 0.03}, {"relative_half_width": 0.03 / 4.7149}])
def test_bounded_interval_needs_about_twice_the_clt_sample_size(goal):
    estimate = mc.estimate(food_bank, bounds=(0, 29), rng=1, **goal)
    assert 7129 / 1512 in estimate and estimate.half_width <= 0.0301 and not estimate.warnings
    assert 1.9 < estimate.n / (1.96 * 5.3141 / 0.03) ** 2 < 2.5


@given(samples, levels, st.integers(1, 9))
def test_bounded_interval_contains_its_value_and_lies_within_the_bounds(x, level, block):
    stream, low, high = iter(x), min(x), max(x) + 1
    model = mc.per_trial(lambda rng: next(stream))
    estimate = mc.estimate(model, len(x), bounds=(low, high), block=block, confidence=level)
    assert low <= estimate.low <= estimate.value <= estimate.high <= high
    assert estimate.value == approx(np.mean(x), abs=1e-8)


@pytest.mark.parametrize(
    "options, tokens",
    [
        ({"bounds": (0, 20)}, ["model", "bounds", 20]),
        ({"bounds": (1, 29)}, ["model", "bounds", 1, 29]),
        ({"bounds": (29, 0)}, ["bounds", "(29, 0)"]),
        ({"bounds": (0, np.inf)}, ["bounds", "(0, inf)"]),
        ({"bounds": 29}, ["bounds", 29]),
        ({"bounds": (0, 29), "method": "skew"}, ["bounds", "method", "skew"]),
        ({"bounds": (0, 29), "sampling": "sobol"}, ["bounds", "sampling", "sobol"]),
    ],
)
def test_invalid_bounds_are_rejected(options, tokens):
    with assert_raises(ValueError, *tokens):
        mc.estimate(food_bank, 1000, rng=1, **options)
