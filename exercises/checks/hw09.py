"""Homework 9: the union bound."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from montelab.homework import Formula, Procedure, Sampler

_TOWN_MATRIX = np.array([[0.1, 0.6, 0.3], [0.2, 0.7, 0.1], [0.5, 0.0, 0.5]])
_CITY_MATRIX = np.array(
    [[0.5, 0.3, 0.0, 0.2], [0.1, 0.1, 0.8, 0.0], [0.0, 0.2, 0.2, 0.6], [0.4, 0.3, 0.2, 0.1]]
)
_SAMPLES = np.array([[3.0, 5, 4, 8, 6, 4], [20, 26, 21, 30, 24, 29], [1, 0, 2, 2, 1, 5]])
_PATHS = np.array([[0, 0, 0, 1, 1], [2, 2, 2, 2, 0], [1, 1, 1, 1, 1], [0, 2, 2, 1, 1]])
_TAKINGS = np.array([30.0, 10.0, 80.0])


def _compute_t_interval(x: np.ndarray, alpha: float, *, mistake: str = "") -> tuple[float, float]:
    level = 1 - alpha / (1 if mistake == "one tail" else 2)
    df = x.size if mistake == "df" else x.size - 1
    t = special.ndtri(level) if mistake in ("z", "known") else special.stdtrit(df, level)
    s = 2 if mistake in ("known", "known, with t") else x.std(ddof=0 if mistake == "divisor" else 1)
    half_width = t * s / np.sqrt(x.size)
    return x.mean() - half_width, x.mean() + half_width


def _compute_bonferroni_intervals(
    samples: np.ndarray, shares: np.ndarray, confidence: float, *, mistake: str = ""
) -> list[tuple[float, float]]:
    """A list of pairs, not an array, so that an `Estimate` is accepted for each."""
    k = len(samples)
    shares_by_mistake = {"equal": np.full(k, 1 / k), "whole": np.ones(k), "twice": shares / k}
    shares = shares_by_mistake.get(mistake, shares)
    pairs = zip(samples, (1 - confidence) * shares, strict=True)
    return [_compute_t_interval(x, alpha, mistake=mistake) for x, alpha in pairs]


def _simulate_markov_paths(
    rng: np.random.Generator,
    n: int,
    matrix: np.ndarray,
    start: int,
    days: int,
    *,
    mistake: str = "",
) -> np.ndarray:
    cumulative, u = matrix.cumsum(axis=1)[:, :-1], rng.random((days, n, 1))
    if mistake == "three":
        cumulative = cumulative[:, :2]
    states = [np.full(n, start)]
    for day in range(days):
        current_states = states[0 if mistake == "stuck" else -1]
        states.append(
            (u[0 if mistake == "one uniform" else day] >= cumulative[current_states]).sum(axis=1)
        )
    return np.transpose(states[:-1] if mistake == "day 0" else states[1:])


def _compute_expected_takings(
    matrix: np.ndarray, start: int, takings: np.ndarray, days: int, *, first_day: int = 1
) -> float:
    return sum(
        np.linalg.matrix_power(matrix, d)[start] @ takings for d in range(first_day, days + 1)
    )


def _compute_interval_with_daily_sd(paths: np.ndarray, takings: np.ndarray) -> tuple[float, float]:
    daily_takings = takings[paths]
    half_width = (
        special.stdtrit(len(paths) - 1, 0.975) * daily_takings.std(ddof=1) / np.sqrt(len(paths))
    )
    return daily_takings.mean() - half_width, daily_takings.mean() + half_width


def _select_and_estimate_best(
    rng: np.random.Generator, means: np.ndarray, n: int, *, mistake: str = ""
) -> tuple[int, float, float]:
    trials = rng.normal(means[:, None], 2, (means.size, n))
    best_index = int(np.argmax(trials.mean(axis=1) * (-1 if mistake == "lowest" else 1)))
    if mistake == "peek":
        best_index = int(means.argmax())
    if mistake == "bonferroni":
        return best_index, *_compute_t_interval(trials[best_index], 0.05 / means.size)
    new_sample = rng.normal(
        trials[best_index].mean() if mistake == "estimate" else means[best_index], 2, n
    )
    final_sample = {
        "reused": trials[best_index],
        "pooled": np.append(trials[best_index], new_sample),
    }.get(mistake, new_sample)
    alpha = 0.05 / (means.size if mistake == "wide" else 1)
    return best_index, *_compute_t_interval(final_sample, alpha, mistake=mistake)


def _audit_best_interval(
    answer: Callable, rng: np.random.Generator, means: np.ndarray, n: int
) -> str:
    """Regenerate the second-year sample, assuming the reference's draw order. Check the width."""
    second_sample = 2 * copy.deepcopy(rng).standard_normal((means.size + 1, n))[-1]
    _, low, high = answer(rng, means, n)
    hint_by_mistake = {
        "divisor": "The sample standard deviation divides by n − 1.",
        "df": "A sample of n values has n − 1 degrees of freedom.",
    }
    for mistake, hint in hint_by_mistake.items():
        if (
            abs(high - low - np.ptp(_compute_t_interval(second_sample, 0.05, mistake=mistake)))
            < 1e-10
        ):
            return hint
    return ""


