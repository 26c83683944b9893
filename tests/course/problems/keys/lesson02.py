"""Independent solutions to lesson 2's problems. See test_problems.py."""

import itertools

import numpy as np
from scipy import stats


def compute_lcg_state(a, c, m, seed, i):
    """The closed form of the recurrence."""
    return (a**i * seed + c * (a**i - 1) // (a - 1)) % m


def solve_steps_of_a_generator(v):
    return [
        compute_lcg_state(v.a, v.c, v.m, v.x[0], 2),
        compute_lcg_state(v.a, v.c, v.m, v.x[0], 3) / v.m,
    ]


def solve_steps_of_a_generator_with_rounding(v, round_step):
    return [None, round_step(v.x[3] / v.m)]


def solve_period_of_a_generator(v):
    order = next(k for k in itertools.count(1) if pow(v.a, k, v.m) == 1)
    max_period = max(len({pow(a, k, v.m) for k in range(v.m)}) for a in range(v.m))
    return [order, pow(v.a, v.n, v.m) * v.x[0] % v.m, max_period < v.m]


def solve_frequency_test(v):
    result = stats.chisquare(v.counts)
    return [result.statistic, v.reject_option if result.pvalue < 0.05 else v.retain_option]


def solve_frequency_test_with_rounding(v, round_step):
    return [sum(round_step((k - v.expected_count) ** 2 / v.expected_count) for k in v.counts), None]


def solve_plan_a_serial_test(v):
    bins = len(list(itertools.product(range(v.bins_per_axis), repeat=3)))
    outputs = next(n for n in itertools.count() if n // 3 / bins >= 5)
    return [bins - 1, outputs, stats.binom.sf(0, v.test_count, 0.05)]


def solve_plan_a_serial_test_with_rounding(v, round_step):
    return [None, None, 1 - round_step(0.95**v.test_count)]


def solve_meaning_of_a_p_value(v):
    counts = np.random.default_rng(1).multinomial(500, np.full(10, 0.1), 4000)
    exceeds = stats.chisquare(counts, axis=1).statistic >= stats.chi2.isf(v.p, 9)
    return [v.null_probability_option if abs(exceeds.mean() - v.p) < 0.04 else None]


def solve_read_a_plot_of_pairs(v):
    independent, dependent, not_uniform = v.options
    if stats.kstest(v.u, "uniform").pvalue < 1e-8:
        return [not_uniform]
    table = np.histogram2d(v.u[::2], v.u[1::2], bins=[20, 4], range=[(0, 1), (0, 1)])[0]
    is_dependent = stats.chi2_contingency(table).pvalue < 1e-8
    return [dependent if is_dependent else independent]
