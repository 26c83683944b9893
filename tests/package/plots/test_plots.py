"""The data and labels that the sample and interval plots draw."""

import re

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pytest import approx
from scipy import stats

import montelab as mc
from montelab import plots


def test_histogram_draws_one_bar_per_integer():
    bars = plots.histogram([1, 1, 1, 4]).patches
    assert [(bar.get_center()[0], bar.get_height()) for bar in bars] == [(1, 0.75), (4, 0.25)]


def test_histogram_labels_proportions_and_densities_differently():
    assert plots.histogram([1, 2]).get_ylabel() != plots.histogram([0.1, 0.2]).get_ylabel()


def test_histogram_density_includes_values_outside_the_bins():
    (stairs,) = plots.histogram([0.1, 0.2, 0.7, 9.5], bins=[0, 0.5, 1]).patches
    assert stairs.get_data().values.tolist() == [1.0, 0.5]


@pytest.mark.parametrize("n", [7, 20_000])
def test_cdf_agrees_with_scipy(n):
    x = np.random.default_rng(1).normal(size=n).round(2)
    points, heights = plots.cdf(x).lines[0].get_data()
    assert heights == approx(stats.ecdf(x).cdf.evaluate(points))


def test_running_mean_plots_the_cumulative_mean():
    n, means = plots.running_mean(np.arange(1, 5001), truth=1, sd=1).lines[0].get_data()
    assert n[-1] == 5000 and means == approx((n + 1) / 2)


def test_coverage_marks_intervals_that_exclude_the_truth():
    pairs = iter([(0, 2), (2, 3), (-np.inf, 0)])
    ax = plots.coverage(mc.coverage(lambda rng: next(pairs), 1, repeats=3))
    assert ax.lines[1].get_xdata().tolist() == [2, 3] and ax.lines[1].get_color() == plots.MISS
    assert re.findall(r"\d+", ax.get_title(loc="left")) == ["1", "3"]


def test_infinite_endpoint_is_clipped():
    ax = plots.intervals({"tail": mc.quantile_ci([1, 3, 2], 0.99)})
    (low, _), (high, _) = ax.collections[0].get_segments()[0]
    assert low == 2 and 3 < high < np.inf


def test_labels_are_not_parsed_as_math_and_rcparams_are_unchanged():
    before = matplotlib.rcParams.copy()
    name = r"$\nonsense{$"
    result = mc.compare({name: mc.examples.four_dice, "b": mc.examples.food_bank}, 100, rng=1)
    lower_ax = plots.comparison(result, name)
    for ax in (lower_ax, plots.legend(plots.cdf([1, 2], name, label=name))):
        FigureCanvasAgg(ax.figure).draw()
    assert name in lower_ax.get_xlabel()
    assert lower_ax.get_yticklabels()[0].get_text() == f"{name} − b"
    assert matplotlib.rcParams.copy() == before


@pytest.mark.parametrize(
    "top, expected_labels", [(1e4, {"1", "10,000"}), (1e8, {"10⁰", "10⁴", "10⁸"})]
)
def test_log_axis_uses_one_notation_for_all_ticks(top, expected_labels):
    ax = plots.axes(log="y")
    ax.set(ylim=(1, top), yticks=[tick for tick in (1, 1e4, 1e8) if tick <= top])
    assert {text.get_text() for text in ax.get_yticklabels()} == expected_labels
