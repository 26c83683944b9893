import math

import numpy as np
from scipy import stats

from montelab.homework._result import Diagnosis


def build_transition_matrix(weights, stay=True):
    flows = np.minimum(weights[1:], weights[:-1]) / 2
    moves = (np.diag(flows, 1) + np.diag(flows, -1)) / weights[:, None]
    return moves + stay * np.diag(1 - moves.sum(axis=1))


def run_metropolis(rng, compute_log_density, start, step, n, repeat=True, anchored=False):
    values = [start]
    while len(values) <= n:
        y = (start if anchored else values[-1]) + step * rng.standard_normal()
        if rng.random() < math.exp(
            min(0, compute_log_density(y) - compute_log_density(values[-1]))
        ):
            values.append(y)
        elif repeat:
            values.append(values[-1])
    return values[1:]


def make_acceptance_function(q):
    return lambda g, x, y: min(1, g(y) * q(y, x) / (g(x) * q(x, y)))


def summarize_exact_posterior(rng, failed, working, claim):
    """The posterior is a generalised inverse Gaussian, which SciPy can draw from."""
    total = sum(failed) + sum(working)
    posterior = stats.geninvgauss(2 - len(failed), (2 * total) ** 0.5, scale=(2 * total) ** 0.5)
    draws = posterior.rvs(2000, random_state=rng)
    return draws.mean(), np.mean(draws > claim)


def run_pump_chain(rng, failed, working, claim, redraw=False, repeat=True):
    total, failures = float(sum(failed) + sum(working)), len(failed)

    def compute_log_density(theta):
        if theta <= 0:
            return -math.inf
        return (1 - failures) * math.log(theta) - theta / 2 - total / theta

    theta, values = 4.0, []
    for step, u in zip(rng.normal(0, 3, 5200).tolist(), rng.random(5200).tolist(), strict=True):
        proposal = theta + step
        while redraw and proposal <= 0:
            proposal = theta + rng.normal(0, 3)
        accepted = math.log(u) < compute_log_density(proposal) - compute_log_density(theta)
        if accepted:
            theta = proposal
        if accepted or repeat:
            values.append(theta)
    kept = np.array(values[200:])
    return kept.mean(), np.mean(kept > claim)


def simulate_orchard_locally(rng, n, side, beta, steps, min_index=0, recount=True):
    """With min_index=-1, only the indices that would raise an IndexError are left out."""
    outcomes = []
    for _ in range(n):
        trees, pairs = np.ones((side, side), dtype=int), 2 * side * (side - 1)
        for i, j in rng.integers(side, size=(steps, 2)).tolist():
            neighbors = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
            inside = [index for index in neighbors if min_index <= min(index) and max(index) < side]
            change = -trees[i, j] * sum(trees[index] for index in inside)
            if rng.random() < math.exp(beta * change):
                trees[i, j] *= -1
                pairs += change
        if recount:
            pairs = np.sum(trees[1:] == trees[:-1]) + np.sum(trees[:, 1:] == trees[:, :-1])
        outcomes.append(pairs)
    return outcomes


def simulate_orchard(rng, n, side, beta, steps):
    def count_equal_pairs(trees):
        grids = trees.reshape(n, side, side)
        return sum((np.diff(grids, axis=axis) == 0).sum(axis=(1, 2)) for axis in (1, 2))

    trees = np.zeros((n, side**2), dtype=int)
    for _ in range(steps):
        proposal = trees ^ np.eye(side**2, dtype=int)[rng.integers(side**2, size=n)]
        accepted = np.log(rng.random(n)) < beta * (
            count_equal_pairs(proposal) - count_equal_pairs(trees)
        )
        trees[accepted] = proposal[accepted]
    return count_equal_pairs(trees)


def run_gibbs_sampler(rng, n, usual, seen, sweeps, newest=True):
    unseen, count = np.zeros(n), np.full(n, seen)
    for _ in range(sweeps):
        new = rng.beta(count - seen + 1, seen + 1)
        count, unseen = seen + rng.poisson(usual * (new if newest else unseen)), new
    return np.transpose([1 - unseen, count])


WRONG = {
    "four-steps": [
        ([2, 0.5], 0),  # omits rejections
        ([2, 4, -0.5, 0.5], 2),  # proposals
        ([2, 2, 2, 2], 4),  # rejects the last
    ],
    "metropolis-matrix": [
        (lambda weights: build_transition_matrix(weights, stay=False), 1),  # zero diagonal
        (lambda weights: build_transition_matrix(1 / weights), 4),  # inverted ratio
    ],
    "restless-chain": [
        (lambda *case: run_metropolis(*case, repeat=False), 2),  # omits rejections
        (lambda *case: run_metropolis(*case, anchored=True), 1),  # proposes from the start
    ],
    "hastings-chance": [
        (make_acceptance_function(lambda x, y: 1), 0),  # symmetric
        (make_acceptance_function(lambda x, y: math.exp(-y / x)), 2),  # no factor 1/x
        (make_acceptance_function(lambda x, y: stats.expon.pdf(x, scale=y)), 1),  # inverted
        (lambda g, x, y: min(1, g(y) / g(x) * y / x), 3),  # multiplicative proposal
        (make_acceptance_function(lambda x, y: x * math.exp(-x * y)), 3),  # rate for mean
    ],
    "pump-life": [
        # omits censored data
        (lambda rng, failed, working, claim: summarize_exact_posterior(rng, failed, [], claim), 0),
        (  # censored as failures
            lambda rng, failed, working, claim: summarize_exact_posterior(
                rng, [*failed, *working], [], claim
            ),
            1,
        ),
        (lambda *case: run_pump_chain(*case, redraw=True), 4),  # redraws proposals
        (lambda *case: run_pump_chain(*case, repeat=False), 5),  # omits rejections
    ],
    "orchard-blight": [
        # pairs counted twice
        (lambda rng, n, side, beta, steps: simulate_orchard(rng, n, side, 2 * beta, steps), 2),
        # always accepts
        (lambda rng, n, side, beta, steps: simulate_orchard(rng, n, side, 0, steps), 0),
        (
            lambda rng, n, side, beta, steps: simulate_orchard(rng, n, side, beta, steps + 1),
            Diagnosis.WRONG_MARGINAL,
            "steps=1",
        ),
        (lambda *case: simulate_orchard_locally(*case, min_index=-1), 4),  # index -1 wraps
        # index -1 wraps, no recount
        (lambda *case: simulate_orchard_locally(*case, min_index=-1, recount=False), 5),
    ],
    "frog-survey": [
        (lambda *case: run_gibbs_sampler(*case, newest=False), 0),  # stale value
        # omits those seen
        (lambda rng, n, usual, seen, k: run_gibbs_sampler(rng, n, usual, seen, k) - [0, seen], 1),
    ],
}

RIGHT = {
    "four-steps": [(2, 2, 2, 1 / 2)],
    "metropolis-matrix": [build_transition_matrix],
    "restless-chain": [run_metropolis],
    "hastings-chance": [make_acceptance_function(lambda x, y: stats.expon.pdf(y, scale=x))],
    "pump-life": [summarize_exact_posterior, run_pump_chain],
    "orchard-blight": [simulate_orchard, simulate_orchard_locally],
    "frog-survey": [run_gibbs_sampler],
}
