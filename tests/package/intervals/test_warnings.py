"""The sensitivity and false positive rate of the warnings."""

import numpy as np
import pytest
from scipy import signal, stats

import montelab as mc
from message_values import assert_quotes, get_codes, get_warning
from montelab._warnings import Code


def join_warnings(estimate):
    return " ".join(estimate.warnings)


@pytest.mark.parametrize("sign", [1, -1])
def test_skew_warning_follows_cochrans_rule(sign):
    rng = np.random.default_rng(1)
    samples = sign * rng.exponential(size=(200, 80))
    warned = [Code.SKEWED in get_codes(mc.mean_ci(x)) for x in samples]
    assert warned == list(80 < 25 * stats.skew(samples, axis=1) ** 2)
    assert 0 < sum(warned) < 200


def test_symmetric_heavy_tails_get_a_dominant_outcome_warning():
    x = np.random.default_rng(1).normal(size=1000)
    x[[100, 700]] = 30, -30
    (warning,) = mc.mean_ci(x).warnings
    assert warning.code == Code.DOMINANT_OUTCOME


@pytest.mark.parametrize(
    "draw_sample, truth",
    [
        (lambda rng: rng.lognormal(0, 2, 100), np.exp(2)),
        (lambda rng: 1 + rng.pareto(1.5, 10_000), 3),
        (lambda rng: (rng.random(100) < 0.02) * rng.exponential(100, 100), 2),
    ],
)
def test_heavy_tails_lower_coverage_but_few_misses_lack_a_warning(draw_sample, truth):
    coverage = mc.coverage(lambda rng: mc.mean_ci(draw_sample(rng)), truth, repeats=600, rng=1)
    assert coverage.rate.value < 0.85
    assert coverage.silent_misses.mean() < 0.05


@pytest.mark.parametrize(
    "draw_sample",
    [
        lambda rng: rng.normal(size=30),
        lambda rng: rng.normal(size=100),
        lambda rng: rng.random(30),
        lambda rng: rng.exponential(size=1000),
        lambda rng: rng.random(2000) < 0.005,
    ],
)
def test_false_positive_rate_is_low(draw_sample):
    assert mc.coverage(lambda rng: mc.mean_ci(draw_sample(rng)), 0, rng=1).warned.mean() < 0.03


@pytest.mark.parametrize(
    "compute_interval",
    [
        mc.mean_ci,
        mc.variance_ci,
        lambda x: mc.mean_ci(x > 0),
        lambda x: mc.quantile_ci(x, 0.5),
        lambda x: mc.chebyshev_ci(x, sd=2),
        lambda x: mc.hoeffding_ci(x, bounds=(-20, 20)),
        lambda x: mc.simultaneous_ci({"path": x})["path"],
    ],
)
def test_autocorrelated_path_gets_a_dependence_warning(compute_interval):
    rng = np.random.default_rng(1)
    path = signal.lfilter([1], [1, -0.6], rng.normal(size=500))
    assert Code.DEPENDENT in get_codes(compute_interval(path))
    assert Code.DEPENDENT not in get_codes(compute_interval(rng.permutation(path)))


def test_estimate_gives_the_same_warnings_as_mean_ci():
    def sample_lognormal(rng, n):
        return rng.lognormal(0, 3, n)

    all_warnings = mc.estimate(sample_lognormal, 3000, rng=1).warnings
    warnings = tuple(warning for warning in all_warnings if warning.code != "unseen_outcomes")
    assert len(warnings) == 2
    assert warnings == mc.mean_ci(mc.simulate(sample_lognormal, 3000, rng=1)).warnings


def test_dominant_outcome_warning_reports_its_share_of_the_variance():
    x = np.append(np.random.default_rng(1).uniform(0, 6, 199), 30)
    share = (30 - x.mean()) ** 2 / (200 * x.var())
    warning = get_warning(mc.mean_ci(x), Code.DOMINANT_OUTCOME)
    assert_quotes(warning, round(100 * share))
    assert "quantile_ci" not in warning


def test_warnings_recommend_only_applicable_arguments():
    x = np.random.default_rng(1).lognormal(0, 2, 100)
    assert 'method="skew"' in join_warnings(mc.mean_ci(x)) and "bounds=" in join_warnings(
        mc.mean_ci(x)
    )
    assert "bounds=" in join_warnings(mc.mean_ci(np.zeros(50)))
    assert "batch_means_ci" in join_warnings(mc.mean_ci(np.arange(500)))
    for estimate in (mc.mean_ci(x, method="skew"), mc.variance_ci(x)):
        assert Code.SKEWED in get_codes(estimate) and "method=" not in join_warnings(estimate)
