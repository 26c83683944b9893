"""The data that the generator and sampler plots draw."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy import stats

import montelab as mc
from montelab import plots

pytestmark = pytest.mark.filterwarnings("error")

BETA_ARGUMENTS = (stats.beta(2, 2).pdf, lambda rng, n: rng.random(n), stats.uniform.pdf)
TRUTH_LINE = (plots.TRUTH, "None")
OUTCOME_MARKERS = (plots.ESTIMATE, "o")


def render_lines(ax):
    """Render the figure, and return each line's points by (colour, marker)."""
    FigureCanvasAgg(ax.figure).draw()
    return {(line.get_color(), line.get_marker()): line.get_xydata().T for line in ax.lines}


def test_register_draws_states_and_outputs_without_mutating_the_lfsr():
    register = mc.LFSR((4, 3), "1001")
    ax = plots.register(register, steps=2)
    render_lines(ax)
    cells = sorted(ax.texts, key=lambda text: text.get_position()[::-1])
    assert "".join(text.get_text() for text in cells) == "1001→ 1" + "1100→ 0" + "0110"
    assert ["\n" in tick.get_text() for tick in ax.get_xticklabels()] == [0, 0, 1, 1, 0]  # taps
    assert register.state == (1, 0, 0, 1)


@pytest.mark.parametrize("bits", [[1, 0, 1], "101"])
def test_halving_shows_the_nested_intervals(bits):
    ax = plots.halving(bits)
    assert render_lines(ax)[TRUTH_LINE][0, 0] == 11 / 16
    assert "0.6875" in ax.lines[0].get_label() and "1/8" in ax.get_title("left")
    kept = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.containers[-1]]
    assert kept == [(0, 1), (1 / 2, 1), (1 / 2, 3 / 4), (5 / 8, 3 / 4)]


@pytest.mark.parametrize("angle, plane_count", [(58, 15), (30, 1)])
def test_randu_planes_separate_only_at_the_edge_on_angle(angle, plane_count):
    ax = plots.triples(mc.LCG(65539, 0, 2**31, 1).random(10_000), angle)
    render_lines(ax)
    assert "9,998" in ax.get_title("left") and f"{angle}°" in ax.get_title("left")
    a, t = np.radians([angle, 18])
    eye = np.array([np.cos(a) * np.cos(t), np.sin(a) * np.cos(t), np.sin(t)])
    horizontal = np.cross([0, 0, 1], eye) / np.cos(t)
    normal = np.array([horizontal, np.cross(eye, horizontal)]) @ [9, -6, 1]
    heights = np.sort(ax.lines[0].get_xydata() @ normal)
    assert 1 + (np.diff(heights) > 0.9).sum() == plane_count


def test_inverse_transform_paths_end_at_the_quantiles():
    lines = render_lines(plots.inverse_transform(stats.expon(scale=4).ppf, [0.9, 0.5, 0.9999]))
    assert lines[OUTCOME_MARKERS][0] == pytest.approx(4 * np.log([10, 2, 10_000]))
    x, u = lines[TRUTH_LINE][:, 1:-1]
    assert u == pytest.approx(1 - np.exp(-x / 4))
    assert (
        render_lines(plots.inverse_transform(stats.binom(2, 0.5).ppf, 0.6))[OUTCOME_MARKERS][0] == 1
    )


def test_accepted_points_are_under_the_target_and_the_rest_under_the_envelope():
    ax = plots.rejection(*BETA_ARGUMENTS, 2, n=2000, rng=1)
    lines = render_lines(ax)
    (x, under), (y, over) = lines[plots.ESTIMATE, "."], lines[plots.MISS, "x"]
    assert (under < 6 * x * (1 - x)).all() and (over > 6 * y * (1 - y)).all() and over.max() < 2
    assert x.size + y.size == 2000 and stats.binomtest(x.size, 2000, 1 / 2).pvalue > 0.01
    assert f"{x.size:,}" in ax.get_title("left") and "2,000" in ax.get_title("left")
    assert not ax.collections


def test_target_above_the_envelope_is_hatched():
    (hatched,) = plots.rejection(*BETA_ARGUMENTS, 1.125, rng=1).collections
    x = hatched.get_paths()[0].vertices[:, 0]
    assert (x.min(), x.max()) == pytest.approx((1 / 4, 3 / 4), abs=0.01)


@pytest.mark.parametrize(
    "plot, arguments, pattern",
    [
        (plots.register, ([1, 0, 0, 1],), r"lfsr\b.*\[1, 0, 0, 1\]"),
        (plots.halving, ([[1, 0], [0, 1]],), r"bits\b.*\(2, 2\)"),
        (plots.triples, ([6, 1, 8, 11],), r"\bu\b.*\b11\b"),
        (plots.triples, ([0.1, 0.2],), r"\bu\b.*\b3\b"),
        (plots.inverse_transform, (stats.norm.ppf, [0.5, 1]), r"\bu\b.*\b1\.0\b"),
        (plots.rejection, (*BETA_ARGUMENTS, -1), r"\bc\b.*-1\b"),
        (
            plots.rejection,
            (np.sum, lambda rng, n: rng.random((n, 2)), np.sum, 1),
            r"proposal\b.*\(500, 2\)",
        ),
    ],
)
def test_invalid_arguments_are_rejected(plot, arguments, pattern):
    with pytest.raises((TypeError, ValueError), match=pattern):
        plot(*arguments)
