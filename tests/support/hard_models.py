"""Models with rare events or coupled replications, and sound models that resemble them."""

import numpy as np
from scipy import stats

import montelab as mc

AMERICAN_PUT_PRICE = 6.0785  # from a binomial tree, with exercise on the same 50 dates


def sample_rare_loss(rng, n):
    return rng.normal(100, 10, n) + 10_000 * (rng.random(n) < 0.001)


def sample_small_rare_loss(rng, n):
    return rng.normal(100, 10, n) + 300 * (rng.random(n) < 1e-4)


def price_american_put(rng, n):
    """Longstaff and Schwartz's least-squares method, whose regression couples the replications."""
    dt = 1 / 50
    prices = 100 * np.exp(rng.normal(0.03 * dt, 0.2 * dt**0.5, (n, 50)).cumsum(axis=1))
    values = np.maximum(100 - prices[:, -1], 0)
    for step in range(48, -1, -1):
        values *= np.exp(-0.05 * dt)
        rows = np.flatnonzero(prices[:, step] < 100)
        if len(rows) > 3:
            gains = 100 - prices[rows, step]
            continuation = np.polyval(np.polyfit(gains, values[rows], 2), gains)
            values[rows] = np.where(gains > continuation, gains, values[rows])
    return values * np.exp(-0.05 * dt)


def sample_duplicated_halves(rng, n):
    z = rng.normal(size=n // 2)
    return abs(np.concatenate([z, -z]))


def sample_compound_poisson(rng, n):
    counts = rng.poisson(2, n)
    return np.bincount(np.repeat(np.arange(n), counts), rng.random(counts.sum()), n)


def sample_masked_claims(rng, n):
    has_claim = rng.random(n) < 0.3
    claims = np.zeros(n)
    claims[has_claim] = rng.random(has_claim.sum())
    return claims


def sample_by_poisson_splitting(rng, n):
    return np.bincount(rng.integers(n, size=rng.poisson(3 * n)), minlength=n)


def sample_from_fixed_batches(rng, n):
    accepted = np.empty(0)
    while len(accepted) < n:
        proposals = rng.random(1000)
        accepted = np.append(accepted, proposals[proposals < 0.8])
    return accepted[:n]


def sample_with_seeded_child(rng, n):
    return np.random.default_rng(rng.integers(2**32)).normal(size=n) + rng.random(n)


def sample_antithetic_halves(rng, n):
    u = rng.random(n // 2)
    return np.exp(np.concatenate([u, 1 - u]))


def simulate_asian_call(rng, n):
    return np.maximum(np.exp(rng.normal(0, 0.03, (n, 52)).cumsum(axis=1)).mean(axis=1) - 1, 0)


SOUND_MODELS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "Poisson": lambda rng, n: rng.poisson(5, n),
    "four dice": mc.examples.four_dice,
    "cereal cards": mc.examples.cereal_cards,
    "food bank": mc.examples.food_bank,
    "river": mc.examples.river(),
    "Asian call": simulate_asian_call,
    "matrix product": lambda rng, n: rng.normal(size=(n, 14)) @ np.linspace(1, 2, 14),
    "SciPy rvs": lambda rng, n: stats.gamma(9).rvs(n, random_state=rng),
    "Dirichlet": lambda rng, n: rng.dirichlet([3, 3, 3], n)[:, 0],
    "Python loop": lambda rng, n: [rng.random() + rng.random() for _ in range(n)],
    "per trial": mc.per_trial(lambda rng: rng.normal() + rng.integers(3)),
    "rejection": mc.rejection(lambda x: 6 * x * (1 - x), lambda r, n: r.random(n), np.ones_like, 2),
    "compound Poisson": sample_compound_poisson,
    "masked claims": sample_masked_claims,
    "Poisson splitting": sample_by_poisson_splitting,
    "fixed batches": sample_from_fixed_batches,
    "seeded child": sample_with_seeded_child,
}
