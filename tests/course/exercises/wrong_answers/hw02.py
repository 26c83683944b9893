from collections import Counter
from itertools import permutations

import numpy as np
from scipy import stats

import montelab as mc
from montelab.homework._result import Diagnosis


def make_array_lcg(dtype):
    def generate_states(a, c, m, x, n):
        values = np.zeros(n, dtype=dtype)
        for i in range(n):
            values[i] = (a * (values[i - 1] if i else x) + c) % m
        return values

    return generate_states


def run_lcg_without_parentheses(a, c, m, x, n):
    return [x := a * x + c % m for _ in range(n)]


def generate_bits_after_state(state, taps, n):
    return mc.LFSR(taps, state).bits(len(state) + n)[len(state) :]


def replay_bits(seen, taps, n):
    return mc.LFSR(taps, seen[-max(taps) :][::-1]).bits(n)


def count_orderings(u, stride=3):
    triples = [u[i : i + 3] for i in range(0, len(u) - 2, stride)]
    return Counter(tuple(int((triple < x).sum()) for x in triple) for triple in triples)


def count_all_orderings(u, stride=3):
    counts = count_orderings(u, stride)
    return [counts[order] for order in permutations(range(3))]


def compute_chi_square_test(counts, expected):
    d = sum((count - expected) ** 2 / expected for count in counts)
    return d, stats.chi2.sf(d, 5)


def find_cycle(seed, digits, pad=True):
    """The step at which the first repeated state first came up, and the step of its return."""
    states = []
    while seed not in states:
        states.append(seed)
        square = str(seed * seed).zfill(2 * digits if pad else 0)
        seed = int("0" + square[digits // 2 : 3 * digits // 2])
    return states.index(seed), len(states)


def find_unpadded_cycle(seed, digits):
    states = []
    while seed not in states:
        states.append(seed)
        square = str(seed * seed)
        extra_digits = max(len(square) - digits, 0)
        seed = int(square[extra_digits // 2 : extra_digits // 2 + digits])
    return compute_lead_in_and_period(states.index(seed), len(states))


def compute_lead_in_and_period(first, second):
    return first, second - first


WRONG = {
    "lcg-states": [
        (lambda a, c, m, x, n: [x, *mc.LCG(a, c, m, x).integers(n - 1)], 0),  # includes the seed
        (lambda a, c, m, x, n: mc.LCG(a, c, m, x).random(n), 1),  # divided by m
        (lambda a, c, m, x, n: [(a * x + c) % m for _ in range(n)], 2),  # state not updated
        (make_array_lcg(float), 3),  # float overflow
        (lambda a, c, m, x, n: [x * a**i % m for i in range(1, n + 1)], 4),  # no increment
        (run_lcg_without_parentheses, 5),  # operator precedence
    ],
    "bits-to-uniforms": [
        (lambda b, k: b.reshape(-1, k) @ 0.5 ** np.arange(1, k + 1), 0),  # left endpoints
        # right endpoints
        (lambda b, k: mc.uniform_from_bits(b.reshape(-1, k)) + 0.5 ** (k + 1), 1),
        (lambda b, k: mc.uniform_from_bits(np.fliplr(b.reshape(-1, k))), 2),  # reversed bits
    ],
    "next-bits": [
        (replay_bits, 1),  # replays the state
        # repeats seen bits
        (lambda s, t, n: s[: -max(t)] + list(replay_bits(s, t, n + max(t))), 0),
        (lambda s, t, n: generate_bits_after_state(s[-max(t) :], t, n), 4),  # reversed state
        (lambda s, t, n: generate_bits_after_state(s[: max(t)][::-1], t, n), 5),  # earliest bits
        # two taps only
        (lambda s, t, n: generate_bits_after_state(s[-max(t) :][::-1], (t[0], t[1]), n), 3),
        (lambda seen, taps, n: seen.append(0), Diagnosis.MODIFIES_ARGUMENT, "`seen`"),
    ],
    "bakery-sales": [
        (lambda rng, n, d, m: rng.choice(m + 1, n) * d, 0),  # one draw for all days
        # excludes the maximum
        (lambda rng, n, d, m: sum(rng.integers(m, size=n) for _ in range(d)), 1),
    ],
    "order-test": [
        # degrees of freedom
        (lambda u: tuple(stats.chisquare(count_all_orderings(u), ddof=-1)), 0),
        # overlapping triples
        (lambda u: tuple(stats.chisquare(count_all_orderings(u, stride=1))), 4),
        # omits zero counts
        (lambda u: compute_chi_square_test(count_orderings(u).values(), len(u) / 18), 2),
        # expected count
        (lambda u: compute_chi_square_test(count_all_orderings(u), len(u) / 6), 3),
    ],
    "middle-square": [
        (find_cycle, 0),  # total, not period
        # second visit
        (lambda x, d: (find_cycle(x, d)[1], find_cycle(x, d)[1] - find_cycle(x, d)[0]), 1),
        # counts from 1
        (lambda x, d: compute_lead_in_and_period(*(step + 1 for step in find_cycle(x, d))), 2),
        (lambda x, d: compute_lead_in_and_period(*find_cycle(x, d, pad=False)), 3),  # no padding
        (find_unpadded_cycle, 4),  # centred, no padding
    ],
}

RIGHT = {
    "lcg-states": [lambda a, c, m, x, n: mc.LCG(a, c, m, x).integers(n), make_array_lcg(np.int64)],
    "bits-to-uniforms": [lambda b, k: [mc.uniform_from_bits(row) for row in b.reshape(-1, k)]],
    "next-bits": [lambda s, t, n: replay_bits(s, t, n + max(t))[max(t) :]],
    "bakery-sales": [lambda rng, n, d, m: sum(day.integers(m + 1, size=n) for day in rng.spawn(d))],
    "order-test": [lambda u: stats.chisquare(count_all_orderings(u))],
    "middle-square": [
        lambda x, d: [find_cycle(x, d)[0], find_cycle(x, d)[1] - find_cycle(x, d)[0]]
    ],
}
