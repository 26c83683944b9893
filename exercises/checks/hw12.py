"""Homework 12: Variance reduction."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from montelab.homework import Formula, Procedure, Unbiased


def _compute_efficiency_gain(
    plain_h: float, plain_seconds: float, h: float, seconds: float
) -> float:
    return (plain_h / h) ** 2 * plain_seconds / seconds


def compute_sin_3u(u: np.ndarray) -> np.ndarray:
    return np.sin(3 * u)


def _compute_antithetic_interval(
    rng: np.random.Generator, g: Callable, n: int, *, mistake: str = ""
) -> tuple[float, ...]:
    u = rng.random(n if mistake == "long" else n // 2)
    pair_outcomes = np.array([g(u), g(rng.random(u.size) if mistake == "apart" else 1 - u)])
    sample = pair_outcomes.ravel() if mistake == "pooled" else pair_outcomes.mean(axis=0)
    sample = 2 * sample if mistake == "sum" else sample
    size = n if mistake == "root" else sample.size
    half_width = special.stdtrit(size - 1, 0.975) * sample.std(ddof=1) / size**0.5
    return sample.mean() - half_width, sample.mean() + half_width


def _audit_small_sample_width(answer: Callable, rng: np.random.Generator, *case: object) -> str:
    """Recompute the t interval from the answer's own points at n=10, where t and z differ."""
    points = []

    def evaluate_and_record(u: np.ndarray) -> np.ndarray:
        points.extend(np.ravel(u))
        return 1000 * np.square(u)

    low, high = answer(rng, evaluate_and_record, 10)
    if len(points) != 10:
        return ""
    lower_points = np.sort(points)[:5]
    pair_means = (evaluate_and_record(lower_points) + evaluate_and_record(1 - lower_points)) / 2
    half_width = special.stdtrit(4, 0.975) * np.std(pair_means, ddof=1) / 5**0.5
    if np.isclose(high - low, 2 * half_width, rtol=0.02):
        return ""
    return (
        "With `n=10`, your interval has the wrong width. Five pairs need the t critical value "
        "with 4 degrees of freedom, and a standard deviation with `ddof=1`."
    )


def _apply_control_variate(
    y: np.ndarray, x: np.ndarray, x_mean: float, *, mistake: str = ""
) -> tuple[float, float]:
    b = np.cov(x, y)[0, 1] / np.var(y if mistake == "other" else x, ddof=mistake != "divisors")
    b = np.corrcoef(x, y)[0, 1] if mistake == "correlation" else b
    control_error = {"sign": x_mean - x.mean(), "own": 0}.get(mistake, x.mean() - x_mean)
    return b, y.mean() - b * control_error


def _compute_capped_mean(pairs: int, mean: float, cap: float) -> float:
    return -mean * np.expm1(-cap / mean)


def _compute_reflected_capped_mean(pairs: int, mean: float, cap: float) -> float:
    """The mean when each draw is reflected about `mean`. Requires `cap` <= 2 * `mean`."""
    return (_compute_capped_mean(pairs, mean, cap) + cap - mean * np.exp(cap / mean - 2)) / 2


def _compute_shortage_probability(
    n: int,
    sd: float,
    cash: float,
    *,
    size_exponent: float = 0.5,
    min_customers: int = 10,
    max_customers: int = 50,
) -> float:
    customers = np.arange(min_customers, max_customers + 1)
    return special.ndtr((20 * customers - cash) / (sd * customers**size_exponent)).mean()


def _compute_max_shortage_se(n: int, sd: float, cash: float) -> float:
    p = _compute_shortage_probability(n, sd, cash)
    return np.sqrt(p * (1 - p) / n) / 3


def _compute_mean_dock_time(n: int, engine: float, inspection: float) -> float:
    """By memorylessness, engine time remaining after both hull jobs is again exponential."""
    return 10 + inspection + engine * engine / (engine + 4) * engine / (engine + 6)


_OUTCOMES, _CONTROLS = np.array([4.1, 7.9, 5.2, 12.4, 6.0]), np.array([1.0, 2.5, 2.0, 4.5, 1.5])

