import math
import statistics

import numpy as np

import montelab as mc


def summarize_sample(x, limit, **changes):
    ordered = sorted(x)
    expected = {
        "mean": statistics.mean(x),
        "sd": statistics.stdev(x),
        "share": sum(value <= limit for value in x) / len(x),
        "ninetieth": next(v for i, v in enumerate(ordered, 1) if i / len(x) >= 0.9),
    }
    return {**expected, **changes}


def has_adjacent_duplicates(birthdays):
    return (np.diff(birthdays, axis=1) == 0).any(axis=1)


def sample_exactly_one_match(rng, n, people, days):
    return [len(set(room)) == people - 1 for room in rng.integers(days, size=(n, people)).tolist()]


def sample_pipe_hits(rng, n, radius):
    return np.hypot(*rng.uniform(-radius, radius, (2, n))) < radius


def sample_meetings(rng, n, window, rule):
    return rule(rng.uniform(0, window, n), rng.uniform(0, window, n))


def estimate_hit_rate(rng, n, radius, limit, join=np.logical_and):
    x, y, z = (2 * rng.random((3, n)) - 1) * radius
    return join(x * x + z * z < limit, y * y + z * z < limit).mean()


def make_game_model(is_over):
    def sample_game_lengths(rng, n, p, target):
        won = np.cumsum(rng.random((n, 80)) < p, axis=1)
        lost = np.arange(1, 81) - won
        return is_over(np.maximum(won, lost), abs(won - lost), target).argmax(axis=1) + 1

    return sample_game_lengths


WRONG = {
    "best-die": [
        (lambda rng, n, d, s: rng.integers(1, s, (d, n)).max(axis=0), 0),  # no top face
        (lambda rng, n, d, s: np.floor(rng.random((n, d)) * s).max(axis=1), 1),  # faces from 0
        # sum, not maximum
        (lambda rng, n, d, s: sum(rng.integers(1, s + 1, n) for _ in range(d)), 4),
        (lambda rng, n, d, s: rng.choice(s + 1, (d, n)).max(axis=0), 2),  # an extra face 0
        # rounded uniforms
        (lambda rng, n, d, s: np.rint(1 + (s - 1) * rng.random((d, n))).max(axis=0), 3),
    ],
    "sample-summary": [
        (lambda x, a: summarize_sample(x, a, sd=np.std(x)), 0),  # ddof=0
        (lambda x, a: summarize_sample(x, a, share=(x < a).mean()), 2),  # strict inequality
        # interpolated quantile
        (lambda x, a: summarize_sample(x, a, ninetieth=np.percentile(x, 90)), 4),
        # floor as index
        (lambda x, a: summarize_sample(x, a, ninetieth=sorted(x)[len(x) * 9 // 10]), 5),
        # rank as index
        (lambda x, a: summarize_sample(x, a, ninetieth=sorted(x)[math.ceil(0.9 * len(x))]), 6),
        # rank rounded down
        (lambda x, a: summarize_sample(x, a, ninetieth=sorted(x)[len(x) * 9 // 10 - 1]), 7),
        # percentile 0.9
        (lambda x, a: summarize_sample(x, a, ninetieth=np.percentile(x, 0.9, method="lower")), 9),
        # nearest rank
        (lambda x, a: summarize_sample(x, a, ninetieth=np.quantile(x, 0.9, method="nearest")), 8),
    ],
    "shared-birthday": [
        (lambda rng, n, k, d: has_adjacent_duplicates(rng.integers(d, size=(n, k))), 2),  # unsorted
        # one day short
        (lambda rng, n, k, d: has_adjacent_duplicates(np.sort(rng.integers(1, d, (n, k)))), 1),
        # complement
        (lambda rng, n, k, d: ~has_adjacent_duplicates(np.sort(rng.integers(0, d, (n, k)))), 0),
        (sample_exactly_one_match, 3),  # exactly one match
    ],
    "friends-meet": [
        # one inequality
        (lambda rng, n, w, t: sample_meetings(rng, n, w, lambda a, b: b < a + t), 0),
        # one arrival order
        (lambda rng, n, w, t: sample_meetings(rng, n, w, lambda a, b: (a < b) & (b < a + t)), 1),
        (lambda rng, n, w, t: np.ptp(rng.choice(w, (2, n)), axis=0) <= t, 2),  # integer times
    ],
    "crossed-pipes": [
        (lambda rng, n, r: estimate_hit_rate(rng, n, r, r * r), 0),  # not scaled by volume
        (lambda rng, n, r: estimate_hit_rate(rng, n, r, r) * (2 * r) ** 3, 6),  # radius not squared
        # union
        (lambda rng, n, r: estimate_hit_rate(rng, n, r, r * r, np.logical_or) * (2 * r) ** 3, 3),
        (  # separate points
            lambda rng, n, r: (
                np.mean(sample_pipe_hits(rng, n, r) & sample_pipe_hits(rng, n, r)) * 8 * r**3
            ),
            4,
        ),
        # count, not rate
        (lambda rng, n, r: n * estimate_hit_rate(rng, n, r, r * r) * 8 * r**3, 7),
    ],
    "game-length": [
        (make_game_model(lambda best, lead, target: best == target), 0),  # no lead required
        (make_game_model(lambda best, lead, target: lead == 2), 1),  # no target
        # target exceeded
        (make_game_model(lambda best, lead, target: (best > target) & (lead >= 2)), 5),
        # either condition
        (make_game_model(lambda best, lead, target: (best >= target) | (lead >= 2)), 2),
        (make_game_model(lambda best, lead, target: (best >= target) & (lead > 2)), 3),  # lead of 3
    ],
}

RIGHT = {
    "best-die": [lambda rng, n, d, s: np.floor(rng.random((d, n)) * s + 1).max(axis=0).tolist()],
    "sample-summary": [
        summarize_sample,
        lambda x, a: summarize_sample(x, a, ninetieth=sorted(x)[math.ceil(0.9 * len(x)) - 1]),
    ],
    "shared-birthday": [
        lambda rng, n, k, d: has_adjacent_duplicates(
            np.sort(rng.integers(1, d + 1, (n, k)))
        ).astype(int)
    ],
    "friends-meet": [
        lambda rng, n, w, t: sample_meetings(rng, n, w, lambda a, b: (a < b + t) & (b < a + t)),
    ],
    "crossed-pipes": [
        lambda rng, n, r: 8 * r**3 * estimate_hit_rate(rng, n, 1, 1),
        lambda rng, n, r: mc.mean_ci([8 * r**3 * float(u < 2 / 3) for u in rng.random(n)]),
    ],
    "game-length": [make_game_model(lambda best, lead, target: (best >= target) & (lead >= 2))],
}
