"""Homework 1: Monte Carlo."""

import numpy as np

from montelab.homework import Formula, Procedure, Sampler

Generator = np.random.Generator


def _roll_dice(rng: Generator, n: int, dice_count: int, side_count: int) -> np.ndarray:
    return rng.integers(1, side_count + 1, (n, dice_count))


def _summarize_sample(sample: np.ndarray, limit: float, **overrides: float) -> dict[str, float]:
    return {
        "mean": sample.mean(),
        "sd": sample.std(ddof=1),
        "share": np.mean(sample <= limit),
        "ninetieth": float(np.quantile(sample, 0.9, method="inverted_cdf")),
    } | overrides


def _compute_match_probability(people: int, days: int) -> float:
    return float(1 - np.prod(1 - np.arange(people) / days))


def _compute_single_pair_probability(people: int, days: int) -> float:
    """The probability that exactly two people share a birthday and all others are distinct."""
    return people * (people - 1) / 2 / days * (1 - _compute_match_probability(people - 1, days))


def _sample_arrival_differences(rng: Generator, n: int, window: float) -> np.ndarray:
    return window * (rng.random(n) - rng.random(n))


def _estimate_volume(
    rng: Generator, n: int, box_volume: float, hit_probability: float = 2 / 3
) -> float:
    return box_volume * rng.binomial(n, hit_probability) / n


def _simulate_game_scores(
    rng: Generator, n: int, p: float, target: int, min_lead: int = 2, stop_on_either: bool = False
) -> np.ndarray:
    """The final scores of n games, with a row for each player.

    A game ends when both `target` and `min_lead` are reached. With `stop_on_either`, one suffices.
    """
    scores, active = np.zeros((2, n), dtype=int), np.arange(n)
    while active.size:
        scores[(rng.random(active.size) >= p).astype(int), active] += 1
        first_score, second_score = scores[:, active]
        below_target = np.maximum(first_score, second_score) < target
        below_lead = abs(first_score - second_score) < min_lead
        active = active[below_target & below_lead if stop_on_either else below_target | below_lead]
    return scores


_BOX_COUNTS = np.array([9.0, 14, 6, 11, 25, 8, 10, 7, 19, 10, 5, 12, 16])
_TIME_SAMPLE = np.arange(27) * 73 % 110 / 10

