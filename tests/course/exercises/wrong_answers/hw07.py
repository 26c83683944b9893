import numpy as np

from montelab.homework._result import Diagnosis


def compute_jensen_gap(g, values, probabilities):
    pairs = list(zip(values, probabilities, strict=True))
    return sum(p * g(x) for x, p in pairs) - g(sum(p * x for x, p in pairs))


def label_directions(*words):
    return dict(zip(["journey", "field", "bill", "cube"], words, strict=True))


def compute_curvature(g, x, step=0.01):
    return ((g(x + step) - g(x)) / step - (g(x) - g(x - step)) / step) / step


def make_revenue_model(price):
    def sample_revenue(rng, n, low, high):
        rain = low + (high - low) * rng.random(n)
        return rain / 5 * price(rng, rain)

    return sample_revenue


def sample_finish_times(rng, crews):
    return 6 + 8 * rng.beta(crews, 1, 2000)


def compute_penalties(opening, deadline):
    return 500 * np.clip(opening - deadline, 0, None)


def sample_waits_by_rejection(rng, n, headways):
    waits = np.empty(0)
    while waits.size < n:
        proposals = rng.uniform(0, max(headways), n)
        waits = np.append(waits, proposals[proposals < rng.choice(headways, n)])
    return waits[:n]


WRONG = {
    "jensen-gap": [
        (lambda g, x, p: g(np.sum(x * p)) - np.sum(g(x) * p), 0),  # sign
        (lambda g, x, p: np.mean(g(x)) - g(np.mean(x)), 2),  # unweighted
        (lambda g, x, p: np.average(g(x) * p) - g(np.average(x * p)), 4),  # averaged twice
    ],
    "which-way": [
        (label_directions("below", "above", "equal", "either"), 1),  # first two swapped
        (label_directions("above", "below", "above", "either"), 5),  # bill
        (label_directions("above", "below", "equal", "equal"), 7),  # cube
        (label_directions("below", "below", "equal", "either"), 2),  # journey
        (label_directions("above", "equal", "equal", "either"), 4),  # field
    ],
    "curvature-rule": [
        (lambda g, m, sd: g(m) + compute_curvature(g, m) * sd**2, 0),  # no factor 1/2
        (lambda g, m, sd: g(m) + compute_curvature(g, m) * sd / 2, 1),  # sd for variance
        # step not squared
        (lambda g, m, sd: g(m) + 0.001 * compute_curvature(g, m) * sd**2 / 2, 2),
        (lambda g, m, sd: compute_curvature(g, m) * sd**2 / 2, 3),  # gap only
    ],
    "farm-revenue": [
        # independent price
        (make_revenue_model(lambda rng, r: rng.normal(400 - 0.4 * rng.permutation(r), 10)), 0),
        (make_revenue_model(lambda rng, r: rng.normal(400 - 0.4 * r, 10**2)), 4),  # variance for sd
        # noise on revenue
        (make_revenue_model(lambda rng, r: rng.normal(400 - 0.4 * r, 50 / r)), 3),
        (make_revenue_model(lambda rng, r: 400 - 0.4 * r), 2),  # no noise
    ],
    "late-penalty": [
        # penalty of the mean
        (lambda rng, k, d: 500 * max(sample_finish_times(rng, k).mean() - d, 0), 0),
        # one crew
        (lambda rng, k, d: 500 * np.clip(sample_finish_times(rng, 1) - d, 0, None).mean(), 1),
        (lambda rng, k, d: np.mean(500 * (sample_finish_times(rng, k) - d)), 3),  # not clipped
        (  # sum over crews
            lambda rng, k, d: sum(
                compute_penalties(sample_finish_times(rng, 1), d).mean() for _ in range(k)
            ),
            4,
        ),
        (  # omits zeros
            lambda rng, k, d: np.mean(
                [x for x in compute_penalties(sample_finish_times(rng, k), d) if x]
            ),
            5,
        ),
        # integer times
        (lambda rng, k, d: compute_penalties(rng.integers(6, 15, (k, 2000)).max(0), d).mean(), 6),
        # rounded up
        (lambda rng, k, d: compute_penalties(np.ceil(sample_finish_times(rng, k)), d).mean(), 7),
        (
            lambda rng, k, d: compute_penalties(rng.uniform(6, 14, (20, k)).max(axis=1), d).mean(),
            Diagnosis.TOO_FEW_REPLICATIONS,
        ),
        (
            lambda rng, k, d: compute_penalties(sample_finish_times(rng, k), d)[:500].mean(),
            Diagnosis.VARIANCE_TOO_HIGH,
            "2,000",
        ),
    ],
    "passenger-waits": [
        (lambda rng, n, h: rng.uniform(0, rng.choice(h, n)), 0),  # not length-biased
        (lambda rng, n, h: sample_waits_by_rejection(rng, n, list(set(h))), 2),  # drops duplicates
        (lambda rng, n, h: rng.choice(h / 2, n, p=h / sum(h)), 3),  # half the headway
    ],
}

RIGHT = {
    "jensen-gap": [compute_jensen_gap],
    "which-way": [label_directions("Above", "Below", "Equal", "Either")],
    "curvature-rule": [lambda g, m, sd: g(m) + compute_curvature(g, m) * sd**2 / 2],
    "farm-revenue": [make_revenue_model(lambda rng, r: rng.normal(400 - 0.4 * r, 10))],
    "late-penalty": [
        lambda rng, k, d: 500 * np.clip(sample_finish_times(rng, k) - d, 0, None).mean()
    ],
    "passenger-waits": [sample_waits_by_rejection],
}
