import math

import numpy as np
from scipy import stats

import montelab as mc
from montelab.homework._result import Diagnosis


def compute_unrounded_size(sd, half_width, confidence):
    return stats.chi2.ppf(confidence, 1) * sd**2 / half_width**2


def make_study(plan, final=lambda first, second: second):
    def run_study(rng, model, relative, pilot):
        first = model(rng, pilot)
        n = math.ceil(plan(first, relative))
        return [n, np.mean(final(first, model(rng, n)))]

    return run_study


def plan_sample_size(x, relative, ddof=1):
    return (1.96 * np.std(x, ddof=ddof) / (relative * np.mean(x))) ** 2


def run_study_with_montelab(rng, model, relative, pilot):
    first = mc.simulate(model, pilot, rng=rng)
    n = mc.sample_size(first.std(ddof=1), relative * abs(first.mean()))
    return n, mc.estimate(model, n, rng=rng)


def compute_poll_size(p, half_width):
    return mc.proportion_sample_size(half_width, p=p)


def make_overload_estimator(n):
    def estimate_overload(rng, people, limit):
        return np.mean(sum(rng.normal(78, 14, n) for _ in range(people)) > limit)

    return estimate_overload


def estimate_overload_with_montelab(rng, people, limit):
    def sample_overloads(rng, n):
        return rng.normal(78 * people, 14 * people**0.5, n) > limit

    return mc.estimate(sample_overloads, relative_half_width=0.2, rng=rng)


def make_spawning_estimator(n):
    return lambda rng, people, limit: make_overload_estimator(n)(rng.spawn(1)[0], people, limit)


WRONG = {
    "runs-needed": [
        (lambda *plan: int(compute_unrounded_size(*plan)), 0),  # floor
        (lambda *plan: round(compute_unrounded_size(*plan)), 1),  # nearest
        (compute_unrounded_size, 2),  # not rounded
        (lambda *plan: math.ceil(compute_unrounded_size(*plan) ** 0.5), 3),  # not squared
        (lambda sd, h, c: math.ceil(compute_unrounded_size(sd, h, c) / sd), 5),  # sd for variance
        (lambda sd, h, c: math.ceil((stats.norm.ppf(c) * sd / h) ** 2), 6),  # one tail
        (lambda sd, h, c: math.ceil(1.96**2 * sd**2 / h**2), 7),  # fixed 1.96
        # rounded before squaring
        (lambda *plan: math.ceil(compute_unrounded_size(*plan) ** 0.5) ** 2, 4),
        (lambda sd, h, c: 18290, Diagnosis.IGNORES_ARGUMENT, "`sd`"),
    ],
    "overnight-budget": [
        (0.0167, 0),  # scaled by n
        (0.051, 3),  # standard error
        (14400, 4),  # sample size
    ],
    "relative-study": [
        (make_study(plan_sample_size, np.append), 0),  # pooled with the pilot
        (make_study(plan_sample_size, lambda first, second: first), 1),  # pilot's mean
        # variance for sd
        (make_study(lambda x, r: (1.96 * x.var(ddof=1) / (r * x.mean())) ** 2), 4),
        (make_study(lambda x, r: plan_sample_size(x, r) * (1.645 / 1.96) ** 2), 5),  # one tail
        (
            make_study(lambda x, r: plan_sample_size(x, r) / 1.96**2),
            Diagnosis.WRONG_MARGINAL,
            "[0]",
        ),
        (lambda *case: make_study(plan_sample_size)(*case)[::-1], 3),  # reversed
        (make_study(lambda x, r: int(plan_sample_size(x, r))), "rounded_down"),
        (make_study(lambda x, r: plan_sample_size(x, r, ddof=0)), "ddof_0"),
    ],
    "poll-size": [
        (lambda low, high, h: compute_poll_size(0.5, h), 1),  # always 0.5
        (lambda low, high, h: compute_poll_size((low + high) / 2, h), 2),  # midpoint
        # endpoints and midpoint
        (lambda low, high, h: max(compute_poll_size(p, h) for p in np.linspace(low, high, 3)), 3),
        # range above 0.5
        (lambda low, high, h: compute_poll_size(high if high < 0.5 else 0.5, h), 4),
        (lambda low, high, h: compute_poll_size(np.clip(0.5, low, high), h) - 1, 5),  # rounded down
    ],
    "rare-event-runs": [
        (lambda p, r: (1.96 / r) ** 2, 1),  # no p
        (lambda p, r: mc.proportion_sample_size(r * p), 3),  # worst-case p
        (lambda p, r: compute_poll_size(p, r), 4),  # absolute half-width
        (lambda p, r: math.ceil(1.96**2 / (r * r * p)), 0),  # no 1 - p
        (lambda p, r: 4 / (r * r * p), 0),  # no 1 - p, z = 2
        (lambda p, r: mc.sample_size(p - p * p, r * p), 2),  # variance for sd
        (lambda p, r: int(compute_unrounded_size((p - p * p) ** 0.5, r * p, 0.95)), "rounded_down"),
    ],
    "lift-overload": [
        (lambda rng, k, limit: np.mean(k * rng.normal(78, 14, 5000) > limit), 0),  # shared weight
        (lambda rng, k, limit: 1 - make_overload_estimator(2000)(rng, k, limit), 1),  # complement
        (make_overload_estimator(97), Diagnosis.TOO_FEW_REPLICATIONS, "97"),
        (make_overload_estimator(1824), Diagnosis.TOO_FEW_REPLICATIONS, "1,824"),
        (make_spawning_estimator(500), Diagnosis.VARIANCE_TOO_HIGH),
    ],
}

RIGHT = {
    "runs-needed": [
        lambda *plan: np.ceil(compute_unrounded_size(*plan)),
        lambda sd, h, c: mc.sample_size(sd, h, confidence=c),
    ],
    "overnight-budget": [0.1, 0.0997],
    "relative-study": [make_study(plan_sample_size), run_study_with_montelab],
    "poll-size": [
        lambda low, high, h: max(
            compute_poll_size(p, h) for p in (low, 0.5, high) if low <= p <= high
        ),
    ],
    "rare-event-runs": [
        lambda p, r: compute_poll_size(p, r * p),
        lambda p, r: 4 * (1 - p) / (r * r * p),
    ],
    "lift-overload": [make_overload_estimator(1825), estimate_overload_with_montelab],
}
