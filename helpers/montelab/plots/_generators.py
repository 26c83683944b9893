"""Plots of random number generators: shift register states, interval halving, and triples."""

import copy
import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike, NDArray

from .. import _validation
from .._samplers._generators import LFSR, to_bit_array, uniform_from_bits
from . import _style
from ._style import ESTIMATE, MUTED, TRUTH


def register(lfsr: LFSR, steps: int = 8, *, ax: Axes | None = None) -> Axes:
    """Draw the cells of a shift register now and after each step, with each output.

    Parameters
    ----------
    lfsr : LFSR
        The register. A copy is stepped, so its state does not change.
    steps : int, default 8
        The number of steps.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> ax = register(LFSR((4, 3), "1000"), steps=5)
    """
    if not isinstance(lfsr, LFSR):
        raise TypeError(f"lfsr must be an LFSR, got {_validation.format_value(lfsr)}.")
    steps = _validation.check_integer("steps", steps, minimum=0)
    lfsr = copy.copy(lfsr)
    m = len(lfsr.state)
    ax = ax or _style.axes(height=1.1 + 0.22 * (steps + 1))
    alignment: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
    states = []
    for step in range(steps + 1):
        states.append(lfsr.state)
        for cell, bit in enumerate(lfsr.state, start=1):
            ax.text(cell, step, str(bit), color="white" if bit else TRUTH, **alignment)
        if step < steps:
            ax.text(m + 1, step, f"→ {lfsr.bits(1)[0]}", **alignment)
    colors = np.array([to_rgb("#EEEEEE"), to_rgb(ESTIMATE)])[np.array(states)]
    ax.pcolormesh(np.arange(m + 1) + 0.5, np.arange(steps + 2) - 0.5, colors, ec="white", lw=1)
    tick_labels = [f"{cell}\ntap" if cell in lfsr.taps else str(cell) for cell in range(1, m + 1)]
    ax.set_xticks(range(1, m + 2), [*tick_labels, "output"])
    ax.set(xlim=(0.5, m + 1.6), ylim=(steps + 0.5, -0.5), yticks=range(steps + 1))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return _style.label(ax, "cell", "step")


def halving(bits: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draw the interval that is left after each bit, and the midpoint of the last one.

    Parameters
    ----------
    bits : array_like
        Zeros and ones. A 0 keeps the left half, and a 1 the right half.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> ax = halving([1, 0, 1])
    """
    digits = to_bit_array("bits", bits)
    if digits.ndim != 1:
        raise ValueError(f"bits must be one-dimensional, got shape {digits.shape}.")
    k = len(digits)
    u = uniform_from_bits(digits)
    widths = 0.5 ** np.arange(k + 1)
    lows = np.cumsum(np.append(0, digits) * widths)
    ax = ax or _style.axes()
    rows = np.arange(k + 1)
    ax.barh(rows[1:], widths[:-1], 0.6, lows[:-1], fc="white", ec=MUTED, lw=0.8, label="dropped")
    ax.barh(rows, widths, 0.6, lows, color=ESTIMATE, label="kept")
    ax.set_yticks(rows, ["start", *map(str, digits)])
    ax.set(xlim=(0, 1), ylim=(k + 0.6, -0.6))
    title = f"{k} {'bit leaves' if k == 1 else 'bits leave'} an interval of width 1/{2**k:,}"
    _style.label(ax, "u", "bit", title=title)
    return _style.mark_truth(ax, x=float(u), label=f"midpoint, {u:.6g}")


def triples(u: ArrayLike, angle: float = 30, *, tilt: float = 18, ax: Axes | None = None) -> Axes:
    """Draw every three successive numbers as a point in the unit cube.

    Parameters
    ----------
    u : array_like
        A generator's outputs, between 0 and 1.
    angle : float, default 30
        The rotation of the cube about its vertical axis, in degrees.
    tilt : float, default 18
        The elevation of the viewpoint, in degrees.
    ax : Axes, optional
        The axes to draw on. By default, a new figure is created.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Notes
    -----
    The projection is orthographic, so parallel planes seen edge-on appear as parallel lines.

    Examples
    --------
    >>> ax = triples(np.random.default_rng(1).random(500), angle=45)
    """
    x = _validation.check_sample(u, name="u", minimum=3)
    if x.min() < 0 or x.max() > 1:
        raise ValueError(
            f"u must lie between 0 and 1, but ranges from {x.min()} to {x.max()}. "
            "Divide a generator's integers by its modulus."
        )
    a = np.radians(_validation.check_real("angle", angle))
    t = np.radians(_validation.check_real("tilt", tilt))
    horizontal = [-np.sin(a), np.cos(a), 0]
    vertical = [-np.cos(a) * np.sin(t), -np.sin(a) * np.sin(t), np.cos(t)]

    def project_points(points: ArrayLike) -> NDArray[np.float64]:
        return np.array([horizontal, vertical]) @ (np.asarray(points) - 0.5).T

    ax = ax or _style.axes(height=4.4)
    points = np.lib.stride_tricks.sliding_window_view(x, 3)
    ax.plot(*project_points(points), ".", color=ESTIMATE, markersize=2.2, markeredgewidth=0)
    pairs = itertools.combinations(itertools.product((0, 1), repeat=3), 2)
    edges = [(p, q, [np.nan] * 3) for p, q in pairs if np.not_equal(p, q).sum() == 1]
    ax.plot(*project_points(np.concatenate(edges)), color=MUTED, linewidth=0.8)

    # Label each coordinate beside an edge along which it varies, on the outline of the cube.
    near_x = float(np.cos(a) > 0)
    near_y = float(np.sin(a) > 0)
    for text, edge in (
        ("first", (0.5, near_y, 0)),
        ("second", (near_x, 0.5, 0)),
        ("third", (near_y, 1 - near_x, 0.5)),
    ):
        label_x, label_y = project_points(edge)
        alignment = "left" if label_x > 0 else "right"
        ax.text(label_x + np.copysign(0.03, label_x), label_y - 0.02, text, ha=alignment, va="top")
    ax.set(xlim=(-0.95, 0.95), ylim=(-0.88, 0.88), aspect="equal")
    ax.set_axis_off()
    return _style.label(ax, title=f"{len(points):,} triples, turned by {angle:g}°")
