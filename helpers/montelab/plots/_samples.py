"""Plots of a sample: its histogram, its empirical CDF and its running mean."""

import numbers
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from .. import _validation
from . import _style
from ._style import ESTIMATE, THEORY

MAX_BINS = 60  # Narrower bars show more noise than shape.
RELATIVE_TOLERANCE = 1e-13  # Values this close differ only by rounding error.
MAX_POINTS = 1500  # More points on a curve than the figure has pixels only slow the rendering.


def histogram(
    sample: ArrayLike,
    xlabel: str = "outcome",
    *,
    bins: int | Sequence[float] | NDArray[np.float64] | None = None,
    label: str = "simulated",
    color: str = ESTIMATE,
    ax: Axes | None = None,
) -> Axes:
    """Draw a histogram normalized as a density, so that a true density can be overlaid.

    Parameters
    ----------
    sample : array_like
        The values.
    xlabel : str, optional
        The x-axis label.
    bins : int or array_like, optional
        The number of bins, or their edges. Values outside the edges still count in the total.
    label, color : str, optional
        The legend label and the colour.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Notes
    -----
    Integers with a range of at most 60 get one bar each, whose height is their proportion of the
    sample. For other evenly spaced values, the bins are adjusted to span equally many of them.

    Examples
    --------
    >>> [float(bar.get_height()) for bar in histogram([1, 2, 2, 3]).patches]
    [0.25, 0.5, 0.25]
    """
    x = _validation.check_sample(sample, minimum=1).astype(float)
    ax = ax or _style.axes()
    atol = RELATIVE_TOLERANCE * np.ptp(x)
    is_integer = np.allclose(x, np.round(x), rtol=RELATIVE_TOLERANCE, atol=atol)
    is_constant = np.ptp(x) <= RELATIVE_TOLERANCE * abs(x[0])
    is_discrete = is_integer and np.ptp(np.round(x)) <= MAX_BINS
    if bins is None and (is_constant or is_discrete):
        x = np.full_like(x, x[0]) if is_constant else np.round(x)
        values, counts = np.unique(x, return_counts=True)
        width = 0.8 if is_integer else 0.8 * min(1, abs(x[0]))
        width = max(width, 1e-9 * abs(x[0]))  # A narrower bar would be lost to rounding.
        ax.bar(values, counts / x.size, width, color=color, alpha=0.65, label=label)
        ax.xaxis.set_major_locator(MaxNLocator(integer=is_integer, min_n_ticks=1))
        return _style.label(ax, xlabel, "proportion of replications")
    if bins is None:
        bins = int(np.clip(x.size**0.5, 5, MAX_BINS))
    if isinstance(bins, numbers.Integral) and (step := _find_lattice_step(x)):
        width = step * max(1, round(np.ptp(x) / step / _validation.check_integer("bins", bins)))
        bins = x.min() - step / 2 + width * np.arange((np.ptp(x) + step / 2) // width + 2)
    counts, edges = np.histogram(x, bins)
    density = counts / x.size / np.diff(edges)
    ax.stairs(density, edges, fill=True, color=color, alpha=0.65, label=label)
    return _style.label(ax, xlabel, "density")


def _find_lattice_step(x: NDArray[np.float64]) -> float:
    """Return the spacing of `x` if it lies on a lattice, as counts or their means do, or else 0."""
    tolerance = RELATIVE_TOLERANCE * np.abs(x).max()
    spacings = np.diff(np.unique(x))
    spacings = spacings[spacings > tolerance]
    if not spacings.size:
        return 1e-3 * abs(x[0]) or 1.0
    step = np.ptp(x) / round(np.ptp(x) / spacings.min())
    indices = (x - x.min()) / step
    max_residual = np.abs(indices - np.round(indices)).max()
    if spacings.size > 2 and indices.max() < 1e6 and max_residual < 1e-4:
        return float(step)
    return float(np.all(x == np.round(x)) and tolerance < 1)


def cdf(
    sample: ArrayLike,
    xlabel: str = "outcome",
    *,
    label: str = "simulated",
    color: str = ESTIMATE,
    ax: Axes | None = None,
) -> Axes:
    """Draw a sample's empirical CDF: the proportion of it at or below each value.

    Parameters
    ----------
    sample : array_like
        The values.
    xlabel : str, optional
        The x-axis label.
    label, color : str, optional
        The legend label and the colour.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> cdf([3.2, 1.5, 4.0], "minutes").get_xlabel()
    'minutes'
    """
    x = np.sort(_validation.check_sample(sample, minimum=1).astype(float))
    values = np.unique(x[np.linspace(0, x.size - 1, MAX_POINTS).round().astype(int)])
    proportions = np.searchsorted(x, values, side="right") / x.size
    margin = 0.04 * (np.ptp(x) or 1)
    ax = ax or _style.axes()
    steps = np.r_[x[0] - margin, values, x[-1] + margin], np.r_[0, proportions, 1]
    ax.step(*steps, where="post", color=color, label=label)
    return _style.label(ax, xlabel, "proportion at or below")


def running_mean(
    sample: ArrayLike,
    ylabel: str = "mean so far",
    *,
    truth: float | None = None,
    sd: float | None = None,
    label: str = "running mean",
    color: str = ESTIMATE,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean of the first n outcomes against n, on a logarithmic axis.

    Parameters
    ----------
    sample : array_like
        The outcomes, in simulation order.
    ylabel : str, optional
        The y-axis label.
    truth : float, optional
        The true mean, which a dashed line marks.
    sd : float, optional
        The true standard deviation. A band then shows the true mean ± 1.96 sd/√n.
    label, color : str, optional
        The legend label and the colour.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> running_mean([1, 0, 0, 1], truth=0.5).get_xscale()
    'log'
    """
    if sd is not None and truth is None:
        raise TypeError("sd requires truth, because the band is centred on the true mean.")
    x = _validation.check_sample(sample, minimum=1)
    n = np.unique(np.geomspace(1, x.size, MAX_POINTS).round().astype(int))
    ax = ax or _style.axes()
    ax.plot(n, np.cumsum(x, dtype=float)[n - 1] / n, color=color, linewidth=1.2, label=label)
    if truth is not None:
        if sd is not None:
            half_width = 1.96 * _validation.check_positive("sd", sd) / np.sqrt(n)
            band = (truth - half_width, truth + half_width)
            ax.fill_between(n, *band, color=THEORY, alpha=0.2, label="true value ± 1.96 σ/√n")
        _style.mark_truth(ax, y=truth)
    return _style.label(ax, "replications, n", ylabel, log="x")
