"""Rejection sampling: draw from a proposal distribution, and accept some of the draws."""

import math
import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _validation
from .._validation import Model

Density = Callable[[NDArray], ArrayLike]

DENSITY_USAGE = """A density takes an array with one row per point, and returns a number for each:
    lambda x: 6 * x * (1 - x)
    lambda points: ((points**2).sum(axis=1) <= 1) / np.pi"""

# The proportion by which the target may exceed the envelope, to allow for float32 rounding.
ENVELOPE_TOLERANCE = 1e-6

# Points are proposed in batches. Changing any of these three changes every seeded result.
MIN_BATCH_POINTS = 32  # enough for an initial estimate of the acceptance rate
MAX_BATCH_ELEMENTS = 2**18  # points times their dimension: 2 MB
BATCH_MARGIN = 1.1  # With 10% more points than expected, a batch is usually the last.

# This many consecutive rejections take a few seconds, and raise an error. Above the second
# constant, the limit is inversely proportional to the dimension.
MAX_REJECTIONS = 2 * 10**7
MAX_UNSCALED_DIMENSION = 10

# If a sample takes c tries on average, 30c consecutive rejections have a probability of 1e-13.
REJECTIONS_PER_C = 30

_COUNTER_LOCK = threading.Lock()  # Not an attribute of the model, since a lock cannot be pickled.


def rejection(
    target_pdf: Density, proposal: Model, proposal_pdf: Density, c: float
) -> RejectionModel:
    """Make a model that draws from the density `target_pdf`, in any dimension.

    Parameters
    ----------
    target_pdf : callable
        The density to draw from. It takes an array with one row for each point, and returns a
        number for each. A constant density may return one number.
    proposal : callable
        A model that proposes points.
    proposal_pdf : callable
        The density of those points, in the same form as `target_pdf`.
    c : float
        A constant such that the envelope, c * proposal_pdf, is nowhere below the target.

    Returns
    -------
    RejectionModel
        A model, `model(rng, n)`. It records its cost in `tries`, `accepted`, `tries_per_sample` and
        `acceptance_rate`. These cover all its calls so far, from any thread, including the checks
        before a run. Worker processes run copies of the model, and their tries are not counted.

    Notes
    -----
    Draw a point Y from the proposal, and a uniform U. Accept Y if U * c * proposal_pdf(Y) is less
    than target_pdf(Y), and otherwise try again. If both densities integrate to 1, which they need
    not, a sample takes c tries on average.

    A proposed point at which the target exceeds the envelope raises ValueError. Only proposed
    points are checked, so a violation where the proposal has little or no mass can go undetected.
    2 × 10⁷ consecutive rejections (fewer above 10 dimensions) also raise ValueError.

    References
    ----------
    L. Devroye (1986), Non-Uniform Random Variate Generation, section II.3.

    Examples
    --------
    >>> beta = rejection(lambda x: 6 * x * (1 - x), lambda rng, n: rng.random(n), lambda x: 1, 1.5)
    >>> x = beta(np.random.default_rng(1), 100_000)
    >>> print(f"mean {x.mean():.2f}, {beta.tries_per_sample:.1f} tries per sample")
    mean 0.50, 1.5 tries per sample
    """
    _validation.check_callable("target_pdf", target_pdf, ("x",), DENSITY_USAGE)
    _validation.check_model(proposal, "proposal")
    _validation.check_callable("proposal_pdf", proposal_pdf, ("x",), DENSITY_USAGE)
    return RejectionModel(target_pdf, proposal, proposal_pdf, _validation.check_positive("c", c))


