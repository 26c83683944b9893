"""Measure the coverage and warning rates of the textbook intervals and of montelab's.

Prints the tables behind docs/measurements.md. A cell that misses its target is marked.
"""

import argparse
import math
import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import batch_means_coverage
import montelab as mc
from montelab._warnings import Code, get_warning_codes
from reporting import print_table


def sample_claims(rng, n):
    return np.where(rng.random(n) < 0.02, rng.exponential(100, n), 0.0)


def sample_accident_cost(rng, n):
    return rng.normal(100, 10, n).clip(0, 200) + 1_000_000 * (rng.random(n) < 0.0001)


def sample_waiting_times(rng, n, load):
    """Successive waiting times in an M/M/1 queue that starts in its steady state."""
    first = (rng.random() < load) * rng.exponential(1 / (1 - load))
    steps = rng.exponential(1, n - 1) - rng.exponential(1 / load, n - 1)
    walk = np.cumsum([first, *steps])
    return walk - np.minimum.accumulate(walk).clip(max=0)


def sample_with_shared_draw(rng, n, sd):
    return rng.normal(100, sd) + rng.normal(0, 5, n)


def sample_with_fixed_seed(rng, n, sd=1.0):
    return np.random.default_rng(FIXED_SEED[0]).normal(0, sd, n)


def sample_fixed_seed_plus_noise(rng, n, sd):
    return sample_with_fixed_seed(rng, n, sd) + rng.normal(size=n)


def sample_fixed_seed_rare_event(rng, n):
    return rng.normal(size=n) + 100 * (np.random.default_rng(FIXED_SEED[0]).random(n) < 0.002)


def sample_from_copied_state(rng, n):
    """The draws of rvs() on worker processes, where each task has a copy of one RandomState."""
    return stats.expon.rvs(size=n, random_state=np.random.RandomState(FIXED_SEED[0]))


def create_fixed_seed_diagram_model():
    diagram = mc.InfluenceDiagram()
    diagram.chance(sample_with_fixed_seed, name="price")
    diagram.chance(lambda rng, n: rng.poisson(30, n), name="demand")
    diagram.value(lambda price, demand: (10 + price) * demand, name="takings")
    return diagram.model()


# The seed that an invalid model sets. It changes between repeats, and is constant within one.
FIXED_SEED = [0]

DEPENDENCE_CODES = {
    Code.DEPENDENT,
    Code.SHARED_DRAW,
    Code.REPEATED_STREAM,
    Code.DEPENDENT_ALTERNATIVE,
}

