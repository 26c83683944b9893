"""Measure the efficiency gain of `sampling=`, compared with SciPy and QMCPy.

Prints the tables behind docs/measurements.md. QMCPy comes with the `bench` group. Times are
CPU times, so the machine need not be idle.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats
lazy import qmcpy

import montelab as mc
from reporting import format_ratio, print_header, print_row

N = 2**20
SET_COUNT = 16  # Every method gets as many randomisations as Sobol sampling takes at this n.
SAMPLINGS = ["independent", "antithetic", "latin", "sobol", "auto"]


def sample_project_duration(rng, n):
    design, permits = rng.triangular(5, 8, 20, n), rng.exponential(10, n)
    return np.maximum(design, permits) + rng.uniform(10, 14, n)


def compute_project_duration(u):
    design = np.where(u[0] < 0.2, 5 + np.sqrt(45 * u[0]), 20 - np.sqrt(180 * (1 - u[0])))
    return np.maximum(design, -10 * np.log1p(-u[1])) + 10 + 4 * u[2]


def compute_mean_project_duration():
    def compute_tail_probability(t):
        return 1 - stats.triang.cdf(t, 0.2, 5, 15) * (1 - math.exp(-t / 10))

    return (
        12
        + integrate.quad(compute_tail_probability, 0, 20, points=[5, 8], epsabs=1e-13)[0]
        + 10 * math.exp(-2)
    )


def compute_european_payoff(z):
    return math.exp(-0.05) * np.maximum(100 * np.exp(0.03 + 0.2 * z) - 100, 0)


def compute_asian_payoff(z):
    """The call on the geometric mean of 12 monthly prices. z has a row for each month."""
    logs = np.cumsum(0.03 / 12 + 0.2 / math.sqrt(12) * z, axis=0)
    return math.exp(-0.05) * np.maximum(100 * np.exp(logs.mean(axis=0)) - 100, 0)


def compute_call_price(mean, variance):
    """The price of either call, given the mean and variance of the logarithm of its growth."""
    sd = math.sqrt(variance)
    gain = math.exp(mean + variance / 2) * special.ndtr(mean / sd + sd) - special.ndtr(mean / sd)
    return 100 * math.exp(-0.05) * gain


def compute_shortest_bridge_path(u):
    a, b, c, d, e = u[0], 2 * u[1], 3 * u[2], u[3], 2 * u[4]
    return np.minimum(np.minimum(a + d, a + c + e), np.minimum(b + c + d, b + e))


def count_distinct_cards(u):
    cards = np.sort((5 * u.T).astype(int))
    return 1 + (np.diff(cards) > 0).sum(axis=-1)


def compute_failure_parity(u):
    """Whether an odd number of 40 components fail, each with probability 0.3."""
    return (u < 0.3).sum(axis=0) % 2


class Case(NamedTuple):
    model: Callable
    dimension: int
    integrand: Callable  # A function of uniforms, with one row per coordinate.
    mean: float


CASES = {
    "food bank": Case(
        mc.examples.food_bank,
        2,
        lambda u: (1 + np.floor(29 * u[0])) / (1 + np.floor(9 * u[1])),
        7129 / 1512,
    ),
    "project": Case(
        sample_project_duration, 3, compute_project_duration, compute_mean_project_duration()
    ),
    "European call": Case(
        lambda rng, n: compute_european_payoff(rng.standard_normal(n)),
        1,
        lambda u: compute_european_payoff(special.ndtri(u[0])),
        compute_call_price(0.03, 0.04),
    ),
    "Asian call": Case(
        lambda rng, n: compute_asian_payoff(rng.standard_normal((12, n))),
        12,
        lambda u: compute_asian_payoff(special.ndtri(u)),
        compute_call_price(0.03 * 13 / 24, 0.04 * 13 * 25 / (6 * 144)),
    ),
    "bridge": Case(
        lambda rng, n: compute_shortest_bridge_path(rng.random((5, n))),
        5,
        compute_shortest_bridge_path,
        1339 / 1440,
    ),
    "darts": Case(
        lambda rng, n: rng.random(n) ** 2 + rng.random(n) ** 2 <= 1,
        2,
        lambda u: u[0] ** 2 + u[1] ** 2 <= 1,
        math.pi / 4,
    ),
    "cards": Case(mc.examples.cereal_cards, 4, count_distinct_cards, 2.952),
}
NO_GAIN_CASES = {
    "parity of 40": Case(
        lambda rng, n: compute_failure_parity(rng.random((40, n))), 40, compute_failure_parity, 0.5
    )
}


def integrate_with_montelab(case, seed, sampling):
    result = mc.estimate(case.model, N, sampling=sampling, rng=seed)
    return result.value, result.half_width


def compute_t_half_width(standard_error):
    """The half-width of the 95% t interval from SET_COUNT independent randomisations."""
    return stats.t.ppf(0.975, SET_COUNT - 1) * standard_error


def integrate_with_scipy(case, seed):
    dimension = case.dimension
    engine = stats.qmc.Sobol(dimension, rng=seed)
    sizes = {"n_estimates": SET_COUNT, "n_points": N // SET_COUNT}
    with np.errstate(divide="ignore"):  # qmc_quad first evaluates the corners.
        result = integrate.qmc_quad(
            case.integrand, np.zeros(dimension), np.ones(dimension), qrng=engine, **sizes
        )
    return result.integral, compute_t_half_width(result.standard_error)


def evaluate_point_sets(case, points):
    return np.array([case.integrand(point_set.T) for point_set in points], dtype=float)


def integrate_with_qmcpy(case, seed):
    points = qmcpy.DigitalNetB2(case.dimension, replications=SET_COUNT, seed=seed)
    integrand = qmcpy.CustomFun(qmcpy.Uniform(points), partial(evaluate_point_sets, case))
    rule = qmcpy.CubQMCRepStudentT(integrand, abs_tol=1, n_init=N // SET_COUNT, alpha=0.05)
    value, details = rule.integrate()
    assert details.n_total == N
    return float(value), float(details.ci_half_width)


def integrate_with_bare_points(case, seed):
    """QMCPy's points in a plain loop with no validation: a near lower bound on the time."""
    points = qmcpy.DigitalNetB2(case.dimension, replications=SET_COUNT, seed=seed)(N // SET_COUNT)
    means = np.array([case.integrand(point_set.T).mean() for point_set in points])
    return means.mean(), compute_t_half_width(stats.sem(means))


METHODS = {name: partial(integrate_with_montelab, sampling=name) for name in SAMPLINGS}
METHODS |= {
    "`qmc_quad`": integrate_with_scipy,
    "QMCPy": integrate_with_qmcpy,
    "bare points": integrate_with_bare_points,
}


def report_efficiency(seed_count):
    """Half-widths are geometric means over the seeds, and times are medians."""
    half_widths, times = {}, {}
    for name, case in (CASES | NO_GAIN_CASES).items():
        measurements = []
        for seed in range(seed_count if name in CASES else 1):
            for method, run_method in METHODS.items():
                start_time = time.process_time()
                value, half_width = run_method(case, seed)
                measurements.append((half_width, time.process_time() - start_time))
                assert abs(value - case.mean) < 4 * half_width, (
                    f"{method} misses the mean of {name}"
                )
        measurements = np.reshape(measurements, (-1, len(METHODS), 2))
        half_widths[name] = stats.gmean(measurements[..., 0])
        times[name] = np.median(measurements[..., 1], axis=0)

    costs = {name: half_widths[name] ** 2 * times[name] for name in half_widths}
    gains = {name: cost[0] / cost[1:] for name, cost in costs.items()}
    overall = stats.gmean([gains[name] for name in CASES])
    title = "Gain in half-width² × time over independent sampling"
    print_header("Model", *list(METHODS)[1:], title=title)
    for name in CASES:
        print_row(name, *map(format_ratio, gains[name]))
    print_row("**geometric mean**", *map(format_ratio, overall))
    for name in NO_GAIN_CASES:
        print_row(name, *map(format_ratio, gains[name]))
    print_header("Model", *METHODS, title="Half-width, and milliseconds")
    for name in half_widths:
        print_row(
            name, *map("{:.1e}, {:.0f}".format, half_widths[name], 1000 * times[name], strict=True)
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=11)
    report_efficiency(parser.parse_args().seeds)


if __name__ == "__main__":
    main()
