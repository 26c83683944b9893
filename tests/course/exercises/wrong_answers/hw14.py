import numpy as np
from scipy import special, stats
from scipy.stats import qmc

from montelab.homework._result import Diagnosis


def make_stratified_estimator(power=2, ddof=1):
    def estimate_mean(probabilities, samples):
        pairs = list(zip(probabilities, samples, strict=True))
        variance = sum(p**power * np.var(y, ddof=ddof) / len(y) for p, y in pairs)
        return sum(p * np.mean(y) for p, y in pairs), variance**0.5

    return estimate_mean


def compute_excess(u, supply):
    return 100 + 15 * special.ndtri(u) - supply


def sample_strata(rng, n):
    edges = np.linspace(0, 1, n + 1)
    return rng.uniform(edges[:-1], edges[1:])


def compute_mean_product(u):
    return np.mean(np.prod(1 + u, axis=0))


def compute_t_interval(sample):
    return stats.t.interval(0.95, len(sample) - 1, np.mean(sample), stats.sem(sample))


def compute_z_interval(sample, ddof):
    h = 1.96 * stats.sem(sample, ddof=ddof)
    return sample.mean() - h, sample.mean() + h


def compute_overflow(u, mean_rain, capacity, floor=0):
    free_capacity, share, rain = (
        capacity * u[:, 0],
        0.9 - 0.6 * u[:, 1],
        -mean_rain * np.log1p(-u[:, 2]),
    )
    return np.clip(share * rain - free_capacity, floor, None).mean()


def allocate_draws(shares, probabilities, sds, n):
    draws = n * shares / shares.sum()
    best = probabilities * sds / np.sum(probabilities * sds)
    return draws, np.sum(probabilities * sds**2) / np.sum((probabilities * sds) ** 2 / best)


WRONG = {
    "stratified-estimate": [
        (make_stratified_estimator(power=1), 1),  # weights not squared
        (make_stratified_estimator(ddof=0), 2),  # ddof=0
    ],
    "stratified-demand": [
        (  # not stratified
            lambda rng, n, s: compute_excess(rng.random(n), s).clip(0).mean(),
            Diagnosis.VARIANCE_TOO_HIGH,
        ),
        (lambda rng, n, s: compute_excess(sample_strata(rng, n), s).mean(), 0),  # not clipped
        (  # shared offset
            lambda rng, n, s: compute_excess((np.arange(n) + rng.random()) / n, s).clip(0).mean(),
            Diagnosis.VARIANCE_TOO_HIGH,
        ),
    ],
    "latin-product": [
        (  # not permuted
            lambda rng, n, d: compute_mean_product(
                np.array([sample_strata(rng, n) for _ in range(d)])
            ),
            0,
        ),
        (lambda rng, n, d: compute_mean_product(rng.random((d, n))), Diagnosis.VARIANCE_TOO_HIGH),
    ],
    "scramble-interval": [
        (lambda y: compute_t_interval(y.ravel()), 0),  # pooled points
        (lambda y: compute_t_interval(y.mean(axis=0)), 1),  # column means
        (lambda y: compute_z_interval(y.mean(axis=1), ddof=1), 2),  # z
        (lambda y: compute_z_interval(y.mean(axis=1), ddof=0), 3),  # z and ddof=0
    ],
    "storm-tank": [
        (
            lambda rng, n, *case: compute_overflow(rng.random((n, 3)), *case),
            Diagnosis.VARIANCE_TOO_HIGH,
        ),
        (
            lambda rng, n, *case: compute_overflow(rng.random((50 * n, 3)), *case),
            Diagnosis.TOO_MANY_DRAWS,
        ),
        (
            lambda rng, n, *case: compute_overflow(qmc.Sobol(3, rng=rng).random(8 * n), *case),
            Diagnosis.TOO_MANY_DRAWS,
        ),
        (
            lambda rng, n, *case: compute_overflow(
                qmc.LatinHypercube(3, rng=rng).random(10 * n), *case
            ),
            Diagnosis.TOO_MANY_DRAWS,
        ),
        (  # constant proportion
            lambda rng, n, *case: compute_overflow(
                qmc.Sobol(3, rng=rng).random(n) * [1, 0, 1] + [0, 0.5, 0], *case
            ),
            3,
        ),
        (
            lambda rng, n, *case: compute_overflow(qmc.LatinHypercube(3, rng=rng).random(n), *case),
            Diagnosis.VARIANCE_TOO_HIGH,
        ),
        # not clipped
        (lambda rng, n, *case: compute_overflow(qmc.Sobol(3, rng=rng).random(n), *case, None), 0),
    ],
    "neyman-allocation": [
        (lambda p, s, n: allocate_draws(p * s**2, p, s, n), 0),  # variance for sd
        (lambda p, s, n: allocate_draws(s, p, s, n), 1),  # omits probabilities
    ],
}

RIGHT = {
    "stratified-estimate": [make_stratified_estimator()],
    "stratified-demand": [
        lambda rng, n, s: compute_excess(sample_strata(rng, n), s).clip(0).mean()
    ],
    "latin-product": [
        lambda rng, n, d: compute_mean_product(qmc.LatinHypercube(d, rng=rng).random(n).T)
    ],
    "scramble-interval": [
        lambda y: compute_t_interval([np.mean(row) for row in y]),
        lambda y: np.round(compute_t_interval(y.mean(axis=1)), 2),
    ],
    "storm-tank": [
        lambda rng, n, *case: compute_overflow(qmc.Sobol(3, rng=rng).random(n), *case),
        lambda rng, n, *case: compute_overflow(
            qmc.Sobol(3, rng=rng).random_base2(int(np.log2(n))), *case
        ),
    ],
    "neyman-allocation": [lambda p, s, n: allocate_draws(p * s, p, s, n)],
}
