"""Independent solutions to lesson 14's problems. See test_problems.py."""

import functools

import numpy as np
from scipy import stats
from scipy.stats import qmc


def solve_stratified_orders(v):
    samples = [
        mean + s * stats.zscore(np.arange(n), ddof=1)
        for mean, s, n in zip(v.means, v.s, v.n, strict=True)
    ]
    weighted = [p * sample for p, sample in zip(v.p, samples, strict=True)]
    standard_errors = [stats.sem(stratum) for stratum in weighted]
    return [sum(stratum.mean() for stratum in weighted), 1.96 * np.linalg.norm(standard_errors)]


def solve_stratified_orders_with_rounding(v, round_step):
    return [v.estimate, 1.96 * round_step(sum(map(round_step, v.terms)) ** 0.5)]


def solve_gain_from_two_strata(v):
    # Each kind of day has two equally likely values, with exactly this mean and standard deviation.
    cold_days = round(v.n * v.p)
    mild = np.tile([v.mean_mild - v.sd_mild, v.mean_mild + v.sd_mild], (v.n - cold_days, 1))
    cold = np.tile([v.mean_cold - v.sd_cold, v.mean_cold + v.sd_cold], (cold_days, 1))
    days = np.vstack([mild, cold])
    variance = (days / v.n).var(axis=1).sum()
    return [variance**0.5, days.var() / v.n / variance]


def solve_gain_from_two_strata_with_rounding(v, round_step):
    within = round_step(v.within_variance)
    return [
        round_step(within / v.n) ** 0.5,
        round_step(within + round_step(v.between_variance)) / within,
    ]


def solve_indices_from_a_table(v):
    times = v.table.ravel()
    traffic = np.repeat(np.eye(2), 3, axis=0)
    district = np.tile(np.eye(3), (2, 1))

    def compute_residual_fraction(design):
        return np.var(times - design @ np.linalg.lstsq(design, times)[0]) / times.var()

    main_effects = np.hstack([traffic, district])
    return [
        1 - compute_residual_fraction(traffic),
        1 - compute_residual_fraction(district),
        1 / compute_residual_fraction(main_effects),
    ]


def solve_indices_from_a_table_with_rounding(v, round_step):
    s1 = round_step(v.a**2 / round_step(v.variance))
    s2 = round_step(round_step(v.column_variance) / round_step(v.variance))
    return [s1, s2, 1 / (1 - s1 - s2)]


def solve_a_van_der_corput_point(v):
    return [qmc.Halton(1, scramble=False).random(v.i + 1)[-1, 0]]


def solve_a_van_der_corput_point_with_rounding(v, round_step):
    return [round_step(v.point)]


def solve_a_bound_from_the_discrepancy(v):
    discrepancy = stats.kstest(v.x, "uniform").statistic
    g = np.interp(np.linspace(0, 1, 101), [0, 0.3, 1], [v.start, v.peak, v.end])
    return [discrepancy, abs(np.diff(g)).sum() * discrepancy]


def solve_a_bound_from_the_discrepancy_with_rounding(v, round_step):
    return [v.discrepancy, v.variation * round_step(v.discrepancy)]


def solve_scrambles_of_an_indicator(v):
    # Only one slice contains the threshold, so all points can share one offset in their slices.
    positions = (np.arange(100)[:, None] + 0.5) / 100
    counts = np.sum((np.arange(v.n) + positions) / v.n < v.p, axis=1)
    p_all_equal = np.sum((np.bincount(counts) / 100) ** v.set_count)
    always_wrong = not np.isclose(counts / v.n, v.p).any()
    gain = stats.binom.var(v.n, v.p) / counts.var()
    return [counts.var(), gain, p_all_equal, always_wrong and p_all_equal > 0.1]


def solve_scrambles_of_an_indicator_with_rounding(v, round_step):
    variance = round_step(v.fraction * (1 - v.fraction))
    return [
        variance,
        round_step(v.n * v.p * (1 - v.p)) / variance,
        (1 - v.fraction) ** v.set_count,
        None,
    ]


def solve_read_a_set_of_points(v):
    both, latin_only, stratified_only, neither = v.options
    is_latin = all(np.all(np.histogram(x, 8, (0, 1))[0] == 1) for x in v.points)
    is_stratified = np.all(np.histogram2d(*v.points, 2, [(0, 1), (0, 1)])[0] == 2)
    if is_latin:
        return [both if is_stratified else latin_only]
    return [stratified_only if is_stratified else neither]


@functools.cache
def estimate_single_set_error(is_sobol, n):
    """The standard error for the product of two inputs, with the lesson's own scrambling."""
    rng = np.random.default_rng(n)
    cells = (n * qmc.Sobol(2, scramble=False).random(n).T).astype(int)
    cells = np.tile(cells, (300, 1, 1))
    if is_sobol:
        for digit in range(n.bit_length() - 1):
            flips = rng.integers(2, size=(300, 2, n >> (digit + 1)))
            cells ^= np.take_along_axis(flips, cells >> (digit + 1), axis=2) << digit
    else:
        cells = rng.permuted(cells, axis=2)
    return ((cells + rng.random(cells.shape)) / n).prod(axis=1).mean(axis=1).std()


def solve_more_points_or_more_sets(v):
    first_error = estimate_single_set_error(v.is_sobol, 128) / np.sqrt(v.set_count)
    second_error = estimate_single_set_error(v.is_sobol, 128 * v.new_n // v.n) / np.sqrt(
        v.new_set_count
    )
    return [str(2 ** round(np.log2(first_error / second_error)))]
