"""Dissolved oxygen in a river below two discharges of waste water: the study of lesson 11."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .. import _validation
from .._validation import Model

SPEED = 5.0  # km a day
SATURATION = 7.0  # mg/L
KA = 0.6  # The reaeration rate, per day.
SECOND_DISCHARGE_KM = 18
MAX_KM = 30

# A discharge's strength is a normal variable with mean 0, truncated to a range. All are in mg/L.
STRENGTH_SD = 5
MIN_STRENGTH = -10
MAX_STRENGTH = 20

# One value in mg/L, or one for each replication.
Concentration = float | NDArray[np.float64]


class Water(NamedTuple):
    """A flow in m³ a day, with its oxygen and its two demands for oxygen in mg/L."""

    flow: float
    oxygen: Concentration
    carbon: Concentration
    nitrogen: Concentration


def river(kc: float = 0.4, kn: float = 0.25) -> Model:
    """Make a model of the lowest dissolved oxygen in a river below two discharges of waste.

    Parameters
    ----------
    kc : float, default 0.4
        The rate per day at which the carbonaceous demand for oxygen decays. It may be zero.
    kn : float, default 0.25
        The same for the nitrogenous demand.

    Returns
    -------
    model : callable
        ``model(rng, n)`` returns n independent outcomes. Each is the lowest oxygen, in mg/L, at
        km 0, 1, ..., 30.

    Notes
    -----
    Waste water enters at km 0 and km 18, and mixes completely with the river. Between those
    points the oxygen follows the Streeter-Phelps equations [1]_: the two demands use oxygen as
    they decay, and the air moves it towards 7 mg/L at the rate 0.6 per day. Lesson 11 lists the
    flows and concentrations.

    Both demands of a discharge are raised by one random strength. The two strengths are
    independent normal variables with mean 0 and standard deviation 5, truncated to [-10, 20].
    At the default rates, the outcome is below 4 with probability 0.0431.

    References
    ----------
    .. [1] H. W. Streeter and E. B. Phelps, "A Study of the Pollution and Natural Purification of
       the Ohio River", Public Health Bulletin 146, 1925.

    Examples
    --------
    >>> import montelab as mc
    >>> model = river()
    >>> 0.0431 in mc.estimate(lambda rng, n: model(rng, n) < 4, 10_000, rng=1)
    True
    """
    kc = _validation.check_positive("kc", kc, allow_zero=True)
    kn = _validation.check_positive("kn", kn, allow_zero=True)

    def simulate_min_oxygen(rng: np.random.Generator, n: int) -> NDArray[np.float64]:
        w1, w2 = _sample_strengths(rng, n)
        min_oxygen = np.full(n, np.inf)
        for oxygen in iter_oxygen_profile(w1, w2, kc, kn):
            np.minimum(min_oxygen, oxygen, out=min_oxygen)
        return min_oxygen

    return simulate_min_oxygen


def _sample_strengths(rng: np.random.Generator, n: int) -> NDArray[np.float64]:
    """Draw a row of n strengths for each discharge, by the inverse transform."""
    low = special.ndtr(MIN_STRENGTH / STRENGTH_SD)
    high = special.ndtr(MAX_STRENGTH / STRENGTH_SD)
    uniforms = rng.uniform(low, high, (2, n))
    return STRENGTH_SD * special.ndtri(uniforms)


def iter_oxygen_profile(
    w1: Concentration, w2: Concentration, kc: float, kn: float
) -> Iterator[Concentration]:
    """Yield the oxygen at each km in order. At a discharge, it is the value after mixing."""
    upstream = Water(flow=100_000, oxygen=8, carbon=4, nitrogen=3)
    first = Water(flow=20_000, oxygen=6, carbon=10 + w1, nitrogen=5 + w1)
    second = Water(flow=15_000, oxygen=4, carbon=20 + w2, nitrogen=15 + w2)

    upper = mix_flows(upstream, first)
    for km in range(SECOND_DISCHARGE_KM):
        yield propagate_downstream(upper, km, kc, kn).oxygen

    lower = mix_flows(propagate_downstream(upper, SECOND_DISCHARGE_KM, kc, kn), second)
    for km in range(MAX_KM - SECOND_DISCHARGE_KM + 1):
        yield propagate_downstream(lower, km, kc, kn).oxygen


def mix_flows(a: Water, b: Water) -> Water:
    """Mix two flows. Each concentration is their average, weighted by flow."""
    flow = a.flow + b.flow
    oxygen = (a.flow * a.oxygen + b.flow * b.oxygen) / flow
    carbon = (a.flow * a.carbon + b.flow * b.carbon) / flow
    nitrogen = (a.flow * a.nitrogen + b.flow * b.nitrogen) / flow
    return Water(flow, oxygen, carbon, nitrogen)


def propagate_downstream(water: Water, km: float, kc: float, kn: float) -> Water:
    """Return the same water after it has travelled `km` with no discharge."""
    days = km / SPEED
    reaerated = SATURATION + (water.oxygen - SATURATION) * math.exp(-KA * days)
    deficit = water.carbon * _compute_deficit(kc, days)
    deficit += water.nitrogen * _compute_deficit(kn, days)
    carbon = water.carbon * math.exp(-kc * days)
    nitrogen = water.nitrogen * math.exp(-kn * days)
    return Water(water.flow, reaerated - deficit, carbon, nitrogen)


def _compute_deficit(k: float, days: float) -> float:
    """Return the oxygen deficit after t = `days`, per unit of a demand that decays at rate `k`.

    This is k (exp(-k t) - exp(-KA t)) / (KA - k), written with exprel(x) = (exp(x) - 1) / x so
    that it stays accurate where k is at or near KA.
    """
    slower_decay = math.exp(-min(k, KA) * days)
    exponent = abs(KA - k) * days
    return k * days * slower_decay * special.exprel(-exponent)