EXERCISES = [
    Formula(
        "measured-gain",
        _compute_efficiency_gain,
        cases=[(0.06, 2.0, 0.01, 8.0), (0.5, 3.0, 0.4, 12.0), (1.2, 10.0, 1.5, 2.0)],
        mistakes={
            "Variance is proportional to the squared half-width.": (
                lambda a, s, b, t: a * s / (b * t)
            ),
            "The two runs took different times.": lambda a, s, b, t: (a / b) ** 2,
            "A slower method should have a smaller gain.": (
                lambda a, s, b, t: _compute_efficiency_gain(a, t, b, s)
            ),
            "Your ratio is upside down: a better method has a gain above 1.": (
                lambda a, s, b, t: _compute_efficiency_gain(b, t, a, s)
            ),
            "The time is not squared.": (
                lambda a, s, b, t: _compute_efficiency_gain(a, s**2, b, t**2)
            ),
        },
    ),
    Procedure(
        "antithetic-interval",
        _compute_antithetic_interval,
        cases=[(np.sqrt, 200), (compute_sin_3u, 600)],
        repeats=200,
        audit=_audit_small_sample_width,
        mistakes={
            "You count the two outcomes of a pair as independent. Average each pair "
            "first.": partial(_compute_antithetic_interval, mistake="pooled"),
            "The variance has not fallen. Is the second outcome of each pair made from the same "
            "uniform as the first?": partial(_compute_antithetic_interval, mistake="apart"),
            "`n` evaluations make only `n // 2` pairs. Draw that many, and divide by the root of "
            "that number in the standard error.": (
                partial(_compute_antithetic_interval, mistake="long")
            ),
            "The standard error divides by the root of the number of pairs.": (
                partial(_compute_antithetic_interval, mistake="root")
            ),
            "Take the average of a pair, not its sum.": (
                partial(_compute_antithetic_interval, mistake="sum")
            ),
        },
    ),
    Formula(
        "control-by-hand",
        lambda y, x, x_mean: _apply_control_variate(y, x, x_mean),
        cases=[
            (_OUTCOMES, _CONTROLS, 2.0),
            (_OUTCOMES, _CONTROLS, 3.0),
            (_OUTCOMES[:4], 9 - _CONTROLS[:4] ** 2, 0.5),
        ],
        mistakes={
            "Your covariance divides by n − 1 and your variance by n. Give `np.var` the argument "
            "`ddof=1`.": partial(_apply_control_variate, mistake="divisors"),
            "Divide by the variance of the control.": (
                partial(_apply_control_variate, mistake="other")
            ),
            "That is the correlation. The coefficient is a slope, with units.": (
                partial(_apply_control_variate, mistake="correlation")
            ),
            "Return the coefficient first, and the estimate second.": (
                lambda *case: _apply_control_variate(*case)[::-1]
            ),
            "The correction has the wrong sign.": partial(_apply_control_variate, mistake="sign"),
            "Your correction is zero. Measure the control from its true mean.": (
                partial(_apply_control_variate, mistake="own")
            ),
        },
    ),
    Unbiased(
        "mirrored-calls",
        _compute_capped_mean,
        sd=lambda pairs, mean, cap: 0.25 * mean / pairs**0.5,
        cases=[(200, 4.0, 8.0), (500, 3.0, 4.0)],
        draws=lambda pairs, mean, cap: pairs,
        advice="Make one call of each pair from U, and the other from 1 - U.",
        mistakes={
            "The mirrored calls are not exponential. What can be mirrored without changing its "
            "distribution?": _compute_reflected_capped_mean,
            "The mirrored calls are never negative, but they are still not exponential. Use "
            "U and 1 - U in the inverse transform.": (
                lambda n, m, cap: _compute_reflected_capped_mean(n, m, cap) + m * np.exp(-2) / 2
            ),
            "`mean` is the mean of a call, not its rate.": (
                lambda n, m, cap: _compute_capped_mean(n, 1 / m, cap)
            ),
            "You have left out the cap.": lambda pairs, mean, cap: mean,
            "Take the average of a pair, not its sum.": (
                lambda *case: 2 * _compute_capped_mean(*case)
            ),
        },
    ),
    Unbiased(
        "cash-in-the-till",
        _compute_shortage_probability,
        sd=_compute_max_shortage_se,
        cases=[(400, 200.0, 2500.0), (1000, 150.0, 1200.0)],
        draws=lambda n, sd, cash: n,
        advice="Draw the number of customers, and calculate the probability given that number.",
        mistakes={
            "Variances add, not standard deviations.": (
                partial(_compute_shortage_probability, size_exponent=1)
            ),
            "The total varies more when there are more customers.": (
                partial(_compute_shortage_probability, size_exponent=0)
            ),
            "That is the probability that the cash is enough.": (
                lambda *case: 1 - _compute_shortage_probability(*case)
            ),
            "That is the probability on a day with the mean number of customers.": (
                partial(_compute_shortage_probability, min_customers=30, max_customers=30)
            ),
            "You never have 50 customers: `rng.integers` leaves out its upper end.": (
                partial(_compute_shortage_probability, max_customers=49)
            ),
            "SciPy takes the standard deviation, not the variance.": (
                lambda n, sd, cash: _compute_shortage_probability(n, sd**2, cash, size_exponent=1)
            ),
        },
    ),
    Unbiased(
        "dry-dock",
        _compute_mean_dock_time,
        sd=lambda n, engine, inspection: 2 / n**0.5,
        cases=[(400, 3.0, 2.0), (900, 2.0, 4.0)],
        draws=lambda n, engine, inspection: 4 * n,
        advice="Which simpler quantity, with a known mean, is equal to the time for most ships?",
        mistakes={
            "The two teams work at the same time.": lambda n, e, i: 10 + e + i,
            "Sometimes the ship must wait for the engine. The mean of the longer of two times is "
            "more than the longer of their means.": lambda n, e, i: 10 + i,
            "The inspection is missing, from the time or from the mean of your control.": (
                lambda n, e, i: _compute_mean_dock_time(n, e, 0)
            ),
        },
    ),
]
