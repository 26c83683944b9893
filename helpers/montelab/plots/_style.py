"""The style that all of the course's figures share. Matplotlib's rcParams are not modified."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import Formatter, NullLocator

from .. import _validation

# Okabe and Ito's palette, which readers with the common kinds of colour blindness can tell apart.
TRUTH = "#000000"  # an exact value or curve
ESTIMATE = "#0072B2"  # a simulated result
MISS = "#D55E00"  # a miss, a rejected point, a failing method
THEORY = "#009E73"  # an approximation, bound or envelope
MUTED = "#8C8C8C"  # context
SERIES = (ESTIMATE, "#E69F00", "#CC79A7", "#56B4E9", "#5D3A9B")  # unordered categories

WIDTH = 7.6  # inches, which fill a notebook's column on a laptop
MARGIN = 0.08  # inches of white padding, which separate the labels from a dark page


def axes(
    xlabel: str = "", ylabel: str = "", *, title: str = "", log: str = "", height: float = 3.4
) -> Axes:
    """Create a figure with one panel.

    Parameters
    ----------
    xlabel, ylabel, title : str, optional
        The axis labels and the title.
    log : {"", "x", "y", "xy"}, optional
        The axes that are logarithmic.
    height : float, optional
        The height of the figure, in inches.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> axes("n", "error", log="xy").get_yscale()
    'log'
    """
    return label(panels(1, height=height)[0], xlabel, ylabel, title=title, log=log)


def panels(count: int = 2, *, height: float = 3.2, sharey: bool = False) -> list[Axes]:
    """Create a figure with panels side by side.

    Parameters
    ----------
    count : int, default 2
        The number of panels.
    height : float, optional
        The height of the figure, in inches.
    sharey : bool, default False
        Whether the panels share the y axis.

    Returns
    -------
    list of Axes
        The panels, from left to right.

    Examples
    --------
    >>> left, right = panels(2)
    """
    return create_panels(height, ncols=_validation.check_integer("count", count), sharey=sharey)


def create_panels(height: float, **grid: Any) -> list[Axes]:
    """Create a styled figure of `height` inches. `grid` is passed to `Figure.subplots`."""
    layout = ConstrainedLayoutEngine(w_pad=MARGIN, h_pad=MARGIN)
    figure = Figure(figsize=(WIDTH, height), layout=layout, facecolor="white")
    panel_axes = list(figure.subplots(squeeze=False, **grid).flat)
    for ax in panel_axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_prop_cycle(color=SERIES)
    return panel_axes


def label(ax: Axes, xlabel: str = "", ylabel: str = "", *, title: str = "", log: str = "") -> Axes:
    """Set a panel's axis labels, title and scales.

    Parameters
    ----------
    ax : Axes
        The panel.
    xlabel, ylabel, title : str, optional
        The axis labels and the title.
    log : {"", "x", "y", "xy"}, optional
        The axes that are logarithmic.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> label(panels()[0], "minutes").get_xlabel()
    'minutes'
    """
    _validation.check_choice("log", log, "", "x", "y", "xy")
    for axis_name, axis, text in (("x", ax.xaxis, xlabel), ("y", ax.yaxis, ylabel)):
        if text:
            axis.set_label_text(text, parse_math=False)
        if axis_name in log:
            ax.set(**{f"{axis_name}scale": "log"})
            axis.set_major_formatter(_LogTickFormatter())
            axis.set_minor_locator(NullLocator())
    if title:
        # An explicit y skips Matplotlib's slow automatic title positioning.
        ax.set_title(title, loc="left", y=1, fontsize=10.5, parse_math=False)
    return ax


def legend(ax: Axes) -> Axes:
    """Add one legend for all panels of a figure, below them so that it covers no data.

    Parameters
    ----------
    ax : Axes
        Any panel of the figure.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> ax = axes()
    >>> _ = ax.plot([0, 1], label="a line")
    >>> len(legend(ax).figure.legends)
    1
    """
    figure = ax.figure
    entries: dict[str, Artist] = {}
    for panel in figure.axes:
        for handle, text in zip(*panel.get_legend_handles_labels(), strict=True):
            entries.setdefault(text, handle)
    figure.legends.clear()
    if entries:
        widths = [len(text) + 8 for text in entries]  # in characters; about 95 fit in a row
        column_count = len(widths) if sum(widths) <= 95 else max(1, 100 // max(widths))
        style: dict[str, Any] = {"ncols": column_count, "frameon": False}
        if getattr(figure, "get_constrained_layout", bool)():
            artist = figure.legend(entries.values(), entries, loc="outside lower center", **style)
        else:  # Without constrained layout, no space is reserved outside the axes.
            artist = ax.legend(entries.values(), entries)
        for entry in artist.get_texts():
            entry.set_parse_math(False)
    return ax


def mark_truth(
    ax: Axes, *, x: float | None = None, y: float | None = None, label: str = "true value"
) -> Axes:
    """Draw the dashed black line that marks a true value.

    Parameters
    ----------
    ax : Axes
        The panel.
    x, y : float
        Give exactly one: x for a vertical line, or y for a horizontal line.
    label : str, optional
        The legend label.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Examples
    --------
    >>> len(mark_truth(axes(), y=0.95).lines)
    1
    """
    if (x is None) == (y is None):
        raise TypeError(f"Give exactly one of x and y, got {x=} and {y=}.")
    style: dict[str, Any] = {"color": TRUTH, "linestyle": "--", "linewidth": 1.2, "zorder": 5}
    if x is not None:
        ax.axvline(x, label=label, **style)
    if y is not None:
        ax.axhline(y, label=label, **style)
    return legend(ax)


class _LogTickFormatter(Formatter):
    """Decimal tick labels, or powers of ten for extreme limits. Avoids mathtext, which is slow."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        limits = self.axis.get_view_interval() if self.axis else (x, x)
        if 1e-5 < min(limits) and max(limits) < 1e7:
            return f"{x:,.7g}"
        mantissa, exponent = f"{x:.1e}".split("e")
        superscript = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        factor = "" if mantissa == "1.0" else f"{mantissa.removesuffix('.0')}×"
        return f"{factor}10{superscript}"
