"""Common input mistakes give the correct result, a warning, or an error with the correction."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import montelab as mc
from message_values import assert_raises

DURATIONS = pd.Series(pd.to_timedelta([1, 2, None], unit="h"))


@pytest.mark.parametrize(
    "times",
    [
        DURATIONS,
        DURATIONS.to_numpy().astype("m8[ns]"),
        DURATIONS.dropna().tolist(),
        [1.5, np.timedelta64(3, "ns")],
        pd.Series(pd.date_range("2020-01-01", periods=3, tz="UTC")),
        [datetime.date(2020, 1, 1)] * 2,
    ],
)
def test_datetime_samples_are_rejected(times):
    for function in (mc.mean_ci, mc.batch_means_ci, mc.plots.histogram):
        with assert_raises(TypeError, "np.timedelta64"):
            function(times)


def test_timedelta_outcomes_and_arguments_are_rejected():
    with assert_raises(TypeError, "np.timedelta64"):
        mc.estimate(lambda rng, n: rng.integers(9, size=n).astype("m8[ns]"), 10)
    with assert_raises(TypeError, "sd", "np.timedelta64"):
        mc.sample_size(np.timedelta64(5, "ns"), 1)


def test_series_probabilities_are_matched_by_label():
    series = pd.Series([1, 1, 2, 3, 3, 3, 3, 3])
    model = mc.discrete(series.unique(), series.value_counts(normalize=True))
    assert 2.375 in mc.estimate(model, 10_000, rng=1, confidence=0.999)


def test_dataframe_columns_are_matched_by_position():
    table = pd.DataFrame({"value": [2, 0, 1], "p": [1.0, 0, 0]})
    assert set(mc.simulate(mc.discrete(table["value"], table["p"]), 20)) == {2}
    assert set(mc.simulate(mc.discrete([1, 2, 3], table["p"]), 20)) == {1}


@pytest.mark.parametrize(("values", "labels"), [([1, 0], [0, 1]), (["a", "b"], ["b", "c"])])
def test_ambiguous_series_labels_are_rejected(values, labels):
    with assert_raises(ValueError, "probabilities", "values", "p.index", "p.to_numpy()"):
        mc.discrete(values, pd.Series([0.9, 0.1], index=labels))


def test_duplicate_column_names_are_rejected():
    with assert_raises(ValueError, "samples", "'a'"):
        mc.simultaneous_ci(pd.DataFrame(np.eye(3), columns=["a", "b", "a"]))


@pytest.mark.parametrize(
    ("model", "expected_code"),
    [
        (stats.norm(), "random_state=rng"),
        (stats.norm().rvs, "random_state=rng"),
        (stats.poisson.rvs, "random_state=rng"),
        (stats.multivariate_normal().rvs, "random_state=rng"),
        (stats.Normal().sample, "rng=rng"),
        (np.random.default_rng().normal, "rng.normal(..., size=n)"),
        (lambda rng, n, mean: rng.poisson(mean, n), "lambda rng, n: f(rng, n, mean=...)"),
        (lambda gen, n, mean: gen.poisson(mean, n), "lambda rng, n: f(rng, n, mean=...)"),
    ],
)
def test_non_model_callable_error_shows_the_correct_call(model, expected_code):
    with assert_raises(TypeError, expected_code):
        mc.estimate(model, 10)


def test_model_passed_as_a_sample_error_recommends_simulate():
    with assert_raises(TypeError, "sample", "simulate"):
        mc.quantile_ci(mc.examples.food_bank, 0.5)


@pytest.mark.parametrize(
    "code", ["f'{e:.2f}'", "float(e)", "4 * e", "e - 1", "low, high = e", "round(e, 2)", "e < 3"]
)
def test_scalar_operation_on_an_estimate_error_names_its_attributes(code):
    with assert_raises(TypeError, ".value", ".low", ".high"):
        exec(code, {"e": mc.mean_ci([1, 2, 4])})


def test_estimate_can_be_formatted_and_stored_in_arrays_and_dataframes():
    estimate = mc.proportion_ci(3, 10)
    assert f"{estimate}" == repr(estimate) and np.array([estimate, estimate]).shape == (2,)
    assert "0.30" in str(pd.DataFrame({"n": [1, 2]}).assign(probability=estimate))


def test_proportion_sample_size_warns_of_a_low_expected_count():
    with pytest.warns(RuntimeWarning, match=r"\b4\b"):
        assert mc.proportion_sample_size(0.01, p=1e-4) == 4


@pytest.mark.parametrize("p", [0.5, 0.505, 0.52, 0.55])
def test_variance_of_a_nearly_fair_coin_rarely_misses_without_a_warning(p):
    coverage = mc.coverage(
        lambda rng: mc.variance_ci(rng.random(10_001) < p), p * (1 - p), repeats=300, rng=1
    )
    assert coverage.silent_misses.mean() < 0.08


def compute_histogram(sample, **options):
    heights, edges, _ = mc.plots.histogram(sample, **options).patches[0].get_data()
    return heights, edges


@pytest.mark.parametrize(("scale", "bins"), [(1, None), (1, 50), (5, None), (1 / 20, None)])
def test_histogram_of_lattice_values_has_no_aliasing(scale, bins):
    counts = np.random.default_rng(1).poisson(100, 200_000)
    density, edges = compute_histogram(counts * scale, bins=bins)
    exact = np.diff(stats.poisson(100).cdf(edges / scale)) / np.diff(edges)
    smooth = stats.norm(100 * scale, 10 * scale).pdf((edges[1:] + edges[:-1]) / 2)
    assert np.abs(density - exact).max() < 0.04 * exact.max()
    assert np.abs(density - smooth).max() < 0.08 * smooth.max()
    assert density @ np.diff(edges) == pytest.approx(1)


@pytest.mark.parametrize("values", [[0.3, 0.1 + 0.2], [3.0, 0.1 * 3 * 10], [1e20, 1e20], [0, 0]])
def test_histogram_merges_values_that_differ_by_rounding_error(values):
    (bar,) = mc.plots.histogram(values * 10).patches
    assert bar.get_height() == 1 and bar.get_center()[0] == pytest.approx(values[0])


def test_values_derived_from_the_index_are_not_matched_by_label():
    p = pd.Series([1.0, 0, 0], index=[2, 3, 4])
    assert set(mc.simulate(mc.discrete(p.index**2, p), 20)) == {4}
    with assert_raises(ValueError, "probabilities", "values", "p.index", "p.to_numpy()"):
        mc.discrete(6 - p.index, p)


def test_dict_probabilities_error_shows_the_correct_call():
    p = {"sun": 0.0, "rain": 1.0}
    with assert_raises(TypeError, "probabilities", "discrete(list(p), p.values())"):
        mc.discrete(list(p), p)
    assert set(mc.simulate(mc.discrete(list(p), p.values()), 20)) == {"rain"}


def test_simulated_column_names_are_available_to_the_intervals():
    table = mc.simulate(
        lambda rng, n: pd.DataFrame({"a": rng.random(n), "b": 9 + rng.random(n)}), 100, rng=1
    )
    a, b = np.asarray(table).T
    assert mc.simultaneous_ci(table) == mc.simultaneous_ci({"a": a, "b": b})
    means = pd.Series({"b": 9.5, "a": 0.5})
    assert mc.control_ci(a * b, table, means) == mc.control_ci(a * b, np.c_[a, b], [0.5, 9.5])
    for rows in (table, pd.DataFrame({"a": a, "b": b})):
        by_name = mc.bootstrap_ci(rows, lambda x: x["b"].mean(), resamples=50, rng=1)
        assert by_name == mc.bootstrap_ci(rows, lambda x: x[:, 1].mean(), resamples=50, rng=1)
