"""Lesson 7 quotes the values that enumeration and quadrature give."""

import math
from fractions import Fraction
from statistics import mean, pvariance

import numpy as np
from scipy import integrate, optimize, stats

import montelab as mc
from lesson_values import Lesson

lesson = Lesson(7)
DONATIONS = [Fraction(d) for d in range(1, 30)]
WORKERS = [Fraction(w) for w in range(1, 10)]
LOADS = [d / w for d in DONATIONS for w in WORKERS]
MEAN = float(mean(LOADS))


def test_food_bank_mean_load_and_jensen_gap():
    plug_in = mean(DONATIONS) / mean(WORKERS)
    lesson.assert_quotes("0ad79954", len(LOADS))
    lesson.assert_quotes("2201f738", f"{MEAN:.4f}", f"{MEAN / plug_in - 1:.0%}")
    lesson.assert_quotes("62105e12", max(LOADS) - plug_in)
    mean_reciprocal = float(mean(1 / w for w in WORKERS))
    lesson.assert_quotes_sequence("bfbc72da", ["E[1/W]", f"{mean_reciprocal:.4f}"])
    lesson.assert_quotes("37405b13", 15 / WORKERS[0] - plug_in, count=3)
    lesson.assert_quotes("37405b13", f"{np.mean([15 / 1, 15 / 9]):.2f}")
    lesson.assert_quotes("37405b13", plug_in - 15 / WORKERS[-1])


def test_food_bank_example_has_the_enumerated_distribution():
    loads = mc.simulate(mc.examples.food_bank, 200_000, rng=7)
    assert set(loads.tolist()) == {float(load) for load in LOADS}
    assert MEAN in mc.mean_ci(loads, confidence=0.999)
    assert float(pvariance(LOADS)) in mc.variance_ci(loads, confidence=0.999)
    assert f"{math.sqrt(pvariance(LOADS)):.4f}" in mc.examples.food_bank.__doc__


def test_jensen_bounds_for_reciprocal_and_logarithm():
    x = np.array([1, 7])
    assert np.mean(1 / x) > 1 / x.mean()
    assert np.mean(np.log(x)) < np.log(x.mean())
    lesson.assert_quotes("eedc07f6", f"1/E[X] = {1 / x.mean()}")
    lesson.assert_quotes("eedc07f6", rf"\ln 4 = {np.log(x.mean()):.3f}")


def test_mean_delivered_and_wasted_donations():
    delivered = mean(min(d, Fraction(15)) for d in DONATIONS)
    wasted = mean(max(d - 15, Fraction(0)) for d in DONATIONS)
    lesson.assert_quotes("94214db8", f"{{{delivered * 29}}}{{29}} = {float(delivered):.2f}")
    lesson.assert_quotes("94214db8", f"15 - {float(delivered):.2f} = {float(wasted):.2f}")


def test_jensen_gap_and_second_order_approximation_by_worker_spread():
    curvature = (15 / 4.999 - 2 * 3 + 15 / 5.001) / 0.001**2
    timetables = {spread: np.arange(5 - spread, 6 + spread) for spread in (1, 2, 4)}
    jensen_gaps = {spread: np.mean(15 / workers) - 3 for spread, workers in timetables.items()}
    approximations = {
        spread: curvature / 2 * workers.var() for spread, workers in timetables.items()
    }
    lesson.assert_quotes(
        "73a3eb80", rf"{curvature:.2f} \times \tfrac23 = {3 + approximations[1]:.3f}"
    )
    lesson.assert_quotes("73a3eb80", f"/3 = {3 + jensen_gaps[1]:.3f}")
    lesson.assert_quotes("9cca52a6", f"{jensen_gaps[1]:.3f}", f"{jensen_gaps[2]:.3f}")
    lesson.assert_quotes("9cca52a6", f"{approximations[4]:.3f}", f"{jensen_gaps[4]:.3f}")
    lesson.assert_quotes("73a3eb80", f"{MEAN:.2f}", f"{3 + jensen_gaps[1]:.2f}")


def test_wind_speed_at_which_the_jensen_gap_changes_sign():
    def compute_power(speed):
        return 2000 * min(speed / 12, 1) ** 3

    def compute_jensen_gap(speed):
        return integrate.quad(compute_power, speed - 4, speed + 4, points=[12])[
            0
        ] / 8 - compute_power(speed)

    lesson.assert_quotes("0b0ca644", math.floor(optimize.brentq(compute_jensen_gap, 6, 11)))


def test_mean_load_under_positive_zero_and_negative_dependence():
    u = (np.arange(261) + 0.5) / 261  # Both inputs are constant on each of 261 equal subintervals.
    comonotonic_mean, countermonotonic_mean = (
        np.mean(np.ceil(29 * u) / np.ceil(9 * v)) for v in (u, 1 - u)
    )
    lesson.assert_quotes(
        "34f32ebb", f"{comonotonic_mean:.2f}", f"{MEAN:.2f}", f"{countermonotonic_mean:.2f}"
    )


def test_bus_headway_variances_and_mean_waits():
    def compute_mean_wait(headways):
        bus_times = np.cumsum(headways)
        arrivals = np.arange(0.5, bus_times[-1])
        return np.mean(bus_times[np.searchsorted(bus_times, arrivals)] - arrivals)

    exponential = stats.expon(scale=10)
    lesson.assert_quotes("cc36f341", "0", f"{np.var([2, 18]):g}", f"{exponential.var():g}")
    lesson.assert_quotes_sequence(
        "cc36f341", [compute_mean_wait([10]), compute_mean_wait([2, 18]), exponential.mean()], "g"
    )


def test_mean_and_size_biased_mean_class_size():
    class_sizes = [10] * 9 + [110]
    lesson.assert_quotes("6ee692d8", f"{sum(class_sizes)}/{len(class_sizes)} = {mean(class_sizes)}")
    size_biased_mean = mean(size for size in class_sizes for _ in range(size))
    lesson.assert_quotes("6ee692d8", f"/{sum(class_sizes)} = {size_biased_mean}")
