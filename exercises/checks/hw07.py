"""Homework 7: Jensen's inequality."""

from collections.abc import Callable
from functools import partial

import numpy as np

from montelab.homework import Formula, Sampler, Unbiased, Value


def _compute_jensen_gap(g: Callable, values: np.ndarray, chances: np.ndarray) -> float:
    return chances @ g(values) - g(chances @ values)


def _approximate_mean(
    g: Callable, mean: float, sd: float, *, factor: float = 0.5, sd_exponent: int = 2
) -> float:
    second_derivative = (g(mean + 0.001) - 2 * g(mean) + g(mean - 0.001)) / 0.001**2
    return g(mean) + factor * second_derivative * sd**sd_exponent


def _simulate_revenue(
    rng: np.random.Generator, n: int, low: float, high: float, *, mistake: str = ""
) -> np.ndarray:
    rain, independent_rain = rng.uniform(low, high, (2, n))
    if mistake == "average":
        independent_rain = np.full(n, (low + high) / 2)
    noise = rng.normal(0, {"quiet": 0, "variance": 100}.get(mistake, 10), n)
    if mistake == "outside":
        return 0.2 * rain * (400 - 0.4 * rain) + noise
    price_rain = independent_rain if mistake in ("apart", "average") else rain
    return 0.2 * rain * (400 - 0.4 * price_rain + noise)


def _compute_mean_penalty(crews: int, deadline: float) -> float:
    """The last crew's time has the CDF ((x - 6)/8)^crews."""
    t = (deadline - 6) / 8
    return 500 * 8 * (1 - t - (1 - t ** (crews + 1)) / (crews + 1))


def _compute_penalty_sd(crews: int, deadline: float) -> float:
    """The standard deviation of one penalty, by the midpoint rule."""
    finish_times = 6 + 8 * ((np.arange(10_000) + 0.5) / 10_000) ** (1 / crews)
    return 500 * np.maximum(finish_times - deadline, 0).std()


def _compute_whole_day_penalty(crews: int, deadline: float, *, rounded_up: bool = False) -> float:
    """The mean penalty if times are drawn from 6, 7, ..., 14, or are rounded up to whole days."""
    days = np.arange(7 if rounded_up else 6, 15)
    probabilities = np.diff(np.linspace(0, 1, days.size + 1) ** crews)
    return 500 * probabilities @ np.maximum(days - deadline, 0)


def _compute_mean_lateness(crews: int, deadline: float) -> float:
    return 6 + 8 * crews / (crews + 1) - deadline


def _sample_passenger_waits(
    rng: np.random.Generator, n: int, headways: np.ndarray, *, mistake: str = ""
) -> np.ndarray:
    if mistake == "distinct":
        headways = np.unique(headways)
    sampled_headways = rng.choice(
        headways, n, p=None if mistake == "list" else headways / headways.sum()
    )
    return sampled_headways * {"whole": 1, "half": 0.5}.get(mistake, rng.random(n))


_JENSEN_DIRECTIONS = {"journey": "above", "field": "below", "bill": "equal", "cube": "either"}