EXERCISES = [
    Sampler(
        "best-die",
        lambda rng, n, dice, sides: _roll_dice(rng, n, dice, sides).max(axis=1),
        cases=[(2, 6), (4, 6), (2, 20)],
        mistakes={
            "The top face never comes up. Does `rng.integers` include its upper "
            "end?": lambda rng, n, dice, sides: _roll_dice(rng, n, dice, sides - 1).max(axis=1),
            "Your faces start at 0, but they should start at 1.": (
                lambda rng, n, dice, sides: _roll_dice(rng, n, dice, sides).max(axis=1) - 1
            ),
            "Your dice can show 0 as well as the right faces. Where should the range start?": (
                lambda rng, n, dice, sides: _roll_dice(rng, n, dice, sides + 1).max(axis=1) - 1
            ),
            "Your lowest and highest faces come up half as often as the others. Are you rounding "
            "a uniform to the nearest whole number?": (
                lambda rng, n, dice, sides: rng.uniform(1, sides, (n, dice)).round().max(axis=1)
            ),
            "This is the total of the dice. Only the highest counts.": (
                lambda rng, n, dice, sides: _roll_dice(rng, n, dice, sides).sum(axis=1)
            ),
            "Each of your outcomes is a single die. A replication throws several and keeps the "
            "highest.": lambda rng, n, dice, sides: _roll_dice(rng, n, 1, sides)[:, 0],
        },
    ),
    Formula(
        "sample-summary",
        lambda sample, limit: _summarize_sample(sample, limit),
        # With 20 outcomes, one of them has exactly 90% of the sample at or below it.
        cases=[
            (_BOX_COUNTS, 10),
            (_BOX_COUNTS, 16),
            (_TIME_SAMPLE, 4.05),
            (_TIME_SAMPLE[:20], 4.05),
        ],
        mistakes={
            "Your standard deviation divides by n, not n − 1. Look up `ddof`.": (
                lambda x, limit: _summarize_sample(x, limit, sd=x.std())
            ),
            "Your `sd` is the variance. A square root is missing.": (
                lambda x, limit: _summarize_sample(x, limit, sd=x.var(ddof=1))
            ),
            "Your `share` leaves out the outcomes that equal the limit.": (
                lambda x, limit: _summarize_sample(x, limit, share=np.mean(x < limit))
            ),
            "Your `share` is a count. Divide it by n to get a proportion.": (
                lambda x, limit: _summarize_sample(x, limit, share=np.sum(x <= limit))
            ),
            "Your percentile lies between two outcomes, and should be one of them. Unless given "
            "a `method`, NumPy interpolates.": (
                lambda x, limit: _summarize_sample(x, limit, ninetieth=np.quantile(x, 0.9))
            ),
            "Your percentile is one place too high when an outcome has exactly 90% of the sample "
            "at or below it. Try the numbers 1 to 10 by hand.": (
                lambda x, limit: _summarize_sample(
                    x, limit, ninetieth=np.sort(x)[int(0.9 * len(x))]
                )
            ),
            "Your percentile is one place too high. The lesson numbers the sorted outcomes from "
            "1, but Python counts from 0.": (
                lambda x, limit: _summarize_sample(
                    x, limit, ninetieth=np.sort(x)[int(np.ceil(0.9 * len(x)))]
                )
            ),
            "Your percentile can have less than 90% of the sample at or below it. Which way "
            "should its place be rounded?": (
                lambda x, limit: _summarize_sample(
                    x, limit, ninetieth=np.sort(x)[int(0.9 * len(x)) - 1]
                )
            ),
            "Your percentile's place is rounded to the nearest, which can leave less than 90% of "
            "the sample at or below it.": (
                lambda x, limit: _summarize_sample(
                    x, limit, ninetieth=np.sort(x)[round(0.9 * len(x)) - 1]
                )
            ),
            "Your percentile is the smallest outcome. `np.percentile` counts from 0 to 100, and "
            "`np.quantile` from 0 to 1.": (
                lambda x, limit: _summarize_sample(x, limit, ninetieth=x.min())
            ),
        },
    ),
    Sampler(
        "shared-birthday",
        lambda rng, n, people, days: rng.random(n) < _compute_match_probability(people, days),
        cases=[(23, 365), (4, 12), (4, 7)],
        n=10_000,
        mistakes={
            "Your indicator is the wrong way round: it is true when all the birthdays differ.": (
                lambda rng, n, people, days: (
                    rng.random(n) >= _compute_match_probability(people, days)
                )
            ),
            "Your year is a day short. Does `rng.integers` include its upper end?": (
                lambda rng, n, people, days: (
                    rng.random(n) < _compute_match_probability(people, days - 1)
                )
            ),
            "Matches are too rare, as when you compare only neighbours, or everyone with one "
            "person. Any pair counts.": (
                lambda rng, n, people, days: rng.random(n) >= (1 - 1 / days) ** (people - 1)
            ),
            "You count only the rooms with exactly one match. Those with more count too.": (
                lambda rng, n, people, days: (
                    rng.random(n) < _compute_single_pair_probability(people, days)
                )
            ),
        },
    ),
    Sampler(
        "friends-meet",
        lambda rng, n, window, patience: (
            abs(_sample_arrival_differences(rng, n, window)) <= patience
        ),
        cases=[(60, 15), (60, 5), (20, 15), (5, 1)],
        mistakes={
            "Your friends meet too often, even with no patience at all. What happens when Ben "
            "comes long before Ada?": (
                lambda rng, n, window, patience: (
                    _sample_arrival_differences(rng, n, window) <= patience
                )
            ),
            "Your friends meet half as often as they should. Either of them may be the one who "
            "waits.": (
                lambda rng, n, window, patience: (
                    abs(_sample_arrival_differences(rng, n, window) - patience / 2) <= patience / 2
                )
            ),
            "Your friends arrive only on whole minutes. Any moment in the window is possible.": (
                lambda rng, n, window, patience: (
                    abs(rng.integers(window, size=n) - rng.integers(window, size=n)) <= patience
                )
            ),
        },
    ),
    Procedure(
        "crossed-pipes",
        lambda rng, n, radius: _estimate_volume(rng, n, 8 * radius**3),
        cases=[(400, 1), (50, 1), (400, 2.5)],
        repeats=200,
        mistakes={
            "This is the proportion of the darts that land inside. By which volume should you "
            "multiply it?": lambda rng, n, radius: _estimate_volume(rng, n, 1),
            "Your proportion is right, but you multiply it by the area of a square. The darts "
            "fill a cube.": lambda rng, n, radius: _estimate_volume(rng, n, 4 * radius**2),
            "Your proportion is right, but the cube is too small. How long is its "
            "side?": lambda rng, n, radius: _estimate_volume(rng, n, radius**3),
            "You count the darts that are in either pipe. They must be in both.": (
                lambda rng, n, radius: _estimate_volume(rng, n, 8 * radius**3, np.pi / 2 - 2 / 3)
            ),
            "You test each pipe with different random numbers. One dart, with one z, must be in "
            "both.": (
                lambda rng, n, radius: _estimate_volume(rng, n, 8 * radius**3, (np.pi / 4) ** 2)
            ),
            "This is the volume of a ball. Each pipe limits only two of the three coordinates.": (
                lambda rng, n, radius: _estimate_volume(rng, n, 8 * radius**3, np.pi / 6)
            ),
            "This is right only for a radius of 1. Are you comparing a squared distance with a "
            "distance?": (
                lambda rng, n, radius: _estimate_volume(rng, n, 8 * radius**3, 2 / 3 / radius**1.5)
            ),
            "You multiply the cube's volume by the number of darts inside. Use "
            "their proportion.": lambda rng, n, radius: n * _estimate_volume(rng, n, 8 * radius**3),
        },
    ),
    Sampler(
        "game-length",
        lambda rng, n, p, target: _simulate_game_scores(rng, n, p, target).sum(axis=0),
        cases=[(0.5, 4), (0.75, 4), (0.55, 11)],
        n=5000,
        mistakes={
            "Your games end as soon as someone reaches the target. The winner must also lead by "
            "two.": (
                lambda rng, n, p, target: _simulate_game_scores(rng, n, p, target, min_lead=1).sum(
                    axis=0
                )
            ),
            "Your games end as soon as someone leads by two. The winner must also have reached "
            "the target.": (
                lambda rng, n, p, target: _simulate_game_scores(rng, n, p, 2).sum(axis=0)
            ),
            "Your games end when just one of the two conditions holds. Look at your `and` or "
            "`or`.": (
                lambda rng, n, p, target: _simulate_game_scores(
                    rng, n, p, target, stop_on_either=True
                ).sum(axis=0)
            ),
            "Your winner has to lead by three. Two is enough.": (
                lambda rng, n, p, target: _simulate_game_scores(rng, n, p, target, min_lead=3).sum(
                    axis=0
                )
            ),
            "This is the winner's score. Count the rallies won by both players.": (
                lambda rng, n, p, target: _simulate_game_scores(rng, n, p, target).max(axis=0)
            ),
            "Your winner has to pass the target. Reaching it is enough.": (
                lambda rng, n, p, target: _simulate_game_scores(rng, n, p, target + 1).sum(axis=0)
            ),
        },
    ),
]
