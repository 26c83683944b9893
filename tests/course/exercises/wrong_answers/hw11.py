import numpy as np
from scipy import stats

import montelab as mc
from montelab.homework._result import Diagnosis


def compute_leg_temperatures(runway, van, k):
    loaded = runway - (runway - 4) / np.exp(2 * k)
    landed = 2 - (2 - loaded) / np.exp(6 * k)
    return loaded, van - (van - landed) / np.exp(3 * k)


def compute_peak(runway, van, k):
    return np.maximum(*compute_leg_temperatures(runway, van, k))


def make_euler_solver(length):
    def solve_temperature(start, air, hours, k, steps):
        difference = air - start
        for _ in range(steps):
            difference -= k * difference * length(hours, steps)
        return air - difference

    return solve_temperature


def sample_air_temperature(rng, n, mean, sd, low, high):
    x = rng.normal(mean, sd, 5 * n + 100)
    return x[(low < x) & (x < high)][:n]


RUNWAY, VAN = stats.truncnorm(-11 / 6, 19 / 6, 26, 6), stats.truncnorm(-7 / 3, 10 / 3, 15, 3)


def simulate_shipments(rng, n, shade, chill, k, linked):
    runway = sample_air_temperature(rng, n, 26, 6, 15, 45)
    van = VAN.ppf(RUNWAY.cdf(runway)) if linked else sample_air_temperature(rng, n, 15, 3, 8, 25)
    return compute_peak(runway - shade, van - chill, k)


def make_classifier(intervals):
    def classify_counts(counts, n, limit):
        estimates = intervals({i: np.arange(n) < count for i, count in enumerate(counts)})
        return [
            "unsettled" if limit in estimate else "meets" if estimate.value < limit else "fails"
            for estimate in estimates.values()
        ]

    return classify_counts


def make_classifier_at_level(level, method="exact"):
    return make_classifier(
        lambda xs: {
            i: mc.proportion_ci(x.sum(), x.size, confidence=level(len(xs)), method=method)
            for i, x in xs.items()
        }
    )


def simulate_uncooled_if_linked(rng, n, shade, chill, k, linked):
    return simulate_shipments(rng, n, *((0, 0) if linked else (shade, chill)), k, linked)


def make_shipment_model(runway, van):
    def sample_peaks(rng, n, shade, chill, k, linked):
        u, v = rng.random(n), rng.random(n)
        return compute_peak(runway.ppf(u) - shade, van.ppf(u if linked else v) - chill, k)

    return sample_peaks


def sample_with_unscaled_limits(rng, n, mean, sd, low, high):
    return stats.truncnorm.rvs(low, high, mean, sd, n, random_state=rng)


# From a grid of 2,000 by 2,000 quantiles of SciPy's truncated normals, and 400,000 when linked.
PROBABILITIES = {
    "nothing": (0.0336, 0.0823),
    "chilled van": (0.0127, 0.0126),
    "shade": (0.0066, 0.0388),
    "thick box": (0.0002, 0.0070),
}


def sample_proportions(n):
    rng = np.random.default_rng(n)
    return {name: tuple(rng.binomial(n, pair) / n) for name, pair in PROBABILITIES.items()}


WRONG = {
    "box-peak": [
        (lambda *case: compute_leg_temperatures(*case)[1], 0),  # final temperature
        (lambda *case: np.max(compute_leg_temperatures(*case)), Diagnosis.WRONG_SHAPE),
        (lambda *case: compute_leg_temperatures(*case)[0], 1),  # runway only
    ],
    "box-steps": [
        (make_euler_solver(lambda hours, steps: 1), 1),  # unit step
        (lambda start, air, hours, k, steps: start + hours * k * (air - start), 3),  # one step
    ],
    "air-temperature": [
        (lambda rng, n, mean, sd, a, b: mean + sd * rng.standard_normal(n), 1),  # not truncated
        (lambda rng, n, mean, sd, a, b: a + (b - a) * rng.random(n), 4),  # uniform
        (sample_with_unscaled_limits, 3),  # limits not standardized
    ],
    "shipment": [
        # never linked
        (lambda rng, n, s, c, k, linked: simulate_shipments(rng, n, s, c, k, False), 0),
        # cooling swapped
        (lambda rng, n, s, c, k, linked: simulate_shipments(rng, n, c, s, k, linked), 3),
        (make_shipment_model(stats.norm(26, 6), stats.norm(15, 3)), 6),  # not truncated
        (make_shipment_model(RUNWAY, stats.norm(15, 3)), 7),  # van not truncated
        (simulate_uncooled_if_linked, Diagnosis.TOO_LARGE, "linked=True"),
        (lambda *case: simulate_shipments(*case) > 8, 9),  # indicator
    ],
    "limit-verdicts": [
        (make_classifier(lambda xs: {i: mc.mean_ci(x) for i, x in xs.items()}), 0),  # no Bonferroni
        # point estimates
        (lambda counts, n, limit: np.where(counts / n < limit, "meets", "fails"), 1),
        (make_classifier_at_level(lambda k: 0.9875), 2),  # fixed level
        (make_classifier_at_level(lambda k: 1 - 0.025 / k), 3),  # alpha halved
        (make_classifier_at_level(lambda k: 1 - 0.1 / k), 4),  # alpha doubled
        (make_classifier_at_level(lambda k: 1 - 0.05 / k, "wald"), 5),  # Wald
        (make_classifier_at_level(lambda k: 1 - 0.05 / k, "wilson"), 6),  # Wilson
    ],
    "cold-chain-study": [
        ({name: (b, a) for name, (a, b) in PROBABILITIES.items()}, 0),  # reversed
        ({name: (100 * a, 100 * b) for name, (a, b) in PROBABILITIES.items()}, "percentages"),
        (PROBABILITIES | {"shade": (0.0075, 0.0352)}, "imprecise"),
        (PROBABILITIES | {"shade": PROBABILITIES["nothing"]}, Diagnosis.TOO_LARGE),
        (sample_proportions(10_000), "imprecise"),
        (
            {
                k: [mc.proportion_ci(round(p * 1e5), 10**5) for p in ps]
                for k, ps in PROBABILITIES.items()
            },
            "n_100000",
            "100,000",
        ),
        (sample_proportions(9604), "n_9604", "9,604"),
    ],
}

RIGHT = {
    "box-peak": [compute_peak],
    "box-steps": [make_euler_solver(lambda hours, steps: hours / steps)],
    "air-temperature": [sample_air_temperature],
    "shipment": [simulate_shipments, make_shipment_model(RUNWAY, VAN)],
    "limit-verdicts": [make_classifier(mc.simultaneous_ci)],
    "cold-chain-study": [
        PROBABILITIES,
        sample_proportions(345_732),
        {name: np.round(pair, 3) for name, pair in PROBABILITIES.items()},
    ],
}
