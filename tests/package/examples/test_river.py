"""The river model, against a numerical solution of its differential equations."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import montelab as mc
from montelab.examples._river import iter_oxygen_profile


def integrate_oxygen_profile(w1, w2, kc, kn):
    """Return the oxygen at km 0 to 30, by integrating over distance."""

    def compute_derivatives(_km, y):
        oxygen, carbon, nitrogen = y
        per_day = [0.6 * (7 - oxygen) - kc * carbon - kn * nitrogen, -kc * carbon, -kn * nitrogen]
        return np.array(per_day) / 5

    def integrate_segment(start, km):
        options = {"t_eval": range(km + 1), "method": "DOP853", "rtol": 1e-11, "atol": 1e-11}
        return integrate.solve_ivp(compute_derivatives, (0, km), start, **options).y

    upper = integrate_segment(np.average([[8, 4, 3], [6, 10 + w1, 5 + w1]], 0, [100, 20]), 18)
    lower = integrate_segment(np.average([upper[:, -1], [4, 20 + w2, 15 + w2]], 0, [120, 15]), 12)
    return np.r_[upper[0, :-1], lower[0]]


rates = st.floats(0, 3) | st.sampled_from([0.4, 0.25, 0.6, 0.6 + 1e-15, 0.6 - 1e-12, 0.6 + 1e-7])


@given(st.floats(-10, 20), st.floats(-10, 20), rates, rates)
def test_closed_form_solves_the_differential_equations(w1, w2, kc, kn):
    assert list(iter_oxygen_profile(w1, w2, kc, kn)) == pytest.approx(
        integrate_oxygen_profile(w1, w2, kc, kn), abs=1e-7
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kc, kn", [(0.4, 0.25), (0.6, 0.25), (0.4, 0.6), (0.6, 0.6), (0, 0)])
def test_outcome_is_the_minimum_oxygen_under_truncated_normal_loads(kc, kn):
    loads = stats.truncnorm(-2, 4, scale=5).ppf(np.random.default_rng(1).random((2, 8)))
    expected = [integrate_oxygen_profile(w1, w2, kc, kn).min() for w1, w2 in loads.T]
    outcomes = mc.examples.river(kc, kn)(np.random.default_rng(1), 8)
    assert outcomes == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("step", [1e-16, -1e-16, 1e-12, -1e-9])
def test_outcomes_are_continuous_where_a_rate_equals_ka(step):
    at_ka, near_ka = (mc.simulate(mc.examples.river(k, k), 100, rng=1) for k in (0.6, 0.6 + step))
    assert np.abs(at_ka - near_ka).max() < 1e-13 + 10 * abs(step)


def test_very_fast_decay_does_not_overflow():
    assert np.isfinite(mc.simulate(mc.examples.river(1000, 1e6), 100, rng=1)).all()


def test_peak_memory_is_less_than_one_array_per_kilometre():
    n = 50_000
    tracemalloc.start()
    mc.examples.river()(np.random.default_rng(1), n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * 8 * n


@pytest.mark.parametrize("invalid_rate", [-0.1, np.nan, np.inf, "0.4", None])
@pytest.mark.parametrize("name", ["kc", "kn"])
def test_invalid_rate_error_names_the_parameter(name, invalid_rate):
    with pytest.raises((TypeError, ValueError), match=rf"\b{name}\b"):
        mc.examples.river(**{name: invalid_rate})