EXERCISES = [
    Formula(
        "all-hold",
        lambda levels: (levels.prod(), max(1 - (1 - levels).sum(), 0.0)),
        cases=[np.array([0.95, 0.9, 0.99]), np.full(8, 0.98), np.full(12, 0.9)],
        mistakes={
            "The union bound can be useless, but a probability is never negative.": (
                lambda c: (
                    c.prod(),
                    1 - (1 - c).sum(),
                )
            ),
            "The probability under independence comes first.": (
                lambda c: (
                    max(1 - (1 - c).sum(), 0.0),
                    c.prod(),
                )
            ),
            "The lowest level is an upper bound on the probability, not a lower bound.": (
                lambda c: (c.prod(), c.min())
            ),
            "Your second number bounds the probability of a miss. Subtract it from 1.": (
                lambda c: (
                    c.prod(),
                    (1 - c).sum(),
                )
            ),
        },
    ),
    Formula(
        "error-budget",
        _compute_bonferroni_intervals,
        cases=[
            (_SAMPLES, np.array([0.6, 0.3, 0.1]), 0.95),
            (_SAMPLES, np.array([0.6, 0.3, 0.1]), 0.9),
            (_SAMPLES[1:, 1:], np.array([0.2, 0.8]), 0.95),
        ],
        mistakes={
            "You divide the error rate equally. Use `shares`.": (
                partial(_compute_bonferroni_intervals, mistake="equal")
            ),
            "Each of your intervals uses the whole error rate.": (
                partial(_compute_bonferroni_intervals, mistake="whole")
            ),
            "Each interval's error rate is split again, between its two tails.": (
                partial(_compute_bonferroni_intervals, mistake="one tail")
            ),
            "These samples are small: use t, not z.": (
                partial(_compute_bonferroni_intervals, mistake="z")
            ),
            "The sample standard deviation divides by n − 1.": (
                partial(_compute_bonferroni_intervals, mistake="divisor")
            ),
            "A sample of n values has n − 1 degrees of freedom.": (
                partial(_compute_bonferroni_intervals, mistake="df")
            ),
            "`shares` already divides the error rate. Do not divide it by k as well.": (
                partial(_compute_bonferroni_intervals, mistake="twice")
            ),
        },
    ),
    Sampler(
        "hire-car-paths",
        _simulate_markov_paths,
        cases=[(_TOWN_MATRIX, 0, 4), (_TOWN_MATRIX, 2, 4), (_CITY_MATRIX, 1, 3)],
        n=4000,
        mistakes={
            "Your paths begin with day 0. They should begin with day 1.": (
                partial(_simulate_markov_paths, mistake="day 0")
            ),
            "Every day is drawn from the row of `start`. The car moves.": (
                partial(_simulate_markov_paths, mistake="stuck")
            ),
            "Each path uses one uniform for all its days. It needs a new one each day.": (
                partial(_simulate_markov_paths, mistake="one uniform")
            ),
            "Your car never gets beyond depot 2. There may be any number of depots.": (
                partial(_simulate_markov_paths, mistake="three")
            ),
            "Your car always sets out from depot 0. Use `start`.": (
                lambda rng, n, m, start, days: _simulate_markov_paths(rng, n, m, 0, days)
            ),
        },
    ),
    Formula(
        "hire-car-exact",
        lambda matrix, start, takings, days: _compute_expected_takings(
            matrix, start, takings, days
        ),
        cases=[
            (_TOWN_MATRIX, 0, _TAKINGS, 7),
            (_TOWN_MATRIX, 2, _TAKINGS, 7),
            (_CITY_MATRIX, 1, np.array([5.0, 40.0, 0.0, 25.0]), 3),
        ],
        mistakes={
            "Day 0 earns nothing, and you have counted it.": (
                partial(_compute_expected_takings, first_day=0)
            ),
            "You count from day 0 and stop a day early.": (
                lambda m, start, x, days: _compute_expected_takings(
                    m, start, x, days - 1, first_day=0
                )
            ),
            "That is the last day alone. Add up all the days.": (
                lambda m, start, x, days: _compute_expected_takings(
                    m, start, x, days, first_day=days
                )
            ),
            "The probabilities go on the left of the matrix.": (
                lambda m, start, x, days: _compute_expected_takings(m.T, start, x, days)
            ),
            "`**` acts on each entry, so it is not a matrix power.": (
                lambda m, start, x, days: sum(m[start] ** d @ x for d in range(1, days + 1))
            ),
        },
    ),
    Formula(
        "daily-takings",
        lambda paths, takings: _compute_t_interval(takings[paths].mean(axis=1), 0.05),
        cases=[(_PATHS, _TAKINGS), (_PATHS, _TAKINGS[::-1]), (_PATHS[1:, :4], _TAKINGS)],
        mistakes={
            "You count every day as a replication. Which outcomes are independent?": (
                lambda paths, x: _compute_t_interval(x[paths].ravel(), 0.05)
            ),
            "You have one outcome for each day. It is the rows that are independent.": (
                lambda paths, x: _compute_t_interval(x[paths].mean(axis=0), 0.05)
            ),
            "That is the interval for a path's total, not for its takings per day.": (
                lambda paths, x: _compute_t_interval(x[paths].sum(axis=1), 0.05)
            ),
            "You have thrown away all but the last day of each path.": (
                lambda paths, x: _compute_t_interval(x[paths[:, -1]], 0.05)
            ),
            "The sample standard deviation divides by n − 1.": (
                lambda paths, x: _compute_t_interval(x[paths].mean(axis=1), 0.05, mistake="divisor")
            ),
            "The degrees of freedom are one fewer than the number of paths.": (
                lambda paths, x: _compute_t_interval(x[paths].mean(axis=1), 0.05, mistake="df")
            ),
            "Your n counts paths, but your s is still that of single days.": (
                _compute_interval_with_daily_sd
            ),
            "There may be few paths: use t, not z.": (
                lambda paths, x: _compute_t_interval(x[paths].mean(axis=1), 0.05, mistake="z")
            ),
        },
    ),
    Procedure(
        "honest-winner",
        _select_and_estimate_best,
        # With only three plots, t is far from z.
        cases=[(np.full(12, 8.0), 20), (np.array([7.0, 7.6, 7.5, 6.0]), 40), (np.full(4, 8.0), 3)],
        audit=_audit_best_interval,
        mistakes={
            "Your intervals are too high. The plots that chose the winner were lucky "
            "ones.": partial(_select_and_estimate_best, mistake="reused"),
            "Your intervals are too high and too narrow. Is the first year mixed into the "
            "second?": partial(_select_and_estimate_best, mistake="pooled"),
            "You pick the lowest yield.": partial(_select_and_estimate_best, mistake="lowest"),
            "You pick by the true means, which the breeder does not know.": (
                partial(_select_and_estimate_best, mistake="peek")
            ),
            "Your intervals are wider than necessary. The second year needs only one.": (
                partial(_select_and_estimate_best, mistake="wide")
            ),
            "There may be few plots: use t, not z.": (
                partial(_select_and_estimate_best, mistake="z")
            ),
            "Your width never varies. The breeder does not know the standard deviation.": (
                partial(_select_and_estimate_best, mistake="known")
            ),
            "Your width never varies. Estimate the standard deviation from the plots.": (
                partial(_select_and_estimate_best, mistake="known, with t")
            ),
            "Next year's yields depend on the winner's true mean, not on its sample mean.": (
                partial(_select_and_estimate_best, mistake="estimate")
            ),
            "Bonferroni's interval is valid, but is still centred too high. She wants an ordinary "
            "95% interval.": partial(_select_and_estimate_best, mistake="bonferroni"),
        },
    ),
]
