import math
import pickle
import tracemalloc

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import montelab as mc
from message_values import assert_raises, parse_numbers
from montelab._samplers._rejection import DENSITY_USAGE, MIN_BATCH_POINTS


def sample_uniform(rng, n):
    return rng.random(n)


def evaluate_uniform_pdf(x):
    return 1


def evaluate_beta_pdf(x):
    return 6 * x * (1 - x)


def sample_laplace(rng, n):
    return rng.laplace(size=n)


def test_ks_test_accepts_the_minimal_c_and_rejects_a_mismatched_proposal():
    c = math.sqrt(2 * math.e / math.pi)
    correct = mc.rejection(stats.norm.pdf, sample_laplace, stats.laplace.pdf, c)
    mismatched = mc.rejection(
        stats.norm.pdf, lambda rng, n: 1.1 * sample_laplace(rng, n), stats.laplace.pdf, c
    )
    assert stats.kstest(mc.simulate(correct, 100_000, rng=1), stats.norm.cdf).pvalue > 0.01
    assert stats.kstest(mc.simulate(mismatched, 100_000, rng=1), stats.norm.cdf).pvalue < 1e-6
    assert correct.tries_per_sample == pytest.approx(c, abs=4 * math.sqrt(c * (c - 1) / 100_000))
    assert correct.acceptance_rate == pytest.approx(correct.accepted / correct.tries)


def test_samples_are_uniform_in_the_3d_unit_ball():
    def evaluate_ball_pdf(points):
        return ((points**2).sum(axis=1) <= 1) * 3 / (4 * np.pi)

    model = mc.rejection(
        evaluate_ball_pdf, lambda rng, n: rng.uniform(-1, 1, (n, 3)), lambda x: 1 / 8, 6 / np.pi
    )
    points = mc.simulate(model, 50_000, rng=1)
    assert points.shape == (50_000, 3)
    assert stats.kstest(np.linalg.norm(points, axis=1), stats.powerlaw(3).cdf).pvalue > 0.01
    assert model.tries_per_sample == pytest.approx(6 / np.pi, rel=0.015)


def test_scipy_multivariate_densities_are_supported():
    target, proposal = stats.multivariate_normal([0, 0]), stats.multivariate_normal([0, 0], 4)
    model = mc.rejection(target.pdf, lambda rng, n: proposal.rvs(n, rng), proposal.pdf, 4)
    squares = (mc.simulate(model, 20_000, rng=1) ** 2).sum(axis=1)
    assert stats.kstest(squares, stats.chi2(2).cdf).pvalue > 0.01


def test_unnormalized_discrete_target_is_sampled_proportionally():
    model = mc.rejection(lambda k: k, lambda rng, n: rng.integers(0, 4, n), evaluate_uniform_pdf, 3)
    counts = np.bincount(mc.simulate(model, 30_000, rng=1))
    assert counts[0] == 0 and stats.chisquare(counts[1:], [5000, 10_000, 15_000]).pvalue > 0.01


@given(st.floats(0.05, 1), st.floats(1e-3, 1e3), st.sampled_from([np.float32, float]))
def test_tangent_envelope_tolerates_rounding_error(fraction, width, dtype):
    def evaluate_step_pdf(x):
        return ((x < fraction * width) / (fraction * width)).astype(dtype)

    model = mc.rejection(
        evaluate_step_pdf, lambda rng, n: width * rng.random(n), lambda x: 1 / width, 1 / fraction
    )
    assert model(np.random.default_rng(1), 50).max() < fraction * width


@pytest.mark.parametrize("c", [1, 1.499])
def test_envelope_violation_reports_the_point_and_the_required_c(c):
    with assert_raises(ValueError, "target_pdf", "proposal_pdf", c) as raised:
        mc.simulate(
            mc.rejection(evaluate_beta_pdf, sample_uniform, evaluate_uniform_pdf, c), 1000, rng=1
        )
    numbers = parse_numbers(str(raised.value))
    (x,) = [number for number in numbers if 0 < number < 1]
    # With proposal_pdf = 1, the target at x and the required c are the same number.
    assert evaluate_beta_pdf(x) > c
    assert [number for number in numbers if number > c] == pytest.approx(
        [evaluate_beta_pdf(x)] * 2, rel=1e-5
    )


def test_tries_are_geometric_when_samples_are_drawn_one_at_a_time():
    model, rng = (
        mc.rejection(evaluate_beta_pdf, sample_uniform, evaluate_uniform_pdf, 20),
        np.random.default_rng(1),
    )
    totals = [0]
    for _ in range(3000):
        model(rng, 1)
        totals.append(model.tries)
    tries = np.diff(totals)
    assert tries.min() == 1 and model.accepted == 3000
    assert tries.mean() == pytest.approx(20, abs=4 * math.sqrt(20 * 19 / 3000))
    assert tries.std() == pytest.approx(stats.geom(1 / 20).std(), rel=0.1)


def test_envelope_equal_to_the_target_takes_one_try_per_sample():
    model = mc.rejection(evaluate_uniform_pdf, sample_uniform, evaluate_uniform_pdf, 1)
    assert model(np.random.default_rng(1), 0).shape == (0,)
    with assert_raises(ValueError, "acceptance_rate"):
        _ = model.acceptance_rate
    model(np.random.default_rng(1), 1001)
    assert model.tries == model.accepted == 1001
    assert sorted(parse_numbers(repr(model))) == [1, 1001, 1001]