# name: (model, true mean)
MODELS = {
    "normal": (lambda rng, n: rng.normal(size=n), 0),
    "uniform": (lambda rng, n: rng.random(n), 0.5),
    "exponential": (lambda rng, n: rng.exponential(size=n), 1),
    "food bank": (mc.examples.food_bank, 7129 / 1512),
    "lognormal, σ = 1": (lambda rng, n: rng.lognormal(0, 1, n), math.exp(1 / 2)),
    "lognormal, σ = 2": (lambda rng, n: rng.lognormal(0, 2, n), math.exp(2)),
    "Pareto, index 2.5": (lambda rng, n: 1 + rng.pareto(2.5, n), 2.5 / 1.5),
    "Pareto, index 1.5": (lambda rng, n: 1 + rng.pareto(1.5, n), 3),
    "claims": (sample_claims, 2),
    "event of chance 0.992": (lambda rng, n: rng.random(n) < 0.992, 0.992),
    "event of chance 0.029": (lambda rng, n: rng.random(n) < 0.029, 0.029),
}
SIZES = (30, 100, 1000, 10_000)
# From these sizes on, a warning counts as a false alarm.
MIN_RELIABLE_N = {"normal": 30, "uniform": 30, "exponential": 1000, "food bank": 1000}
HALF_WIDTHS = {
    "exponential": 0.5,
    "food bank": 0.3,
    "lognormal, σ = 1": 0.2,
    "claims": 1,
    "event of chance 0.992": 0.02,
    "event of chance 0.029": 0.01,
}
FOOD_BANK_SD = 5.3141
SKEWED_MODEL_NAMES = ("exponential", "food bank", "lognormal, σ = 1", "Pareto, index 2.5")
# name: (model, true mean, whether the target of a warning in 90% of runs applies)
DEPENDENT_MODELS = {
    "a draw missing `size=n`": (partial(sample_with_shared_draw, sd=20), 100, True),
    "waits in a queue, load 0.5": (partial(sample_waiting_times, load=0.5), 1, True),
    "waits in a queue, load 0.9": (partial(sample_waiting_times, load=0.9), 9, True),
    "`rvs()` on a copied state": (sample_from_copied_state, 1, True),
    "an input with its own seed": (partial(sample_fixed_seed_plus_noise, sd=1), 0, True),
    "a node with its own seed": (create_fixed_seed_diagram_model(), 300, True),
    "shared draw, 1% of the variance": (partial(sample_with_shared_draw, sd=0.5), 100, False),
    "shared draw, 0.2% of the variance": (partial(sample_with_shared_draw, sd=0.22), 100, False),
    "own seed, 4% of the variance": (partial(sample_fixed_seed_plus_noise, sd=0.2), 0, False),
    "own seed, for an event of chance 0.002": (sample_fixed_seed_rare_event, 0.2, False),
    "each outcome twice, far apart": (lambda rng, n: np.resize(rng.random(n // 2), n), 0.5, False),
}
# name: (model, true mean, bounds, target half-width)
BOUNDED_MODELS = {
    "food bank": (*MODELS["food bank"], (0, 29), 0.3),
    "Beta(10, 30)": (lambda rng, n: rng.beta(10, 30, n), 0.25, (0, 1), 0.005),
    "fair coin": (lambda rng, n: rng.random(n) < 0.5, 0.5, (0, 1), 0.02),
    "event of chance 0.001": (lambda rng, n: rng.random(n) < 0.001, 0.001, (0, 1), 0.001),
    "rare accident": (sample_accident_cost, 200, (0, 1_000_200), 80),
}


def format_rate(flags, max_rate=1.0, min_rate=0.0):
    """Format the mean of `flags`, marked if it is outside [min_rate, max_rate]."""
    rate = np.mean(flags)
    return f"{rate:.1%}" if min_rate <= rate <= max_rate else f"**{rate:.2%} (off target)**"


def format_unwarned_miss_rate(coverage):
    unwarned_count = np.count_nonzero(~coverage.warned)
    if unwarned_count < 100:
        return "too few"
    return f"{coverage.silent_misses.sum() / unwarned_count:.1%}"


def build_fixed_size_row(name, n, repeats, rng):
    model, truth = MODELS[name]
    coverage = mc.coverage(lambda rng: mc.mean_ci(model(rng, n)), truth, repeats=repeats, rng=rng)
    warned = format_rate(
        coverage.warned, max_rate=0.05 if n >= MIN_RELIABLE_N.get(name, math.inf) else 1
    )
    silent = format_rate(coverage.silent_misses, max_rate=0.06)
    return [
        name,
        f"{n:,}",
        format_rate(~coverage.hits),
        silent,
        warned,
        format_unwarned_miss_rate(coverage),
    ]


def build_precision_row(name, half_width, repeats, rng):
    model, truth = MODELS[name]
    two_stage_runs = [
        mc.two_stage(model, half_width, pilot=40, rng=rng).estimate for _ in range(repeats)
    ]
    estimate_runs = [mc.estimate(model, half_width=half_width, rng=rng) for _ in range(repeats)]
    return [
        f"{name}, ±{half_width}",
        format_rate([truth in run for run in two_stage_runs]),
        format_rate([run.half_width <= half_width for run in two_stage_runs]),
        f"{np.median([run.n for run in two_stage_runs]):,.0f}",
        format_rate([truth in run for run in estimate_runs], min_rate=0.93),
        format_rate(
            [run.half_width <= half_width or bool(run.warnings) for run in estimate_runs],
            min_rate=1,
        ),
        f"{np.median([run.n for run in estimate_runs]):,.0f}",
    ]


def build_cost_row(repeats, rng):
    required_n = mc.sample_size(FOOD_BANK_SD, 0.01)
    model, truth = MODELS["food bank"]
    runs = [mc.estimate(model, half_width=0.01, rng=rng) for _ in range(repeats)]
    ratios = np.array([run.n / required_n for run in runs])
    max_ratio = f"{ratios.max():.2f}" + (" **(off target)**" if ratios.max() > 1.3 else "")
    covered = format_rate([truth in run for run in runs], min_rate=0.93)
    return ["food bank, ±0.01", f"{required_n:,}", f"{ratios.mean():.2f}", max_ratio, covered]


def measure_t_and_skew_coverage(name, n, repeats, rng):
    """The coverage of both intervals, on the same samples."""
    (model, truth), seed = MODELS[name], rng.integers(2**63)

    def compute_interval(method, rng):
        return mc.mean_ci(model(rng, n), method=method)

    recipes = (partial(compute_interval, method) for method in ("t", "skew"))
    return [mc.coverage(recipe, truth, repeats=repeats, rng=seed) for recipe in recipes]


def build_skew_row(name, n, repeats, rng):
    t_coverage, skew_coverage = measure_t_and_skew_coverage(name, n, repeats, rng)
    covers = format_rate(skew_coverage.hits, min_rate=t_coverage.hits.mean() - 0.01)
    silent = format_rate(skew_coverage.silent_misses, max_rate=0.06)
    return [
        name,
        str(n),
        format_rate(t_coverage.hits),
        covers,
        silent,
        format_unwarned_miss_rate(skew_coverage),
    ]


def build_shortfall_row(repeats, rng):
    coverage_pairs = [
        measure_t_and_skew_coverage(name, n, repeats // 2, rng)
        for name in SKEWED_MODEL_NAMES
        for n in (30, 100)
    ]
    t_shortfall, skew_shortfall = np.mean(
        [[max(0, 0.95 - x.hits.mean()) for x in pair] for pair in coverage_pairs], axis=0
    )
    return [
        "; ".join(SKEWED_MODEL_NAMES),
        f"{t_shortfall:.1%}",
        f"{skew_shortfall:.1%}",
        format_rate(skew_shortfall / t_shortfall, max_rate=0.5),
    ]


def has_dependence_warning(result):
    return bool(get_warning_codes(result.warnings) & DEPENDENCE_CODES)


def detect_simulate_warning(model, n, rng):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mc.simulate(model, n, rng=rng)
    return bool(caught)


def build_dependence_row(name, repeats, rng):
    model, truth, has_target = DEPENDENT_MODELS[name]
    models = {"dependent": model, "independent": MODELS["uniform"][0]}
    rows = []
    for _ in range(repeats):
        FIXED_SEED[0] = rng.integers(2**32)
        result, short_run = (mc.estimate(model, n, rng=rng) for n in (10_000, 1000))
        difference = mc.compare(models, 10_000, rng=rng).differences["dependent", "independent"]
        warned = [
            has_dependence_warning(result),
            has_dependence_warning(difference),
            detect_simulate_warning(model, 10_000, rng),
        ]
        rows.append([truth in result, *warned, has_dependence_warning(short_run)])
    covers, *warned, short_run = np.transpose(rows)
    return [
        name,
        format_rate(covers),
        *(format_rate(x, min_rate=0.9 * has_target) for x in warned),
        format_rate(short_run),
    ]


def build_false_alarm_row(name, repeats, rng):
    model, _ = MODELS[name]
    fixed_n_alarms = [
        has_dependence_warning(mc.estimate(model, 10_000, rng=rng)) for _ in range(repeats)
    ]
    simulate_alarms = [detect_simulate_warning(model, 10_000, rng) for _ in range(repeats)]
    unreachable_goal = {"half_width": 1e-9, "max_n": 50_000, "rng": rng}
    sequential_alarms = [
        has_dependence_warning(mc.estimate(model, **unreachable_goal)) for _ in range(repeats // 2)
    ]
    counts = [
        f"{sum(x)} of {len(x):,}" for x in (fixed_n_alarms, simulate_alarms, sequential_alarms)
    ]
    return [name, *counts, format_rate(fixed_n_alarms, max_rate=0.01)]


def build_bounds_row(name, repeats, rng):
    model, truth, bounds, half_width = BOUNDED_MODELS[name]
    cells = [f"{name}, ±{half_width}"]
    for goal in ({"n": 1000}, {"half_width": half_width}):
        clt_runs = [mc.estimate(model, **goal, rng=rng) for _ in range(repeats)]
        bounded_runs = [mc.estimate(model, **goal, bounds=bounds, rng=rng) for _ in range(repeats)]
        cells.append(format_rate([truth in run for run in clt_runs]))
        cells.append(format_rate([truth in run for run in bounded_runs], min_rate=0.95))
    return cells + [
        f"{np.median([run.n for run in runs]):,.0f}" for runs in (clt_runs, bounded_runs)
    ]


def build_bounds_cost_row(repeats, rng):
    model, truth, bounds, _ = BOUNDED_MODELS["food bank"]
    required_n = mc.sample_size(FOOD_BANK_SD, 0.03)
    runs = [mc.estimate(model, half_width=0.03, bounds=bounds, rng=rng) for _ in range(repeats)]
    ratios = np.array([run.n / required_n for run in runs])
    mean_ratio = f"{ratios.mean():.2f}" + (" **(off target)**" if ratios.mean() > 2.5 else "")
    covered = format_rate([truth in run for run in runs], min_rate=0.95)
    return ["food bank, ±0.03", f"{required_n:,}", mean_ratio, f"{ratios.max():.2f}", covered]


NUMERIC_MODEL_NAMES = [name for name in MODELS if not name.startswith("event")]
# name: (repeats, {table header: row builders}). The name is part of the section's seed.
SECTIONS = {
    "fixed": (
        10_000,
        {
            "Model | n | Textbook t: misses | montelab: misses with no warning "
            "| Runs with a warning | Misses among unwarned runs": [
                partial(build_fixed_size_row, name, n)
                for name in NUMERIC_MODEL_NAMES
                for n in SIZES
            ]
        },
    ),
    "precision": (
        1000,
        {
            "Model and width | Two-stage: covers | meets width | median runs "
            "| `estimate`: covers | meets width or warns | median runs": [
                partial(build_precision_row, *case) for case in HALF_WIDTHS.items()
            ],
            "Model and width | Runs if σ were known | `estimate`: mean ratio | largest | covers": [
                build_cost_row
            ],
        },
    ),
    "skew": (
        5000,
        {
            "Model | n | t: covers | skew: covers | misses with no warning "
            "| misses among unwarned runs": [
                partial(build_skew_row, name, n)
                for name in ("normal", *SKEWED_MODEL_NAMES, "lognormal, σ = 2")
                for n in (30, 100)
            ],
            "Mean shortfall from 95%, at n = 30 and 100 | t | skew | Ratio": [build_shortfall_row],
        },
    ),
    "dependence": (
        300,
        {
            "Dependent model, n = 10,000 | Covers | `estimate` warns | `compare` warns "
            "| `simulate` warns | `estimate` warns at n = 1,000": [
                partial(build_dependence_row, name) for name in DEPENDENT_MODELS
            ]
        },
    ),
    "alarms": (
        600,
        {
            "False alarms of dependence | `estimate`, n = 10,000 | `simulate` "
            "| A run to a precision, 50,000 long | Added to `estimate`": [
                partial(build_false_alarm_row, name) for name in MODELS
            ]
        },
    ),
    "bounds": (
        500,
        {
            "Model and width | n = 1,000: covers | with `bounds` | To the width: covers "
            "| with `bounds` | Median runs | with `bounds`": [
                partial(build_bounds_row, name) for name in BOUNDED_MODELS
            ],
            "Model and width | Runs by the CLT | `bounds`: mean ratio | largest | covers": [
                build_bounds_cost_row
            ],
        },
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    sections = [*SECTIONS, "paths"]
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("--repeats", type=int, help="overrides each section's default")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=-1)
    options = parser.parse_args()
    for section in options.only:
        if section == "paths":
            batch_means_coverage.report_miss_rates(options.repeats or 2000, options.seed)
            continue
        repeats, tables = SECTIONS[section]
        repeats = options.repeats or repeats
        rng = np.random.default_rng([options.seed, *section.encode()])
        print(f"\nSection {section}, {repeats:,} repeats")
        for header, row_builders in tables.items():
            jobs = (delayed(build_row)(repeats, rng.spawn(1)[0]) for build_row in row_builders)
            print_table(header.split(" | "), Parallel(options.workers)(jobs))


if __name__ == "__main__":
    main()
