"""Confidence intervals for a probability."""

import math
from collections.abc import Callable

from scipy import special

from .. import _validation
from .._results import Estimate
from .._warnings import Code, WarningText, get_warning_codes
from ._clt_diagnostics import diagnose_clt
from ._critical_values import compute_z_critical
from ._summary import summarize_counts

# SciPy's inverse is accepted if it gives the target tail probability to this relative error.
INVERSE_TOLERANCE = 1e-9


def proportion_ci(
    successes: int, n: int, *, method: str = "exact", confidence: float = 0.95
) -> Estimate:
    """The confidence interval for a probability, from a count of successes.

    Parameters
    ----------
    successes : int
        The number of replications in which the event happened.
    n : int
        The number of independent replications.
    method : {"exact", "wilson", "wald"}, default "exact"
        Clopper and Pearson's "exact" interval covers at least as often as stated, for every n and
        p. Wilson's is a little narrower, and near the stated level for most p. Wald's is the
        sample proportion ± z standard errors, clipped to [0, 1].
    confidence : float, default 0.95
        The confidence level, 1 - α.

    Returns
    -------
    Estimate
        Its value is the sample proportion. Wald's interval has low coverage when successes or
        failures are few, and then has a warning.

    Notes
    -----
    The exact interval contains each p under which neither tail of the binomial distribution, from
    the observed count outwards, has a probability below α/2.

    References
    ----------
    L. D. Brown, T. T. Cai and A. DasGupta (2001), "Interval estimation for a binomial proportion",
    Statistical Science 16, 101-133.

    Examples
    --------
    >>> proportion_ci(0, 20)
    0.000, from 0.000 to 0.168 (95% confidence, exact interval, n = 20)
    """
    _validation.check_choice("method", method, "exact", "wilson", "wald")
    k = _validation.check_integer("successes", successes, minimum=0)
    n = _validation.check_integer("n", n)
    if k > n:
        raise ValueError(f"successes={k} exceeds n={n}. The argument order is (successes, n).")
    if n > 2**53:
        raise ValueError(f"n must be at most 2**53, to be exact as a float, got {n}.")
    alpha = _validation.compute_alpha(confidence)
    z = compute_z_critical(alpha)
    p = k / n
    error = math.sqrt(p * (1 - p) / n)

    warnings: tuple[WarningText, ...] = ()
    if method == "exact":
        low, high = _compute_exact_endpoints(k, n, alpha / 2)
    elif method == "wilson":
        low, high = _compute_wilson_endpoints(k, n, z)
    else:
        low = p - z * error
        high = p + z * error
        warnings = _diagnose_wald_interval(k, n)

    # Keep 0 <= low <= p <= high <= 1 despite rounding error.
    low = min(p, max(0.0, float(low)))
    high = max(p, min(1.0, float(high)))
    return Estimate(p, low, high, error, n, float(confidence), method, warnings)


def _compute_wilson_endpoints(k: int, n: int, z: float) -> tuple[float, float]:
    """The two roots p of (k/n - p)² = z² p(1 - p)/n."""
    center = (k + z**2 / 2) / (n + z**2)
    half_width = z * math.sqrt(k * (n - k) / n + z**2 / 4) / (n + z**2)
    return center - half_width, center + half_width


def _diagnose_wald_interval(k: int, n: int) -> tuple[WarningText, ...]:
    codes = get_warning_codes(diagnose_clt(summarize_counts(k, n)))
    if not codes:
        return ()
    code = Code.NO_VARIATION if Code.NO_VARIATION in codes else Code.SKEWED
    reason = "the outcomes are too skewed" if code == Code.SKEWED else "no variation was seen"
    text = (
        f"With {k:,} successes in {n:,} replications, {reason}, and Wald's interval covers too "
        'seldom: use method="exact".'
    )
    return (WarningText(code, text),)


def _compute_exact_endpoints(k: int, n: int, tail: float) -> tuple[float, float]:
    """The p at which k or more successes have the probability `tail`, and likewise k or fewer."""
    low = 0.0
    if k > 0:
        p0 = special.betaincinv(k, n - k + 1, tail)
        low = _find_root(lambda p: special.betainc(k, n - k + 1, p) / tail - 1, p0, 0.0, k / n)
    high = 1.0
    if k < n:
        p0 = special.betainccinv(k + 1, n - k, tail)
        high = _find_root(lambda p: 1 - special.betaincc(k + 1, n - k, p) / tail, p0, k / n, 1.0)
    return low, high


def _find_root(f: Callable[[float], float], x0: float, low: float, high: float) -> float:
    """The root of an increasing `f`. Bisect if SciPy's inverse `x0` is wrong, as at k = 999."""
    if abs(f(x0)) < INVERSE_TOLERANCE:
        return x0
    while low < (midpoint := (low + high) / 2) < high:
        if f(midpoint) < 0:
            low = midpoint
        else:
            high = midpoint
    return midpoint