EXERCISES = [
    Formula(
        "jensen-gap",
        _compute_jensen_gap,
        cases=[
            (np.square, np.array([1.0, 2.0, 6.0]), np.array([0.5, 0.3, 0.2])),
            (np.sqrt, np.array([1.0, 2.0, 6.0]), np.array([0.5, 0.3, 0.2])),
            (np.exp, np.array([-1.0, 2.0]), np.array([0.9, 0.1])),
        ],
        mistakes={
            "The sign is reversed: a convex `g` has a positive gap.": (
                lambda g, x, p: -_compute_jensen_gap(g, x, p)
            ),
            "Keep the sign: a concave `g` has a negative gap.": (
                lambda g, x, p: abs(_compute_jensen_gap(g, x, p))
            ),
            "The values are not equally likely. Both means need `chances`.": (
                lambda g, x, p: g(x).mean() - g(x.mean())
            ),
            "The mean input needs `chances` too.": lambda g, x, p: p @ g(x) - g(x.mean()),
            "The probabilities sum to 1, so a weighted mean needs no further division.": (
                lambda g, x, p: np.mean(p * g(x)) - g(np.mean(p * x))
            ),
        },
    ),
    Value(
        "which-way",
        _JENSEN_DIRECTIONS,
        mistakes={
            "Is the time a straight-line function of the speed?": (
                _JENSEN_DIRECTIONS | {"journey": "equal"}
            ),
            "You have convex and concave the wrong way round.": (
                _JENSEN_DIRECTIONS | {"journey": "below", "field": "above"}
            ),
            "Sketch the time against the speed. Is a chord above the curve, or below?": (
                _JENSEN_DIRECTIONS | {"journey": "below"}
            ),
            "Sketch the fence against the area. Is a chord above the curve, or below?": (
                _JENSEN_DIRECTIONS | {"field": "above"}
            ),
            "Does twice the area need twice the fence?": _JENSEN_DIRECTIONS | {"field": "equal"},
            "The bill has a corner, but can the input fall on both sides of it?": (
                _JENSEN_DIRECTIONS | {"bill": "above"}
            ),
            "Does the cube bend the same way over the whole range?": (
                _JENSEN_DIRECTIONS | {"cube": "above"}
            ),
            "Nothing says that the error is symmetric about zero.": (
                _JENSEN_DIRECTIONS | {"cube": "equal"}
            ),
        },
    ),
    Formula(
        "curvature-rule",
        lambda g, mean, sd: _approximate_mean(g, mean, sd),
        cases=[(np.exp, 1.0, 0.5), (np.exp, 1.0, 0.2), (np.log, 4.0, 1.5), (np.square, -3.0, 2.0)],
        rel_tol=1e-4,
        mistakes={
            "Your term with the second derivative lacks a factor. Look at Taylor's "
            "expansion again.": partial(_approximate_mean, factor=1),
            "The gap grows with the variance, not with `sd` itself.": (
                partial(_approximate_mean, sd_exponent=1)
            ),
            "The second difference is divided by the square of the step.": (
                partial(_approximate_mean, factor=0.0005)
            ),
            "That is the gap alone. The question asks for the mean outcome.": (
                lambda g, m, sd: _approximate_mean(g, m, sd) - g(m)
            ),
        },
    ),
    Sampler(
        "farm-revenue",
        _simulate_revenue,
        cases=[(200, 800), (200, 500), (450, 550)],
        mistakes={
            "Harvest and price each have the right distribution, but do they belong to the same "
            "year?": partial(_simulate_revenue, mistake="apart"),
            "Your price follows the average rainfall, not the year's.": (
                partial(_simulate_revenue, mistake="average")
            ),
            "Your price leaves out its own random term.": (
                partial(_simulate_revenue, mistake="quiet")
            ),
            "Your random term is too small. It belongs to the price of each tonne, and each year "
            "needs a draw of its own.": partial(_simulate_revenue, mistake="outside"),
            "The price varies too much. `rng.normal` takes the standard deviation, and not the "
            "variance.": partial(_simulate_revenue, mistake="variance"),
        },
    ),
    Unbiased(
        "late-penalty",
        _compute_mean_penalty,
        cases=[(2, 12), (3, 12), (2, 9)],
        sd=lambda crews, deadline: _compute_penalty_sd(crews, deadline) / 2000**0.5,
        n=2000,
        advice="Are there enough replications? The question asks for 2,000.",
        mistakes={
            "That is the penalty at the mean finishing time. Average last of all.": (
                lambda k, d: 500 * max(_compute_mean_lateness(k, d), 0)
            ),
            "That is the penalty for one crew's time. The shop waits for the slowest, and each "
            "crew needs a draw of its own.": lambda k, d: _compute_mean_penalty(1, d),
            "That is the mean number of days late, not the penalty in euros.": (
                lambda k, d: _compute_mean_penalty(k, d) / 500
            ),
            "Your builder is rewarded for being early. A penalty is never negative.": (
                lambda k, d: 500 * _compute_mean_lateness(k, d)
            ),
            "You charge for every late crew. There is one penalty, for the shop.": (
                lambda k, d: k * _compute_mean_penalty(1, d)
            ),
            "You average over the late openings only. A penalty of zero counts too.": (
                lambda k, d: _compute_mean_penalty(k, d) / (1 - ((d - 6) / 8) ** k)
            ),
            "Your crews take whole days. Any time from 6 to 14 is possible.": (
                _compute_whole_day_penalty
            ),
            "You round up to whole days. Part of a day is charged in proportion.": (
                partial(_compute_whole_day_penalty, rounded_up=True)
            ),
        },
    ),
    Sampler(
        "passenger-waits",
        _sample_passenger_waits,
        cases=[
            np.array([2.0, 18.0]),
            np.array([3.0, 5.0, 10.0, 30.0]),
            np.array([4.0, 20.0, 4.0, 4.0]),
        ],
        n=10_000,
        mistakes={
            "You pick a headway from the list, as the bus company would. Which headways do "
            "passengers tend to arrive in?": partial(_sample_passenger_waits, mistake="list"),
            "That is the whole headway. The passenger arrives at some time during it.": (
                partial(_sample_passenger_waits, mistake="whole")
            ),
            "A length that is in `headways` several times occurs that much more often.": (
                partial(_sample_passenger_waits, mistake="distinct")
            ),
            "Half the headway is the mean wait within it. Draw the wait itself.": (
                partial(_sample_passenger_waits, mistake="half")
            ),
        },
    ),
]