def test_samples_are_invariant_to_earlier_calls_threads_and_pickling():
    model = mc.rejection(evaluate_beta_pdf, sample_uniform, evaluate_uniform_pdf, 1.5)
    serial = mc.simulate(model, 50_000, rng=1, block=500)
    tries, accepted = model.tries, model.accepted
    assert np.array_equal(mc.simulate(model, 50_000, rng=1, block=500, workers=4), serial)
    assert (model.tries, model.accepted) == (2 * tries, 2 * accepted)
    assert np.array_equal(
        mc.simulate(pickle.loads(pickle.dumps(model)), 50_000, rng=1, block=500), serial
    )


def test_worker_processes_give_the_same_samples_and_are_not_counted():
    model = mc.rejection(lambda x: 2 * x, lambda rng, n: rng.random(n), lambda x: 1, 2)
    with joblib.parallel_config("loky"):
        parallel = mc.simulate(model, 2000, rng=1, workers=2)
    check_count = model.accepted  # The checks before the run are made in this process.
    mc.simulate(model, 2000, rng=1)
    assert model.accepted == 2 * check_count + 2000
    assert np.array_equal(parallel, mc.simulate(model, 2000, rng=1))


@pytest.mark.parametrize("dimension, probability, n", [(1, 1e-5, 100), (500, 1e-3, 50)])
def test_low_acceptance_rate_succeeds_in_bounded_memory(dimension, probability, n):
    def evaluate_narrow_pdf(points):
        return (points[:, 0] < probability) / probability

    model = mc.rejection(
        evaluate_narrow_pdf,
        lambda rng, n: rng.random((n, dimension)),
        evaluate_uniform_pdf,
        1 / probability,
    )
    tracemalloc.start()
    try:
        points = model(np.random.default_rng(1), n)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert points.shape == (n, dimension) and points[:, 0].max() < probability
    assert model.acceptance_rate == pytest.approx(probability, rel=0.5)
    assert peak < 30e6


@pytest.mark.parametrize("dimension, max_rejections", [(1, 2e7), (1000, 2e5)])
def test_zero_target_raises_at_the_rejection_limit(dimension, max_rejections):
    model = mc.rejection(
        lambda x: 0, lambda rng, n: np.zeros((n, dimension), int), evaluate_uniform_pdf, 2
    )
    with assert_raises(ValueError, "target_pdf", "c", 2) as raised:
        mc.simulate(model, 10, rng=1)
    assert max(parse_numbers(str(raised.value))) == pytest.approx(max_rejections, rel=0.02)


@pytest.mark.parametrize(
    "arguments, error_type, tokens",
    [
        (
            (evaluate_beta_pdf, sample_laplace, stats.laplace.pdf, 9),
            ValueError,
            ["target_pdf", "x", "np.where"],
        ),
        (
            (lambda x: x * np.nan, sample_uniform, evaluate_uniform_pdf, 2),
            ValueError,
            ["target_pdf", "nan", "x"],
        ),
        (
            (lambda x: np.inf, sample_uniform, evaluate_uniform_pdf, 2),
            ValueError,
            ["target_pdf", "inf"],
        ),
        ((evaluate_beta_pdf, sample_uniform, lambda x: -1, 2), ValueError, ["proposal_pdf", -1]),
        (
            (evaluate_beta_pdf, sample_uniform, lambda x: x < 0.5, 2),
            ValueError,
            ["proposal_pdf", 0, "proposal"],
        ),
        (
            (lambda x: np.exp(-np.sum(x**2)), sample_uniform, evaluate_uniform_pdf, 2),
            ValueError,
            ["target_pdf", "()"],
        ),
        (
            (evaluate_beta_pdf, lambda rng, n: rng.random((n, 2)), evaluate_uniform_pdf, 2),
            ValueError,
            [DENSITY_USAGE],
        ),
        ((math.exp, sample_uniform, evaluate_uniform_pdf, 3), TypeError, [DENSITY_USAGE]),
        (
            (lambda x: None, sample_uniform, evaluate_uniform_pdf, 2),
            TypeError,
            ["target_pdf", "None"],
        ),
        (
            (evaluate_beta_pdf, lambda rng, n: rng.random(), evaluate_uniform_pdf, 2),
            ValueError,
            ["proposal", MIN_BATCH_POINTS],
        ),
        (
            (evaluate_uniform_pdf, lambda rng, n: np.full(n, np.nan), evaluate_uniform_pdf, 2),
            ValueError,
            ["proposal", "NaN"],
        ),
        (
            (evaluate_beta_pdf, evaluate_uniform_pdf, sample_uniform, 2),
            TypeError,
            ["proposal", "(rng, n)"],
        ),
        ((evaluate_beta_pdf, sample_uniform, 1.0, 2), TypeError, ["proposal_pdf", "1.0"]),
        ((evaluate_beta_pdf, sample_uniform, evaluate_uniform_pdf, 0), ValueError, ["c", 0]),
        (
            (evaluate_beta_pdf, sample_uniform, evaluate_uniform_pdf, np.inf),
            ValueError,
            ["c", "inf"],
        ),
    ],
)
def test_invalid_arguments_are_rejected(arguments, error_type, tokens):
    with assert_raises(error_type, *tokens):
        mc.simulate(mc.rejection(*arguments), 100, rng=1)


@pytest.mark.parametrize("name", ["target_pdf", "proposal", "proposal_pdf"])
def test_masked_return_values_are_rejected(name):
    functions = {
        "target_pdf": evaluate_beta_pdf,
        "proposal": sample_uniform,
        "proposal_pdf": np.ones_like,
    }
    function = functions[name]
    functions[name] = lambda *args: np.ma.masked_greater(function(*args), 0.5)
    with assert_raises(ValueError, name):
        mc.rejection(**functions, c=1.5)(np.random.default_rng(1), 100)
