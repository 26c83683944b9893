"""Homework 11: a study from start to finish."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from montelab import Estimate, proportion_ci
from montelab.homework import Formula, Sampler, Value
from montelab.homework._exercise import IncorrectAnswerError

_RUNWAY_AIR, _VAN_AIR = (26, 6, 15, 45), (15, 3, 8, 25)  # (mean, sd, low, high) in °C.
_REMEDIES = {
    "nothing": (0, 0, 0.06),
    "chilled van": (0, 5, 0.06),
    "shade": (5, 0, 0.06),
    "thick box": (0, 0, 0.045),
}


_PLANNED_REPLICATIONS = 345_732
_MIN_REPLICATIONS = 0.83 * _PLANNED_REPLICATIONS  # For the largest true probability, 0.082.


class _Study(Value):
    """The answer holds eight estimates, which must be as precise as the planned run makes them."""

    def _check_answer(self, answer: Any) -> None:
        try:
            entries = [part for name in _SPOILAGE_PROBABILITIES for part in answer[name]]
            estimates = np.array(
                [x.value if isinstance(x, Estimate) else x for x in entries], float
            )
            truths = np.ravel(list(_SPOILAGE_PROBABILITIES.values())).reshape(estimates.shape)
        except TypeError, LookupError, ValueError, OverflowError:
            return super()._check_answer(answer)
        if np.allclose(estimates, 100 * truths, atol=1) and estimates.max() > 1:
            raise IncorrectAnswerError(
                "Those are percentages. Give each as a probability from 0 to 1."
            )
        if not np.allclose(estimates, truths, atol=0.03):
            return super()._check_answer(answer)

        # The common denominator of the proportions from one run divides its sample size.
        sample_size = math.lcm(
            *(Fraction(x).limit_denominator(10**7).denominator for x in estimates)
        )
        decimals = next((k for k in range(2, 7) if 10**k % sample_size == 0), math.inf)
        if all(isinstance(x, Estimate) for x in entries):
            sample_size, decimals = max(x.n for x in entries), math.inf
            too_few = sample_size < _MIN_REPLICATIONS
        else:
            too_few = sample_size < _MIN_REPLICATIONS / 10 and decimals > 6
        if too_few:
            raise IncorrectAnswerError(
                f"Your estimates rest on {sample_size:,} replications. Plan for ±0.001."
            )
        if sample_size < 10**7:
            rounding_error = 0.5 * 0.1**decimals
            nearest = np.clip(truths, estimates - rounding_error, estimates + rounding_error)
            divergence = special.rel_entr(nearest, truths) + special.rel_entr(
                1 - nearest, 1 - truths
            )
            if (_MIN_REPLICATIONS * divergence).max() > math.log(
                16e6
            ):  # Chernoff's bound, for 16 tails.
                raise IncorrectAnswerError(
                    "Your estimates are near, but not as near as the planned run would bring "
                    "them. Check the number of replications, and that `shipments` passes its check."
                )
        return super()._check_answer(answer)


def _compute_peak_temperature(runway: Any, van: Any, k: float, *, mistake: str = "") -> np.ndarray:
    leg_temperatures = [np.full(np.shape(runway), 4.0)]
    for air, hours in (runway, 2), (2, 6), (van, 3):
        start = leg_temperatures[0 if mistake == "restart" else -1]
        leg_temperatures.append(air + (start - air) * np.exp(-k * hours))
    if mistake == "runway":
        return leg_temperatures[1]
    return leg_temperatures[-1] if mistake == "arrival" else np.max(leg_temperatures, axis=0)


def _integrate_by_euler(start: float, air: float, hours: float, k: float, steps: int) -> float:
    return air + (start - air) * (1 - k * hours / steps) ** steps


def _compute_truncnorm_quantile(
    u: np.ndarray, mean: float, sd: float, low: float, high: float
) -> np.ndarray:
    """The quantile function of a truncated normal."""
    a, b = special.ndtr((low - mean) / sd), special.ndtr((high - mean) / sd)
    return mean + sd * special.ndtri(a + (b - a) * u)


def _sample_with_one_retry(
    rng: np.random.Generator, n: int, mean: float, sd: float, low: float, high: float
) -> np.ndarray:
    initial, retry = rng.normal(mean, sd, (2, n))
    return np.where((low <= initial) & (initial <= high), initial, retry)


def _simulate_peak_temperatures(
    rng: np.random.Generator,
    n: int,
    shade: float,
    chill: float,
    k: float,
    linked: bool,
    *,
    mistake: str = "",
) -> np.ndarray:
    u, v = rng.random((2, n))
    if (linked and mistake != "never") or mistake == "always":
        v = 1 - u if mistake == "opposed" else u
    if mistake == "swapped":
        shade, chill = chill, shade

    def compute_air_temperature(
        u: np.ndarray, cooling: float, mean: float, sd: float, low: float, high: float
    ) -> np.ndarray:
        if mistake == "clipped":
            return np.clip(mean + sd * special.ndtri(u), low, high) - cooling
        if mistake == "untruncated" or (mistake == "untruncated van" and mean == _VAN_AIR[0]):
            return mean + sd * special.ndtri(u) - cooling
        if mistake == "mean":
            return _compute_truncnorm_quantile(u, mean - cooling, sd, low, high)
        return _compute_truncnorm_quantile(u, mean, sd, low, high) - cooling

    van_air = _RUNWAY_AIR if linked and mistake == "equal" else _VAN_AIR
    return _compute_peak_temperature(
        compute_air_temperature(u, shade, *_RUNWAY_AIR),
        compute_air_temperature(v, chill, *van_air),
        k,
    )


def _classify_against_limit(
    counts: np.ndarray, n: int, limit: float, *, mistake: str = ""
) -> list[str]:
    interval_count_by_mistake = {
        "separate": 1,
        "four": 4,
        "wide": 2 * len(counts),
        "one tail": len(counts) / 2,
    }
    interval_count = interval_count_by_mistake.get(mistake, len(counts))
    labels = []
    for count in counts:
        estimate = proportion_ci(count, n, confidence=1 - 0.05 / interval_count)
        if mistake in ("wilson", "wald"):
            estimate = proportion_ci(count, n, confidence=1 - 0.05 / interval_count, method=mistake)
        low, high = (estimate.value,) * 2 if mistake == "point" else (estimate.low, estimate.high)
        labels.append("meets" if high < limit else "fails" if low > limit else "unsettled")
    return labels


def _compute_spoilage_probabilities(shade: float, chill: float, k: float) -> tuple[float, float]:
    """Spoilage probabilities for independent and linked temperatures, by the midpoint rule."""
    u = (np.arange(40_000) + 0.5) / 40_000
    runway = _compute_truncnorm_quantile(u, *_RUNWAY_AIR) - shade
    van = _compute_truncnorm_quantile(u, *_VAN_AIR) - chill
    after_runway = runway + (4 - runway) * np.exp(-2 * k)
    after_flight = 2 + (after_runway - 2) * np.exp(-6 * k)
    max_safe_van = (8 - after_flight * np.exp(-3 * k)) / (1 - np.exp(-3 * k))
    safe_probabilities = (after_runway <= 8) * np.searchsorted(van, max_safe_van) / u.size
    linked_peaks = _compute_peak_temperature(runway, van, k)
    return 1 - safe_probabilities.mean(), float(np.mean(linked_peaks > 8))


_SPOILAGE_PROBABILITIES = {
    name: _compute_spoilage_probabilities(*settings) for name, settings in _REMEDIES.items()
}

EXERCISES = [
    Formula(
        "box-peak",
        _compute_peak_temperature,
        cases=[
            (np.array([26.0, 44.0, 18.0]), np.array([15.0, 9.0, 24.0]), 0.06),
            (np.array([26.0, 44.0, 18.0]), np.array([15.0, 9.0, 24.0]), 0.1),
            (np.array([40.0, 20.0]), np.array([8.0, 20.0]), 0.045),
        ],
        mistakes={
            "That is the temperature on arrival. The box may have been warmer earlier.": (
                partial(_compute_peak_temperature, mistake="arrival")
            ),
            "That is the temperature after the runway. The box may be warmer later. Note that "
            "`np.maximum` compares only two arrays at a time.": (
                partial(_compute_peak_temperature, mistake="runway")
            ),
            "Each leg starts where the last one ended, and not at 4 °C.": (
                partial(_compute_peak_temperature, mistake="restart")
            ),
        },
    ),
    Formula(
        "box-steps",
        _integrate_by_euler,
        cases=[(4.0, 26.0, 2.0, 0.06, 4), (4.0, 26.0, 2.0, 0.06, 1), (7.0, 2.0, 6.0, 0.2, 25)],
        mistakes={
            "That is the formula itself. Verification needs a different method.": (
                lambda start, air, hours, k, steps: air + (start - air) * np.exp(-k * hours)
            ),
            "Each of your steps lasts an hour.": (
                lambda start, air, hours, k, steps: _integrate_by_euler(start, air, steps, k, steps)
            ),
            "You stop one step short.": (
                lambda start, air, hours, k, steps: (
                    air + (start - air) * (1 - k * hours / steps) ** (steps - 1)
                )
            ),
            "Work out the rate afresh at each step, from the latest temperature.": (
                lambda start, air, hours, k, steps: _integrate_by_euler(start, air, hours, k, 1)
            ),
        },
    ),
    Sampler(
        "air-temperature",
        lambda rng, n, mean, sd, low, high: _compute_truncnorm_quantile(
            rng.random(n), mean, sd, low, high
        ),
        cases=[_RUNWAY_AIR, _VAN_AIR, (15, 3, 14, 18)],
        n=10_000,
        mistakes={
            "The values are in range, but too many are exactly at its ends. Truncating is not "
            "moving values to the limit.": (
                lambda rng, n, mean, sd, low, high: np.clip(rng.normal(mean, sd, n), low, high)
            ),
            "Some of your values are outside the range.": (
                lambda rng, n, mean, sd, low, high: rng.normal(mean, sd, n)
            ),
            "A value that is drawn again may be out of range again.": _sample_with_one_retry,
            "SciPy's `truncnorm` takes its limits in standard deviations from the mean.": (
                lambda rng, n, mean, sd, low, high: (
                    mean - sd * _compute_truncnorm_quantile(rng.random(n), 0, 1, -high, -low)
                )
            ),
            "Your values are uniform. They should keep the normal's relative probabilities.": (
                lambda rng, n, mean, sd, low, high: rng.uniform(low, high, n)
            ),
        },
    ),
    Sampler(
        "shipment",
        _simulate_peak_temperatures,
        cases=[
            (0, 0, 0.06, False),
            (0, 0, 0.06, True),
            (5, 1, 0.045, False),
            (2, 5, 0.06, True),
            (10, 0, 0.5, True),  # At k=0.5 the van sets the peak, which tests its truncation.
        ],
        n=10_000,
        mistakes={
            "Your two temperatures are independent even when `linked` is true.": (
                partial(_simulate_peak_temperatures, mistake="never")
            ),
            "Your two temperatures share a uniform even when `linked` is false.": (
                partial(_simulate_peak_temperatures, mistake="always")
            ),
            "When they are linked, a hot runway should go with a hot van.": (
                partial(_simulate_peak_temperatures, mistake="opposed")
            ),
            "`shade` cools the runway, and `chill` cools the van.": (
                partial(_simulate_peak_temperatures, mistake="swapped")
            ),
            "You cool the mean but leave the limits. Subtract after drawing.": (
                partial(_simulate_peak_temperatures, mistake="mean")
            ),
            "Your air temperatures are clipped, as in the draft of exercise 3.": (
                partial(_simulate_peak_temperatures, mistake="clipped")
            ),
            "Your air temperatures go beyond their limits. Truncate them.": (
                partial(_simulate_peak_temperatures, mistake="untruncated")
            ),
            "The air in your van goes beyond its limits. Truncate it too.": (
                partial(_simulate_peak_temperatures, mistake="untruncated van")
            ),
            "Linked temperatures share a uniform, but each keeps its own distribution.": (
                partial(_simulate_peak_temperatures, mistake="equal")
            ),
            "Return the peak temperatures, and not whether they spoil the vaccine.": (
                lambda rng, n, shade, chill, k, linked: (
                    _simulate_peak_temperatures(rng, n, shade, chill, k, linked) > 8
                )
            ),
        },
    ),
    Formula(
        "limit-verdicts",
        _classify_against_limit,
        cases=[
            (np.array([330, 122, 79, 50]), 10_000, 0.01),
            (np.array([330, 122, 79, 50]), 10_000, 0.02),
            (np.array([0, 9]), 200, 0.01),
            # Boundary counts, which distinguish confidence levels and interval methods.
            (np.array([75, 76, 126, 127]), 10_000, 0.01),
            (np.array([77, 124]), 10_000, 0.01),
        ],
        mistakes={
            "Each of your intervals has the level 95%. They must all cover together.": (
                partial(_classify_against_limit, mistake="separate")
            ),
            "You compare the estimate with the limit. Compare its interval.": (
                partial(_classify_against_limit, mistake="point")
            ),
            "There are not always four alternatives.": (
                partial(_classify_against_limit, mistake="four")
            ),
            "Your intervals are too wide. Divide the 5% among the counts given, and no further: "
            "`confidence` already allows for both tails.": (
                partial(_classify_against_limit, mistake="wide")
            ),
            "Your intervals are too narrow. Each one's error rate is split again, between its two "
            "tails.": partial(_classify_against_limit, mistake="one tail"),
            "Those are Wald's intervals, and not the exact ones.": (
                partial(_classify_against_limit, mistake="wald")
            ),
            "Those are Wilson's intervals, and not the exact ones.": (
                partial(_classify_against_limit, mistake="wilson")
            ),
        },
    ),
    _Study(
        "cold-chain-study",
        _SPOILAGE_PROBABILITIES,
        abs_tol=0.003,  # Nearly six times the standard error that is asked for.
        mistakes={
            "In each pair, the estimate with independent temperatures comes first.": {
                name: pair[::-1] for name, pair in _SPOILAGE_PROBABILITIES.items()
            },
            "Those are the probabilities that the vaccine survives.": {
                name: (1 - a, 1 - b) for name, (a, b) in _SPOILAGE_PROBABILITIES.items()
            },
            "Linking the temperatures has changed nothing. Is `linked` passed on?": {
                name: (a, a) for name, (a, _) in _SPOILAGE_PROBABILITIES.items()
            },
        },
    ),
]
