"""Independent solutions to lesson 13's problems. See test_problems.py."""

import numpy as np
from scipy import integrate, optimize, special, stats


def solve_weighted_insurance_payments(v):
    def compute_weight(x):
        return stats.expon.pdf(x, scale=v.mean) / stats.expon.pdf(x, scale=v.proposal_mean)

    return [
        compute_weight(v.large_losses[0]),
        np.mean(np.maximum(v.draws - v.deductible, 0) * compute_weight(v.draws)),
    ]


def solve_weighted_insurance_payments_with_rounding(v, round_step):
    weights = [
        round_step(v.proposal_mean / v.mean * round_step(np.exp(-round_step(v.rate * x))))
        for x in v.large_losses
    ]
    return [weights[0], round_step(v.payments @ weights) / 5]


def solve_a_power_as_proposal(v):
    def compute_variance(k, grid_size=5000):
        x = stats.beta.ppf((np.arange(grid_size) + 0.5) / grid_size, k + 1, 1)
        return np.var(x**v.a / stats.beta.pdf(x, k + 1, 1))

    def integrate_square_near_zero(k):
        def evaluate_integrand(t):  # with x = exp(t)
            return np.exp((2 * v.a + 1) * t) / ((k + 1) * np.exp(k * t))

        return integrate.quad(evaluate_integrand, -30, -20)[0]

    diverges = (
        integrate_square_near_zero(2 * v.a + 1) > 0.1 and integrate_square_near_zero(2 * v.a) < 1e-6
    )
    weighted_variance = compute_variance(v.k)
    return [
        weighted_variance,
        compute_variance(0) / weighted_variance,
        compute_variance(v.a, 20) < 1e-20 and diverges,
    ]


def solve_a_power_as_proposal_with_rounding(v, round_step):
    square = round_step(1 / (v.a + 1) ** 2)
    variance = round_step(v.mean_square) - square
    return [variance, (round_step(1 / (2 * v.a + 1)) - square) / variance, None]


def solve_tilting_the_defaults(v):
    s = np.arange(v.d + 1)
    target = stats.binom.logpmf(s, v.d, v.p)
    theta = optimize.brentq(lambda t: special.softmax(target + t * s) @ s - v.threshold, 0, 10)
    m = np.exp(special.logsumexp(target + theta * s) / v.d)
    return [
        theta,
        m,
        target[v.loss_count] - stats.binom.logpmf(v.loss_count, v.d, v.threshold / v.d),
    ]


def solve_tilting_the_defaults_with_rounding(v, round_step):
    theta = round_step(np.log(round_step(v.factor)))
    m = round_step(1 - v.p + v.p * round_step(np.exp(theta)))
    return [theta, m, round_step(v.d * round_step(np.log(m))) - round_step(theta * v.loss_count)]


def solve_cost_of_a_rare_event(v):
    limit = v.mean + v.level * v.sd
    loads = np.linspace(limit, limit + 8 * v.sd, 801)
    f = stats.norm.pdf(loads, v.mean, v.sd)
    p = integrate.simpson(f, x=loads)
    sizes = []
    for q in (f, stats.norm.pdf(loads, v.mean + v.shift * v.sd, v.sd)):
        sd = np.sqrt(integrate.simpson((f / q) ** 2 * q, x=loads) - p**2)
        sizes.append((1.96 * sd / (p * v.percent / 100)) ** 2)
    return sizes


def solve_cost_of_a_rare_event_with_rounding(v, round_step):
    variance = round_step(round_step(np.exp(v.shift**2)) * v.far_tail) - round_step(v.p**2)
    factor = round_step((1.96 / round_step(v.percent / 100 * v.p)) ** 2)
    return [factor * round_step(v.p * (1 - v.p)), factor * round_step(variance)]


def solve_judge_a_proposal(v):
    biased, infinite_variance, zero_variance, finite_variance = v.options
    family = stats.uniform if v.is_uniform else stats.expon
    x = v.level + v.mean * (np.arange(4000) + 0.5) / 100
    q = family.pdf(x, v.level, v.scale)
    f = stats.expon.pdf(x, scale=v.mean)
    if f[q > 0].sum() < 0.99 * f.sum():
        return [biased]
    weights = f / q
    if np.allclose(weights / weights[0], 1):
        return [zero_variance]
    return [infinite_variance if weights[-1] * f[-1] > weights[0] * f[0] else finite_variance]


def solve_read_three_proposals(v):
    errors = abs(v.estimates - 1e6 * stats.norm.sf(v.level))
    return [str(errors.argmin() + 1)]
