"""Independent solutions to lesson 15's problems. See test_problems.py."""

import numpy as np
from scipy import integrate, linalg, optimize, signal, stats


def solve_three_correlated_normals(v):
    factor = linalg.cholesky(v.cov, lower=True)
    return [factor[2, 1], factor[2, 2], (v.means + factor @ v.z)[2]]


def solve_three_correlated_normals_with_rounding(v, round_step):
    return [v.e, v.f, v.means[2] + sum(map(round_step, v.factor[2] * v.z))]


def solve_an_autoregression(v):
    # Row k holds the coefficient of each normal draw in the level on day k + 1.
    levels = signal.lfilter([1], [1, -v.phi], np.eye(200), axis=0)
    return [row @ row for row in (levels[2], levels[-1], levels[-1] - levels[-1 - v.lag])]


def solve_an_autoregression_with_rounding(v, round_step):
    square = round_step(v.phi**2)
    variance = round_step(1 / (1 - square))
    return [square * round_step(1 + square) + 1, variance, 2 * variance * (1 - round_step(v.rho))]


def solve_urgent_requests(v):
    counts = np.arange(70)

    def compute_joint_pmf(hours):
        """The probabilities of each urgent count (row) with each total count (column)."""
        tables = [
            stats.binom.pmf(counts[:15, None], counts, p) * stats.poisson.pmf(counts, rate * hours)
            for rate, p in ((v.phone_rate, v.p_phone), (v.web_rate, v.p_web))
        ]
        return signal.fftconvolve(*tables)

    conditional = compute_joint_pmf(1)[v.urgent_count]
    return [
        1 - compute_joint_pmf(v.minutes / 60)[:2].sum(),
        np.average(np.arange(conditional.size), weights=conditional),
    ]


def solve_urgent_requests_with_rounding(v, round_step):
    mean = round_step(v.mean)
    return [
        1 - round_step(round_step(np.exp(-mean)) * (1 + mean)),
        v.urgent_count + round_step(v.ordinary_rate),
    ]


def solve_thinning_a_rising_rate(v):
    rate = np.polynomial.Polynomial([v.base, 0, v.slope])
    max_rate = rate(np.linspace(0, v.end, 101)).max()
    proportion = integrate.quad(lambda t: rate(t) / max_rate / v.end, 0, v.end)[0]
    return [np.sum(max_rate * v.u < rate(v.times)), proportion]


def solve_thinning_a_rising_rate_with_rounding(v, round_step):
    return [None, round_step(v.mean_count) / (v.max_rate * v.end)]


def solve_one_path_of_an_asian_call(v):
    # Each step is a lognormal factor, scaled so that its mean is the growth of money in the bank.
    shape = np.sqrt(v.sigma**2 / 2)
    factors = stats.lognorm.ppf(stats.norm.cdf(v.z), shape) / stats.lognorm.mean(shape)
    prices = v.initial_price * np.cumprod(factors * np.exp(v.r / 2))
    return [prices[-1], max(prices.mean() - v.strike, 0) / np.exp(v.r)]


def solve_one_path_of_an_asian_call_with_rounding(v, round_step):
    first_factor, second_factor = (
        round_step(np.exp(round_step(v.step_mean + round_step(v.step_sd) * z))) for z in v.z
    )
    middle_price = round_step(v.initial_price * first_factor)
    final_price = round_step(middle_price * second_factor)
    return [
        final_price,
        round_step(v.discount) * (round_step((middle_price + final_price) / 2) - v.strike),
    ]


def solve_price_of_a_put(v):
    final_prices = np.array([v.up_price, v.down_price])
    p = optimize.brentq(lambda p: final_prices @ [p, 1 - p] / v.growth - v.initial_price, 0, 1)
    payoffs = np.maximum(v.strike - final_prices, 0)
    shares, cash = np.linalg.solve([[v.up_price, v.growth], [v.down_price, v.growth]], payoffs)
    claim_holds = np.allclose(payoffs + v.shares * final_prices, v.growth * cash)
    return [p, shares * v.initial_price + cash, claim_holds]


def solve_price_of_a_put_with_rounding(v, round_step):
    p = round_step(v.p)
    return [p, round_step((1 - p) * v.payoff) / v.growth, None]


def solve_what_the_steps_miss(v):
    too_low, too_high, unbiased = v.options
    steps = np.random.default_rng(1).normal(0, 0.3 / np.sqrt(120), (500, 120))
    below = 100 * np.exp(steps.cumsum(axis=1)) < v.level
    _, stays_above, below_at_month_end = v.events
    event = v.events[v.case]
    simulated = below[:, 9::10].any(axis=1)
    true = simulated if event == below_at_month_end else below.any(axis=1)
    if event == stays_above:
        simulated, true = ~simulated, ~true
    return [{-1: too_low, 0: unbiased, 1: too_high}[np.sign(simulated.sum() - true.sum())]]


def solve_read_a_count_of_arrivals(v):
    constant, rising, falling = v.options
    if stats.kstest(v.times / v.hours, "uniform").pvalue > 0.05:
        return [constant]
    return [rising if v.times.mean() > v.hours / 2 else falling]
