"""Independent solutions to lesson 12's problems. See test_problems.py."""

import numpy as np
from scipy import stats


def solve_antithetic_repair_times(v):
    repair = stats.expon(scale=v.mean)
    averages = np.mean([repair.isf(v.u), repair.ppf(v.u)], axis=0)
    return [averages.mean(), stats.sem(averages)]


def solve_antithetic_repair_times_with_rounding(v, round_step):
    pairs = [
        round_step((round_step(a) + round_step(b)) / 2)
        for a, b in zip(v.outcomes, v.antithetic_outcomes, strict=True)
    ]
    mean = round_step(np.mean(pairs))
    squares = sum(round_step((pair - mean) ** 2) for pair in pairs)
    return [mean, round_step((squares / 2) ** 0.5) / 3**0.5]


def solve_antithetic_indicator(v):
    u = (np.arange(1000) + 0.5) / 1000

    def compute_gain(p):
        return np.var(u < p) / (2 * np.mean([u < p, 1 - u < p], axis=0).var())

    claim_holds = (
        np.isclose(compute_gain(v.p), (1 - v.p) / (1 - 2 * v.p)) and compute_gain(0.001) < 1.01
    )
    return [np.corrcoef(u < v.p, 1 - u < v.p)[0, 1], compute_gain(v.p), claim_holds]


def solve_antithetic_indicator_with_rounding(v, round_step):
    rho = round_step(-round_step(v.p**2) / round_step(v.p * (1 - v.p)))
    return [rho, 1 / (1 + rho), None]


def solve_controlled_waiting_time(v):
    # A sample with exactly these statistics, and its least-squares line.
    z = stats.zscore([np.resize([1, -1], v.n), np.resize([1, 1, -1, -1], v.n)], axis=1, ddof=1)
    factor = np.linalg.cholesky([[v.var_x, v.covariance], [v.covariance, v.var_y]])
    x, y = factor @ z + [[v.x_bar], [v.y_bar]]
    line = stats.linregress(x, y)
    return [
        line.slope,
        line.intercept + line.slope * v.control_mean,
        1.96 * stats.sem(y - line.slope * x),
    ]


def solve_controlled_waiting_time_with_rounding(v, round_step):
    b = round_step(v.covariance / v.var_x)
    variance = round_step((1 - round_step(v.rho_squared)) * v.var_y)
    return [
        b,
        v.y_bar - round_step(b * (v.x_bar - v.control_mean)),
        1.96 * round_step(variance / v.n) ** 0.5,
    ]


def solve_conditioning_on_the_trip(v):
    trips = v.max_trip * (np.arange(5000) + 0.5) / 5000
    outcomes = stats.expon.sf(trips, scale=v.mean_life)
    plain_variance = stats.bernoulli.var(outcomes.mean())
    return [outcomes.mean(), outcomes.var(), plain_variance / outcomes.var() / v.cost_ratio]


def solve_conditioning_on_the_trip_with_rounding(v, round_step):
    p = round_step(v.p)
    variance = round_step(round_step(v.mean_square) - round_step(p**2))
    return [p, variance, round_step(p * (1 - p)) / round_step(variance * v.cost_ratio)]


def solve_choosing_a_control(v):
    y, noise = np.random.default_rng(1).normal(size=(2, 2000, 5))
    variances = {}
    for name, (rho, mean) in v.controls.items():
        x = rho * y + np.sqrt(1 - rho**2) * noise
        centre = 0 if mean == v.exact_mean else x.mean(axis=1, keepdims=True)
        variances[name] = (y - rho * (x - centre)).mean(axis=1).var()
    return [f"${min(variances, key=variances.get)}$"]


def solve_read_the_shape_of_a_model(v):
    zero, reduced, doubled = v.options
    ratio = 2 * np.var((v.g + v.g[::-1]) / 2) / np.var(v.g)
    if ratio < 1e-9:
        return [zero]
    if np.isclose(ratio, 2):
        return [doubled]
    return [reduced if ratio < 0.9 else None]
