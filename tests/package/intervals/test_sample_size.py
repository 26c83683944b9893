import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import montelab as mc
from message_values import assert_raises


@given(st.floats(0.01, 100), st.floats(0.01, 10), st.floats(0.5, 0.999))
def test_clt_sample_size_is_the_smallest_sufficient_integer(sd, half_width, level):
    n = mc.sample_size(sd, half_width, confidence=level)
    exact_n = (stats.norm.isf((1 - level) / 2) * sd / half_width) ** 2
    assert type(n) is int and n - 1 < exact_n <= n * (1 + 1e-12)


@given(st.integers(1, 50), st.integers(1, 20), st.sampled_from(["0.75", "0.9", "0.95", "0.9999"]))
def test_rounding_error_never_increases_the_sample_size(tenths, hundredths, level):
    exact = Fraction(10 * tenths, hundredths) ** 2 / (1 - Fraction(level))
    n = mc.sample_size(tenths / 10, hundredths / 100, method="chebyshev", confidence=float(level))
    assert n == math.ceil(exact)


@given(st.integers(2, 10**7), st.floats(0.01, 100))
def test_sample_size_inverts_the_half_width_formula(n, sd):
    assert mc.sample_size(sd, stats.norm.ppf(0.975) * sd / math.sqrt(n)) == n


def test_proportion_sample_size_matches_known_values():
    assert mc.proportion_sample_size(0.03) == 1068
    with pytest.warns(RuntimeWarning, match=r"\b77\b"):
        assert mc.proportion_sample_size(0.02, p=0.992) == 77


def test_two_stage_plans_from_the_pilot_and_discards_it():
    outcomes = []

    def sample_and_record(rng, n):
        x = rng.normal(0, 2, n)
        if type(rng) is np.random.Generator:  # The checks before a run use a subclass.
            outcomes.extend(x)
        return x

    study = mc.two_stage(sample_and_record, 0.1, pilot=50, rng=1)
    pilot, production = outcomes[:50], outcomes[50:]
    assert study.n == math.ceil((stats.norm.ppf(0.975) * np.std(pilot, ddof=1) / 0.1) ** 2)
    assert study.estimate.n == len(production) == study.n
    assert study.estimate.value == pytest.approx(np.mean(production))
    assert not set(pilot) & set(production)
    assert study == mc.two_stage(sample_and_record, 0.1, pilot=50, rng=1)


@pytest.mark.parametrize(
    "call, tokens",
    [
        (lambda: mc.sample_size(1, 0), ["half_width", 0]),
        (lambda: mc.sample_size(math.nan, 1), ["sd", "nan"]),
        (lambda: mc.sample_size(1, 1e-200), ["sd", "half_width", 1e-200]),
        (lambda: mc.proportion_sample_size(3), ["half_width", 3, 0.03]),
        (lambda: mc.two_stage(mc.examples.food_bank, 1e-6), ["half_width", "max_n"]),
    ],
)
def test_invalid_arguments_are_rejected(call, tokens):
    with assert_raises(ValueError, *tokens):
        call()