class RejectionModel:
    """The model that `rejection` returns. Its counters never affect what it draws."""

    def __init__(
        self, target_pdf: Density, proposal: Model, proposal_pdf: Density, c: float
    ) -> None:
        self.target_pdf = target_pdf
        self.proposal = proposal
        self.proposal_pdf = proposal_pdf
        self.c = c
        self.tries = 0
        self.accepted = 0

    def __call__(self, rng: np.random.Generator, n: int) -> NDArray:
        n = _validation.check_integer("n", n, minimum=0)
        accepted_batches = []
        accepted = 0
        tries = 0  # up to the latest acceptance
        rejections = 0  # since the latest acceptance
        size = MIN_BATCH_POINTS
        while True:
            points = _validation.to_row_array(self.proposal(rng, size), size, "proposal")
            target, envelope = self._evaluate_densities(points)
            indices = np.flatnonzero(rng.random(size) * envelope < target)[: n - accepted]
            if indices.size:
                accepted_batches.append(points[indices])
                accepted += indices.size
                tries += rejections + int(indices[-1]) + 1
                rejections = size - int(indices[-1]) - 1
            else:
                rejections += size
            if accepted == n:  # Proposals after the last acceptance do not count as tries.
                break
            dimension = max(1, points[0].size)
            self._check_rejection_limit(rejections, dimension)
            planned_size = BATCH_MARGIN * (n - accepted) * (tries + rejections + 1) / (accepted + 1)
            max_size = MAX_BATCH_ELEMENTS // dimension
            size = max(MIN_BATCH_POINTS, min(math.ceil(planned_size), max_size))
        with _COUNTER_LOCK:
            self.tries += tries
            self.accepted += accepted
        return np.concatenate(accepted_batches) if accepted_batches else points[:0]

    @property
    def tries_per_sample(self) -> float:
        """The mean number of proposals per accepted sample: an unbiased estimate."""
        with _COUNTER_LOCK:
            if not self.accepted:
                raise ValueError(
                    "tries_per_sample and acceptance_rate are undefined, since accepted is 0 in "
                    "this process. Run the model first, as in simulate(model, 1000)."
                )
            return self.tries / self.accepted

    @property
    def acceptance_rate(self) -> float:
        """The proportion of tries that were accepted: 1 / tries_per_sample.

        Counting stops at an acceptance, so after only a few samples this is biased upwards.
        """
        return 1 / self.tries_per_sample

    def __repr__(self) -> str:
        return f"Rejection model with c = {self.c:g}: {self.accepted:,} of {self.tries:,} accepted"

    def _evaluate_densities(self, points: NDArray) -> tuple[NDArray, NDArray]:
        """The target and the envelope at each point. Raise if the target exceeds the envelope."""
        if points.dtype.kind == "f":
            _validation.check_finite("The output of proposal", points)
        target = evaluate_density("target_pdf", self.target_pdf, points)
        envelope = self.c * evaluate_density("proposal_pdf", self.proposal_pdf, points)
        violations = np.flatnonzero(target > envelope * (1 + ENVELOPE_TOLERANCE))
        if violations.size:
            i = violations[np.argmin(envelope[violations] / target[violations])]
            advice = "No finite c suffices: check that proposal_pdf is the density of proposal."
            if envelope[i] > 0:
                min_c = self.c * float(target[i]) / float(envelope[i])
                advice = f"That point alone requires c >= {min_c:.7g}: increase c."
            raise ValueError(
                f"With c = {self.c:.7g}, the envelope fails at x = {_format_point(points[i])}: "
                f"target_pdf is {target[i]:.7g}, c * proposal_pdf is {envelope[i]:.7g}. {advice}"
            )
        return target, envelope

    def _check_rejection_limit(self, rejections: int, dimension: int) -> None:
        """Raise after too many consecutive `rejections`: fewer in high dimension, if c allows."""
        max_rejections = MAX_REJECTIONS * min(1, MAX_UNSCALED_DIMENSION / dimension)
        if REJECTIONS_PER_C * self.c <= MAX_REJECTIONS:
            max_rejections = max(max_rejections, REJECTIONS_PER_C * self.c)
        if rejections >= max_rejections:
            raise ValueError(
                f"{rejections:,} consecutive proposals were rejected. Either target_pdf is 0 on "
                f"the support of proposal, or c = {self.c:g} puts the envelope far above it. "
                "Check target_pdf, reduce c, or use a proposal that is closer to the target."
            )


def evaluate_density(name: str, pdf: Density, points: NDArray) -> NDArray[np.float64]:
    """Evaluate `pdf` at each point, and check that the values are finite and non-negative."""
    try:
        values = pdf(points)
    except (TypeError, ValueError) as error:
        error.add_note(DENSITY_USAGE)  # The usual cause is math.exp, or an `if`, on an array.
        raise
    values = _validation.to_numeric_array(f"The output of {name}", values).astype(float, copy=False)
    # A scalar is a constant density, unless it is a mistaken sum over all the points.
    if values.ndim == 0 and np.array_equal(values, pdf(points[:1]), equal_nan=True):
        values = np.full(len(points), values)
    if values.shape not in ((len(points),), (len(points), 1)):
        raise ValueError(
            f"{name} returned shape {values.shape} for points of shape {points.shape}, "
            f"expected ({len(points)},). {DENSITY_USAGE}"
        )
    values = values.ravel()
    invalid_indices = np.flatnonzero(~np.isfinite(values) | (values < 0))
    if invalid_indices.size:
        i = invalid_indices[0]
        raise ValueError(
            f"{name} is {values[i]} at x = {_format_point(points[i])}. A density must be finite "
            "and non-negative: use np.where to set it to 0 outside its support."
        )
    return values


def _format_point(x: ArrayLike) -> str:
    return np.array2string(np.asarray(x), precision=6, separator=", ", threshold=12)
