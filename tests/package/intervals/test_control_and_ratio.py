"""`control_ci` and `ratio_ci`, against SciPy's regression, closed forms and their coverage."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import montelab as mc
from message_values import assert_quotes, assert_raises, get_codes, get_warning
from montelab._warnings import Code

U, V = np.random.default_rng(1).random((2, 5000))


def test_single_control_estimate_equals_the_regression_intercept():
    fit = stats.linregress(U[:20] - 0.5, np.exp(U[:20]))
    result = mc.control_ci(np.exp(U[:20]), U[:20], 0.5)
    assert result.value == pytest.approx(fit.intercept)
    assert result.half_width == pytest.approx(stats.t.ppf(0.975, 18) * fit.intercept_stderr)


def test_variance_reduction_factor_matches_theory():
    baseline, controlled = mc.mean_ci(np.exp(U)), mc.control_ci(np.exp(U), U, 0.5)
    assert (baseline.standard_error / controlled.standard_error) ** 2 == pytest.approx(
        61.4, rel=0.06
    )


def test_multiple_controls_have_nominal_coverage():
    def compute_interval(rng):
        u = rng.random((400, 2))
        return mc.control_ci(np.exp(u.sum(axis=1)), u, [0.5, 0.5])

    assert 0.95 in mc.coverage(compute_interval, (math.e - 1) ** 2, repeats=600, rng=1).rate


def test_result_is_invariant_to_rescaled_duplicate_and_constant_controls():
    y = np.exp(U + V)
    baseline = mc.control_ci(y, np.column_stack([U, V]), [0.5, 0.5])
    table = np.column_stack([1e-30 * U, 1e6 + V, 2 * U, np.ones_like(U)])
    transformed = mc.control_ci(y, table, [0.5e-30, 1e6 + 0.5, 1, 1])
    assert (transformed.low, transformed.high, transformed.warnings) == (
        pytest.approx(baseline.low),
        pytest.approx(baseline.high),
        (),
    )


@pytest.mark.parametrize("controls_type", [dict, pd.DataFrame])
@pytest.mark.parametrize("means_type", [dict, pd.Series])
def test_named_controls_are_matched_to_means_by_name(controls_type, means_type):
    result = mc.control_ci(
        np.exp(U + V), controls_type({"u": U, "w": 8 * V}), means_type({"w": 4, "u": 0.5})
    )
    assert (math.e - 1) ** 2 == pytest.approx(result.value, abs=3 * result.standard_error)


def test_wrong_control_mean_and_perfect_fit_get_warnings():
    assert_quotes(get_warning(mc.control_ci(np.exp(U), U, 0.55), Code.WRONG_CONTROL_MEAN), 0.55)
    assert Code.NO_VARIATION in get_codes(mc.control_ci(3 * U + 1, U, 0.5))


def test_misaligned_rows_are_rejected():
    with assert_raises(ValueError, "numerators", "denominators"):
        mc.ratio_ci(pd.Series(U), pd.Series(V).sort_values())
    with assert_raises(ValueError, "sample", 5000, "controls", 2):
        mc.control_ci(U, [U, V], [0.5, 0.5])


def test_ratio_variance_matches_the_delta_method():
    x, y = U + V, 1 + V
    gradient = np.array([1, -x.mean() / y.mean()]) / y.mean()
    result = mc.ratio_ci(-x, -y)
    assert result.value == pytest.approx(x.sum() / y.sum())
    assert result.standard_error**2 == pytest.approx(gradient @ np.cov(x, y) @ gradient / 5000)


def test_conditional_mean_has_nominal_coverage():
    def compute_interval(rng):
        u = rng.random(500)
        return mc.ratio_ci(u * (u > 0.7), u > 0.7)

    coverage = mc.coverage(compute_interval, 0.85, rng=1)
    assert 0.95 in coverage.rate and coverage.warned.mean() < 0.02


def test_denominator_mean_near_zero_warns_and_zero_raises():
    assert Code.DENOMINATOR_NEAR_ZERO in get_codes(mc.ratio_ci(U, V - 0.5))
    with assert_raises(ValueError, "denominators", 0):
        mc.ratio_ci(U, U > 2)
