"""Two-sided critical values, and rounding that tolerates floating-point error."""

import math

from scipy import special


def compute_z_critical(alpha: float) -> float:
    """The z with P(|Z| > z) = alpha, for a standard normal Z."""
    return -float(special.ndtri(alpha / 2))


def compute_t_critical(alpha: float, df: float) -> float:
    """The t with P(|T| > t) = alpha, for Student's T with `df` degrees of freedom."""
    return -float(special.stdtrit(df, alpha / 2))


def round_up_with_tolerance(x: float) -> int:
    """Round up, unless `x` is within floating-point error of an integer."""
    if math.isclose(x, round(x), rel_tol=1e-14):
        return round(x)
    return math.ceil(x)
