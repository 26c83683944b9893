import numpy as np
from scipy import stats

import montelab as mc
from montelab.homework._result import Diagnosis


def sample_antithetic_pairs(rng, g, pairs):
    u = rng.uniform(size=pairs)
    return np.array([g(u), g(1 - u)])


def compute_z_interval(sample):
    h = 1.96 * sample.std(ddof=1) / len(sample) ** 0.5
    return sample.mean() - h, sample.mean() + h


def apply_control(y, x, mean, b):
    return b, np.mean(y - b * (x - mean))


def estimate_payment_antithetic(rng, pairs, mean, cap):
    length = rng.exponential(mean, pairs)
    return np.minimum([length, -mean * np.log(-np.expm1(-length / mean))], cap).mean()


def estimate_payment_crude(rng, pairs, mean, cap):
    return np.minimum(rng.exponential(mean, pairs), cap).mean()


def estimate_payment_by_reflection(rng, pairs, mean, cap):
    length = rng.exponential(mean, pairs)
    return np.clip([length, 2 * mean - length], 0, cap).mean()


def make_conditional_estimator(power, stop=51):
    def estimate_shortage(rng, n, sd, cash):
        k = rng.choice(np.arange(10, stop), n)
        return np.mean(1 - stats.norm.cdf((cash - 20 * k) / (sd * k**power)))

    return estimate_shortage


def estimate_shortage_crude(rng, n, sd, cash):
    k = rng.integers(10, 51, n)
    return np.mean(rng.normal(20 * k, sd * k**0.5) > cash)


def compute_dock_days(u, engine, inspection):
    a, b, c, d = -np.log(u) * np.array([[4], [6], [engine], [inspection]])
    return np.maximum(a + b, c) + d


def estimate_dock_days_antithetic(rng, n, *case):
    u = rng.random((4, n))
    return np.mean([compute_dock_days(u, *case), compute_dock_days(1 - u, *case)])


def estimate_engine_wait(rng, n, engine):
    hull = rng.exponential(4, n) + rng.exponential(6, n)
    return np.mean(engine * np.exp(-hull / engine))


WRONG = {
    "measured-gain": [
        (lambda a, s, b, t: (a / b) * (s / t), 0),  # not squared
        (lambda a, s, b, t: a**2 / b**2, 1),  # ignores time
    ],
    "antithetic-interval": [
        # pairs not averaged
        (lambda rng, g, n: compute_z_interval(sample_antithetic_pairs(rng, g, n // 2).ravel()), 0),
        # n pairs
        (lambda rng, g, n: compute_z_interval(sample_antithetic_pairs(rng, g, n).mean(axis=0)), 2),
        (lambda rng, g, n: compute_z_interval(g(rng.random(n))), 1),  # not antithetic
        (
            lambda rng, g, n: compute_z_interval(
                sample_antithetic_pairs(rng, g, n // 2).mean(axis=0)
            ),
            "z_interval",
            "n=10",
        ),
    ],
    "control-by-hand": [
        (lambda y, x, m: apply_control(y, x, m, np.cov(x, y)[0, 1] / np.var(x)), 0),  # mixed ddof
        # sample mean of the control
        (lambda y, x, m: apply_control(y, x, x.mean(), np.polyfit(x, y, 1)[0]), 5),
        (lambda y, x, m: apply_control(y, x, m, np.polyfit(x, y, 1)[0])[::-1], 3),  # reversed
    ],
    "mirrored-calls": [
        (estimate_payment_crude, Diagnosis.VARIANCE_TOO_HIGH),
        (estimate_payment_by_reflection, 1),  # reflected about the mean
        (
            lambda rng, pairs, mean, cap: estimate_payment_crude(rng, 20 * pairs, mean, cap),
            Diagnosis.TOO_MANY_DRAWS,
        ),
        # rate for mean
        (lambda rng, pairs, mean, cap: estimate_payment_antithetic(rng, pairs, 1 / mean, cap), 2),
    ],
    "cash-in-the-till": [
        (make_conditional_estimator(1), 0),  # sd times k
        (estimate_shortage_crude, Diagnosis.TOO_MANY_DRAWS),
        (make_conditional_estimator(0.5, stop=50), 4),  # excludes 50
    ],
    "dry-dock": [
        (
            lambda rng, n, *case: compute_dock_days(rng.random((4, n)), *case).mean(),
            Diagnosis.VARIANCE_TOO_HIGH,
        ),
        (estimate_dock_days_antithetic, Diagnosis.VARIANCE_TOO_HIGH),
        # omits the inspection
        (lambda rng, n, engine, inspection: 10 + estimate_engine_wait(rng, n, engine), 2),
    ],
}

RIGHT = {
    "measured-gain": [lambda a, s, b, t: (a / b) ** 2 / (t / s)],
    "antithetic-interval": [
        lambda rng, g, n: mc.mean_ci(sample_antithetic_pairs(rng, g, n // 2).mean(axis=0))
    ],
    "control-by-hand": [lambda y, x, m: (np.polyfit(x, y, 1)[0], mc.control_ci(y, x, m).value)],
    "mirrored-calls": [estimate_payment_antithetic],
    "cash-in-the-till": [make_conditional_estimator(0.5)],
    "dry-dock": [lambda rng, n, engine, last: 10 + last + estimate_engine_wait(rng, n, engine)],
}
