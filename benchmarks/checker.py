"""How often the homework checker passes an answer with a known error. See docs/exercises.md."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from montelab.homework import Estimator, Procedure, Sampler, Unbiased, check


def make_normal_estimator(bias: float = 0, variance: float = 1) -> Callable:
    return lambda rng: rng.normal(bias, variance**0.5)


def check_biased_coin(error: float, name: str, n: int = 20_000) -> bool:
    fair = Sampler(name, lambda rng, n: rng.random(n) < 0.5, n=n)
    return check(fair, lambda rng, n: rng.random(n) < 0.5 + error).passed


def check_impossible_value(probability: float, name: str) -> bool:
    uniform = Sampler(name, lambda rng, n: rng.random(n))
    return check(uniform, lambda rng, n: rng.random(n) + (rng.random(n) < probability)).passed


def check_procedure(answer: Callable, name: str) -> bool:
    return check(Procedure(name, make_normal_estimator()), answer).passed


def check_estimator(miss_rate: float, name: str) -> bool:
    return check(
        Estimator(name, lambda: 0, abs_tol=stats.norm.isf(miss_rate / 2)), make_normal_estimator()
    ).passed


def check_unbiased(answer: Callable, name: str) -> bool:
    return check(Unbiased(name, lambda: 0, sd=lambda: 1), answer).passed


def check_cold_chain_study(n: int, name: str) -> bool:
    """Check estimates of homework 11's eight probabilities, from independent runs of size n."""
    probabilities = {
        "nothing": (0.0336, 0.0823),
        "chilled van": (0.0127, 0.0126),
        "shade": (0.0066, 0.0388),
        "thick box": (0.0002, 0.0070),
    }
    rng = np.random.default_rng(int(name))
    estimates = {k: rng.binomial(n, p) / n for k, p in probabilities.items()}
    return check("cold-chain-study", estimates).passed


def generate_scenarios() -> Iterator[tuple[str, Callable, object]]:
    for error in 0, 0.02, 0.04:
        yield f"Sampler, a probability off by {error}", check_biased_coin, error
    for error in 0.1, 0.2:
        yield f"Sampler at n = 1,000, off by {error}", partial(check_biased_coin, n=1000), error
    for probability in 0.0005, 0.002:
        label = f"Sampler, an impossible value with probability {probability}"
        yield label, check_impossible_value, probability
    for bias, variance in (0, 1), (0.5, 1), (1, 1), (0, 2), (0, 4):
        label = f"Procedure, bias {bias}, variance {variance}"
        yield label, check_procedure, make_normal_estimator(bias, variance)
    for miss_rate in 0.1, 0.2, 0.3, 0.5:
        yield f"Estimator, missing {miss_rate:.0%}", check_estimator, miss_rate
    for bias, variance in (0, 1), (0.25, 1), (0.5, 0.5), (0, 1.5), (0, 2):
        label = f"Unbiased, bias {bias}, variance {variance}"
        yield label, check_unbiased, make_normal_estimator(bias, variance)
    for n in 345_732, 100_000, 10_000:
        yield f"cold-chain-study, n = {n:,}", check_cold_chain_study, n


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100, help="checks of each answer")
    trials = parser.parse_args().trials
    for label, run_check, parameter in generate_scenarios():
        # An exercise's name seeds its streams, so each name is an independent trial.
        pass_count = sum(run_check(parameter, str(trial)) for trial in range(trials))
        print(f"{label:56} passed {pass_count} of {trials}", flush=True)


if __name__ == "__main__":
    main()
