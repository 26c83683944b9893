import statistics

import numpy as np
from scipy import stats


def find_exits(x, truth, tolerance, norm=abs):
    return [n for n in range(1, len(x) + 1) if norm(np.mean(x[:n]) - truth) >= tolerance]


def sample_win_rates(rng, n, cards, p):
    return rng.choice([1, 0], (cards, n), p=[p, 1 - p]).mean(axis=0)


def standardize_by_sample_rate(rng, n, cards, p):
    wins = sample_win_rates(rng, n, cards, p) * cards
    return (wins - cards * p) / np.sqrt(wins * (1 - wins / cards))


def compute_covariances(n, window, sd):
    lags = abs(np.subtract.outer(range(n), range(n)))
    return sd**2 * np.maximum(window - lags, 0)


WRONG = {
    "two-spreads": [
        (lambda x: (np.std(x), stats.sem(x, ddof=0)), 0),  # ddof=0
        (lambda x: (x.std(ddof=1), x.std(ddof=1) / x.size), 1),  # no square root
        (lambda x: (x.var(ddof=1), stats.sem(x)), 5),  # variance
        (lambda x: (x.std(ddof=1), 1.96 * stats.sem(x)), 6),  # half-width
        (lambda x: (stats.tstd(x), stats.tstd(x) / (x.size - 1) ** 0.5), 2),  # root of n - 1
        (lambda x: (stats.tstd(x), stats.sem(x, ddof=0)), 3),  # ddof=0 in the error
    ],
    "profit-spread": [
        (lambda a, b, x, y, r: np.hypot(a * x, b * y), 1),  # no covariance
        # correlation as covariance
        (lambda a, b, x, y, r: (a * a * x * x + b * b * y * y + 2 * a * b * r) ** 0.5, 2),
        # weights not squared
        (lambda a, b, x, y, r: (a * x * (x + 2 * b * r * y) + b * y * y) ** 0.5, 5),
        # unweighted covariance
        (lambda a, b, x, y, r: ((a * x) ** 2 + (b * y) ** 2 + 2 * r * x * y) ** 0.5, 4),
    ],
    "last-exit": [
        (lambda x, m, e: max([n - 1 for n in find_exits(x, m, e)], default=0), 0),  # off by one
        (lambda x, m, e: max(find_exits(x, m, e, norm=float), default=0), 2),  # signed error
        (lambda x, m, e: len(find_exits(x, m, e)), 4),  # count of exits
        # strict inequality
        (lambda x, m, e: max(find_exits(x, m, np.nextafter(e, 9)), default=0), 3),
        # outcomes, not means
        (lambda x, m, e: max([n for n, v in enumerate(x, 1) if abs(v - m) >= e], default=0), 5),
    ],
    "marking-overrun": [
        (lambda n, m, s, t: stats.norm.sf(t / n, m, s), 0),  # sd times n
        (lambda n, m, s, t: stats.norm.sf(t, n * m, s / np.sqrt(n)), 1),  # sd of the mean
        (lambda n, m, s, t: stats.norm.cdf(t, n * m, s * np.sqrt(n)), 4),  # complement
        (lambda n, m, s, t: stats.norm.sf(t, n * m, n * s * s), 2),  # variance for sd
        (lambda n, m, s, t: stats.norm.sf(t, n * m, np.sqrt(n * s)), 3),  # sd for variance
        (lambda n, m, s, t: 100 * stats.norm.sf(t, n * m, s * np.sqrt(n)), 5),  # percentage
    ],
    "standardised-errors": [
        # sd of one card
        (lambda rng, n, k, p: (sample_win_rates(rng, n, k, p) - p) / np.sqrt(p - p * p), 1),
        (  # n for cards
            lambda rng, n, k, p: (sample_win_rates(rng, n, k, p) - p) / np.sqrt((p - p * p) / n),
            4,
            "`n`",
        ),
        (  # absolute value
            lambda rng, n, k, p: abs(sample_win_rates(rng, n, k, p) - p) / np.sqrt((p - p * p) / k),
            0,
        ),
        # sign
        (lambda rng, n, k, p: (p - sample_win_rates(rng, n, k, p)) / np.sqrt((p - p * p) / k), 5),
        (standardize_by_sample_rate, 2),  # sample sd
        # variance for sd
        (lambda rng, n, k, p: (sample_win_rates(rng, n, k, p) - p) / ((p - p * p) / k), 7),
    ],
    "rolling-totals": [
        (lambda n, w, sd: sd * np.sqrt(w / n), 0),  # independent totals
        # covariances once
        (lambda n, w, sd: np.triu(compute_covariances(n, w, sd)).sum() ** 0.5 / n, 2),
        (lambda n, w, sd: np.sqrt(w * w * sd * sd / n), 3),  # no edge effects
        (lambda n, w, sd: sd / np.sqrt(n), 5),  # single days
    ],
}

RIGHT = {
    "two-spreads": [lambda x: [statistics.stdev(x), stats.sem(x)]],
    "profit-spread": [
        lambda a, b, x, y, r: np.hypot(a * x + r * b * y, b * y * np.sqrt(1 - r * r))
    ],
    "last-exit": [lambda x, m, e: max(find_exits(x, m, e), default=0)],
    "marking-overrun": [lambda n, m, s, t: 1 - statistics.NormalDist(m, s / n**0.5).cdf(t / n)],
    "standardised-errors": [
        lambda rng, n, k, p: (k * sample_win_rates(rng, n, k, p) - k * p) / np.sqrt(k * p * (1 - p))
    ],
    "rolling-totals": [lambda n, w, sd: compute_covariances(n, w, sd).mean() ** 0.5],
}
