"""The course's plots, in a consistent style.

A function here draws on the `Axes` given as `ax`, or on a new figure, and returns the `Axes`.
Add to it with Matplotlib's own methods, then pass it to `show`. A colour always means the same:
`TRUTH` an exact value, `ESTIMATE` what was simulated, `MISS` a miss or a failure, `THEORY` an
approximation or bound, `MUTED` context, and `SERIES` unordered categories.
"""

from ._diagram import influence_diagram
from ._generators import halving, register, triples
from ._intervals import comparison, coverage, intervals
from ._samplers import inverse_transform, rejection
from ._samples import cdf, histogram, running_mean
from ._style import (
    ESTIMATE,
    MISS,
    MUTED,
    SERIES,
    THEORY,
    TRUTH,
    axes,
    label,
    legend,
    mark_truth,
    panels,
)

__all__ = [
    "ESTIMATE",
    "MISS",
    "MUTED",
    "SERIES",
    "THEORY",
    "TRUTH",
    "axes",
    "cdf",
    "comparison",
    "coverage",
    "halving",
    "histogram",
    "influence_diagram",
    "intervals",
    "inverse_transform",
    "label",
    "legend",
    "mark_truth",
    "panels",
    "register",
    "rejection",
    "running_mean",
    "triples",
]
