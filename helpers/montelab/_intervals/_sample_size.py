"""The number of replications that a given precision requires."""

import math
import warnings

from .. import _validation
from ._critical_values import compute_z_critical, round_up_with_tolerance

# The usual rule for treating a binomial count as normal: ten successes and ten failures.
MIN_EXPECTED_COUNT = 10


def sample_size(
    sd: float, half_width: float, *, method: str = "clt", confidence: float = 0.95
) -> int:
    """The number of replications needed to estimate a mean to a given half-width.

    Parameters
    ----------
    sd : float
        The standard deviation of one outcome, or an estimate of it from a pilot run.
    half_width : float
        The half-width that the confidence interval should have.
    method : {"clt", "chebyshev"}, default "clt"
        Whether to rely on the central limit theorem, or on Chebyshev's inequality, which needs no
        approximation.
    confidence : float, default 0.95
        The confidence level, 1 - α.

    Returns
    -------
    int
        The number of replications, which is at least 1.

    Notes
    -----
    The answer is (k sd/half_width)², rounded up. For "clt", k is the normal critical value z. For
    "chebyshev", k = 1/√α.

    References
    ----------
    A. B. Owen (2013), Monte Carlo Theory, Methods and Examples, chapter 2.

    Examples
    --------
    >>> sample_size(0.69, 0.01)
    18290
    >>> sample_size(1, 0.1, method="chebyshev")
    2000
    """
    _validation.check_choice("method", method, "clt", "chebyshev")
    sd = _validation.check_positive("sd", sd, allow_zero=True)
    ratio = sd / _validation.check_positive("half_width", half_width)
    alpha = _validation.compute_alpha(confidence)
    k_squared = compute_z_critical(alpha) ** 2 if method == "clt" else 1 / alpha
    n = ratio * ratio * k_squared
    if math.isinf(n):
        raise ValueError(f"n overflows for sd={sd} and half_width={half_width}. Raise half_width.")
    return max(1, round_up_with_tolerance(n))


def proportion_sample_size(half_width: float, *, p: float = 0.5, confidence: float = 0.95) -> int:
    """The number of replications needed to estimate a probability to a given half-width.

    Parameters
    ----------
    half_width : float
        The half-width that the confidence interval should have.
    p : float, default 0.5
        A prior estimate of the probability. The default is the worst case.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    int
        The number of replications.

    Warns
    -----
    RuntimeWarning
        If the expected count of the rarer outcome is below 10 at this sample size.

    Notes
    -----
    This is `sample_size` with sd = √(p(1 - p)), so it relies on the normal approximation. For ±0.01
    at p = 0.0001 it gives 4 replications, which is far too few.

    References
    ----------
    W. G. Cochran (1977), Sampling Techniques, 3rd edition, chapter 4.

    Examples
    --------
    >>> proportion_sample_size(0.01)
    9604
    """
    half_width = _validation.check_fraction("half_width", half_width)
    p = _validation.check_fraction("p", p)
    n = sample_size(math.sqrt(p * (1 - p)), half_width, confidence=confidence)
    expected_count = n * min(p, 1 - p)
    if expected_count < MIN_EXPECTED_COUNT:
        warnings.warn(
            f"The normal approximation is invalid at n = {n:,}: the expected count of the rarer "
            f"outcome is {expected_count:.2g}, below {MIN_EXPECTED_COUNT}. Reduce half_width, or "
            "use estimate(model, half_width=...), which stops on the exact interval.",
            RuntimeWarning,
            stacklevel=2,
        )
    return n
