"""The structural checks: shared draws, coupled replications, and the extra calls that they make."""

import numpy as np
import pytest

import montelab as mc
from hard_models import (
    AMERICAN_PUT_PRICE,
    SOUND_MODELS,
    price_american_put,
    sample_duplicated_halves,
)

SHARED_DRAW_MODELS = {
    "faint": lambda rng, n: rng.normal(size=n) + 1e-6 * rng.normal(),
    "parameter": lambda rng, n: rng.normal(rng.gamma(400) / 400, 1, n),
    "integer": lambda rng, n: rng.normal(size=n) + rng.integers(20_000, 50_000) / 1e9,
    "rare": lambda rng, n: rng.normal(size=n) + 50 * (rng.random() < 0.002),
    "rare category": lambda rng, n: rng.random(n) + rng.choice([0, 9, 0], p=[0.5, 0.01, 0.49]),
    "no inverse": lambda rng, n: rng.random((n, 3)) @ rng.dirichlet([900, 900, 900]),
    "in a loop": lambda rng, n: np.array([rng.random() for _ in range(n)]) + rng.normal(0, 1e-3),
}


def list_codes(result):
    return [warning.code for warning in result.warnings]


def record_call_sizes(model, run):
    sizes = []
    run(lambda rng, n: (sizes.append(n), model(rng, n))[1])
    return sizes


@pytest.mark.parametrize("n", [5, 100, 300, 20_000])
@pytest.mark.parametrize("name", SHARED_DRAW_MODELS)
def test_a_shared_draw_is_reported_at_every_n(name, n):
    for seed in range(3):
        assert "shared_draw" in list_codes(mc.estimate(SHARED_DRAW_MODELS[name], n, rng=seed))


def test_every_interface_reports_a_faint_shared_draw():
    model = SHARED_DRAW_MODELS["faint"]
    for sampling in ("antithetic", "latin", "sobol", "auto"):
        assert "shared_draw" in list_codes(mc.estimate(model, 4096, sampling=sampling, rng=1))
    assert "shared_draw" in list_codes(mc.two_stage(model, 0.5, rng=1).estimate)
    comparison = mc.compare({"a": model, "b": SOUND_MODELS["normal"]}, 100, rng=1)
    assert "dependent_alternative" in list_codes(comparison.differences["a", "b"])
    assert not comparison.means["b"].warnings
    with pytest.warns(RuntimeWarning) as caught:
        mc.simulate(model, 100, rng=1)
    assert caught[0].message.args[0].code == "shared_draw"


def test_only_the_affected_output_is_reported():
    def sample_outputs(rng, n):
        return {"sound": rng.random(n), "shared": rng.random(n) + rng.random()}

    result = mc.estimate(sample_outputs, 100, rng=1)
    assert (list_codes(result["sound"]), list_codes(result["shared"])) == ([], ["shared_draw"])


@pytest.mark.parametrize("name", SOUND_MODELS)
def test_a_sound_model_gets_no_new_warning_and_stops_early(name):
    for seed in range(4):
        fixed = mc.estimate(SOUND_MODELS[name], 3000, rng=seed)
        sequential = mc.estimate(SOUND_MODELS[name], half_width=10, rng=seed)
        assert not fixed.warnings and not sequential.warnings
        assert sequential.n <= 4096


@pytest.mark.parametrize("goal", [{"n": 10_000}, {"half_width": 0.12}])
def test_a_least_squares_option_price_is_not_biased_by_small_blocks(goal):
    results = [mc.estimate(price_american_put, rng=seed, **goal) for seed in range(8)]
    # On blocks of 256 the mean is 6.45. The standard error of this average is under 0.03.
    assert np.mean([result.value for result in results]) == pytest.approx(
        AMERICAN_PUT_PRICE, abs=0.08
    )
    assert not any(result.warnings for result in results)


def test_a_coupled_model_runs_in_one_call_in_estimate_and_simulate_alike():
    def standardize_sample(rng, n):
        x = rng.exponential(size=n)
        return (x / x.std()) ** 2

    sizes = record_call_sizes(standardize_sample, lambda model: mc.estimate(model, 50_000, rng=1))
    assert [size for size in sizes if size > 2048] == [50_000]
    sample = mc.simulate(price_american_put, 4000, rng=1)
    assert sample.mean() == pytest.approx(mc.estimate(price_american_put, 4000, rng=1).value)


@pytest.mark.parametrize("n", [30, 100, 10_000])
def test_duplicated_halves_seldom_miss_silently(n):
    def estimate_mean(rng):
        return mc.estimate(sample_duplicated_halves, n, rng=rng)

    result = mc.coverage(estimate_mean, np.sqrt(2 / np.pi), repeats=100, rng=1)
    assert result.silent_misses.mean() <= 0.07


@pytest.mark.parametrize("name", ["normal", "compound Poisson", "Python loop"])
@pytest.mark.parametrize(
    "options", [{"n": 30}, {"n": 200, "block": 5}, {"half_width": 9, "min_n": 30}]
)
def test_extra_replications_are_in_proportion_to_a_small_run(name, options):
    totals = [
        sum(
            record_call_sizes(
                SOUND_MODELS[name], lambda m, s=seed: mc.estimate(m, rng=s, **options)
            )
        )
        for seed in range(9)
    ]
    assert np.median(totals) <= 5 * options.get("n", 35)


def test_extra_calls_respect_block():
    for model in SOUND_MODELS["normal"], SOUND_MODELS["compound Poisson"]:
        assert max(record_call_sizes(model, lambda m: mc.estimate(m, 5000, block=50, rng=1))) == 50
