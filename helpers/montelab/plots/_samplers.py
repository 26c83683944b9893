"""Plots of sampling methods: the path from u to x, and proposals under an envelope."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import _seeds, _validation
from .._samplers import _rejection
from .._samplers._inversion import PPF_USAGE
from .._samplers._rejection import Density, evaluate_density
from .._seeds import Seed
from .._validation import Model
from . import _style
from ._style import ESTIMATE, MISS, THEORY, TRUTH


def inverse_transform(
    ppf: Callable[[Any], ArrayLike], u: ArrayLike, xlabel: str = "x", *, ax: Axes | None = None
) -> Axes:
    """Draw the path from each uniform number across to the CDF, and down to x.

    Parameters
    ----------
    ppf : callable
        The quantile function. The steps of a discrete distribution are joined by vertical lines.
    u : array_like
        The uniform numbers.
    xlabel : str, optional
        The x-axis label.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> inverse_transform(lambda u: -4 * np.log(1 - u), [0.2, 0.9], "minutes").get_xlabel()
    'minutes'
    """
    _validation.check_callable("ppf", ppf, ("u",), PPF_USAGE)
    heights = _validation.check_sample(np.atleast_1d(u), name="u", minimum=1)
    for extreme in (heights.min(), heights.max()):
        _validation.check_fraction("u", extreme)
    grid = np.union1d(np.linspace(0.002, 0.998, 1500), heights)
    curve = _validation.check_sample(ppf(grid), name="The output of ppf")
    x = curve[np.searchsorted(grid, heights)]
    margin = 0.04 * (np.ptp(curve.astype(float)) or 1)
    left = curve.min() - margin
    right = curve.max() + margin

    ax = ax or _style.axes()
    ax.plot([left, *curve, right], [0, *grid, 1], color=TRUTH, label="CDF")
    paths = [[(left, p), (q, p), (q, 0), (np.nan,) * 2] for p, q in zip(heights, x, strict=True)]
    ax.plot(*np.concatenate(paths).T, "--", color=ESTIMATE, linewidth=1, zorder=1)
    marker_style: dict[str, Any] = {"color": ESTIMATE, "clip_on": False, "zorder": 3}
    ax.plot(np.full(x.size, left), heights, ">", label="uniform, u", **marker_style)
    ax.plot(x, np.zeros(x.size), "o", label="outcome, x", **marker_style)
    ax.set(xlim=(left, right), ylim=(0, 1.03))
    return _style.legend(_style.label(ax, xlabel, "u, and F(x)"))


def rejection(
    target_pdf: Density,
    proposal: Model,
    proposal_pdf: Density,
    c: float,
    n: int = 500,
    *,
    xlabel: str = "x",
    rng: Seed = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the proposals of rejection sampling in one dimension, as points under the envelope.

    Parameters
    ----------
    target_pdf, proposal, proposal_pdf, c
        As in `montelab.rejection`. An invalid envelope raises no error here: the part of the
        target above it is hatched.
    n : int, default 500
        The number of proposals.
    xlabel : str, optional
        The x-axis label.
    rng : int or Generator, optional
        A seed or generator.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> ax = rejection(lambda x: 1, lambda rng, n: rng.random(n), lambda x: 1, c=1, n=50)
    >>> len(ax.lines[0].get_xdata())  # the accepted proposals
    50
    """
    c = _rejection.rejection(target_pdf, proposal, proposal_pdf, c).c  # Validates all four.
    n = _validation.check_integer("n", n)
    generator = _seeds.create_generator(rng)
    proposed = _validation.to_row_array(proposal(generator, n), n, "proposal")
    if proposed.ndim != 1:
        raise ValueError(
            f"proposal must return a one-dimensional array, got shape {proposed.shape}. "
            "For points in a plane, plot one column of the sample against the other."
        )
    x = _validation.check_sample(proposed, name="The output of proposal", minimum=1)
    heights = generator.random(n) * c * evaluate_density("proposal_pdf", proposal_pdf, x)
    accepted = heights < evaluate_density("target_pdf", target_pdf, x)
    grid = np.linspace(x.min(), x.max(), 400) if x.dtype.kind == "f" else np.unique(x)
    target = evaluate_density("target_pdf", target_pdf, grid)
    envelope = c * evaluate_density("proposal_pdf", proposal_pdf, grid)

    ax = ax or _style.axes()
    ax.plot(x[accepted], heights[accepted], ".", color=ESTIMATE, ms=4, label="accepted")
    ax.plot(x[~accepted], heights[~accepted], "x", color=MISS, ms=3.5, mew=0.8, label="rejected")
    ax.plot(grid, target, color=TRUTH, label="target")
    ax.plot(grid, envelope, "--", color=THEORY, linewidth=2, label="envelope")
    if (violations := target > envelope * (1 + _rejection.ENVELOPE_TOLERANCE)).any():
        hatch_style: dict[str, Any] = {"facecolor": "none", "edgecolor": MISS, "hatch": "////"}
        ax.fill_between(grid, envelope, target, where=violations, label="left out", **hatch_style)
    ax.set_ylim(bottom=0)
    title = f"c = {c:.4g}: {accepted.sum():,} of {n:,} proposals accepted"
    return _style.legend(_style.label(ax, xlabel, "density", title=title))
