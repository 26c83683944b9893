"""Coverage of batch means on autocorrelated paths: the `paths` section of interval_coverage.py."""

from collections.abc import Callable

import numpy as np
from scipy import signal

import montelab as mc
from reporting import print_header, print_row

PATH_LENGTHS = [1000, 3000, 10_000, 30_000, 100_000, 200_000]
PATHS_PER_CALL = 250
MIN_UNWARNED_RUNS = 50  # With fewer, their miss rate is too noisy to report.

# sampler(rng, path_count, n) returns an array of shape (path_count, n).
PathSampler = Callable[[np.random.Generator, int, int], np.ndarray]


def create_queue_sampler(load: float) -> PathSampler:
    """Successive waiting times in an M/M/1 queue with service rate 1 that starts empty."""

    def sample_waiting_times(rng: np.random.Generator, path_count: int, n: int) -> np.ndarray:
        shape = (path_count, n)
        steps = rng.exponential(1, shape) - rng.exponential(1 / load, shape)
        steps[:, 0] = 0
        walk = steps.cumsum(axis=1)
        return walk - np.minimum.accumulate(walk, axis=1)

    return sample_waiting_times


def create_ar1_sampler(phi: float) -> PathSampler:
    """An AR(1) process with coefficient `phi` and standard normal innovations."""
    return lambda rng, path_count, n: signal.lfilter(
        [1], [1, -phi], rng.normal(size=(path_count, n))
    )


def sample_metropolis_chains(rng: np.random.Generator, path_count: int, n: int) -> np.ndarray:
    """Random-walk Metropolis on the unit exponential density, from 1, with N(0, 1) steps."""
    states = np.ones(path_count)
    steps = rng.normal(size=(n, path_count))
    thresholds = rng.exponential(size=(n, path_count))
    for step, threshold in zip(steps, thresholds, strict=True):
        is_accepted = (states + step > 0) & (step < threshold)
        states = np.where(is_accepted, states + step, states)
        step[:] = states  # Overwriting the steps avoids a third large array.
    return steps.T


# name: (sampler, true mean)
SAMPLERS = {
    **{
        f"M/M/1, load {load}": (create_queue_sampler(load), load / (1 - load))
        for load in (0.5, 0.8, 0.9)
    },
    **{f"Autoregression, {phi}": (create_ar1_sampler(phi), 0) for phi in (0.9, 0.99)},
    "Metropolis chain": (sample_metropolis_chains, 1),
}


def format_rates(missed: np.ndarray, warned: np.ndarray) -> str:
    """Format one cell, from the miss flag and the warning flag of each run."""
    silent_miss_rate = np.mean(missed & ~warned)
    warning_rate = warned.mean()
    unwarned_miss_rate = "–"
    if (1 - warning_rate) * warned.size >= MIN_UNWARNED_RUNS:
        unwarned_miss_rate = f"{100 * silent_miss_rate / (1 - warning_rate):.0f}"
    return f"{100 * silent_miss_rate:.1f} / {100 * warning_rate:.0f} / {unwarned_miss_rate}"


def report_miss_rates(repeats: int, seed: int) -> None:
    title = "Percent of runs: missed with no warning / warned / missed among the unwarned"
    print_header("Path", *(f"{n:,}" for n in PATH_LENGTHS), title=title)
    rng = np.random.default_rng(seed)
    for name, (sample_paths, truth) in SAMPLERS.items():
        flags = []
        for start in range(0, repeats, PATHS_PER_CALL):
            path_count = min(PATHS_PER_CALL, repeats - start)
            for path in sample_paths(rng, path_count, PATH_LENGTHS[-1]):
                # Each shorter path is a prefix of the longest.
                results = [mc.batch_means_ci(path[:n]) for n in PATH_LENGTHS]
                flags.append([(truth not in result, bool(result.warnings)) for result in results])
        missed, warned = np.array(flags).T
        print_row(name, *map(format_rates, missed, warned, strict=True))
