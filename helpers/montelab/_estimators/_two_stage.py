"""The textbook way to a given precision: a pilot run, a plan, and a production run."""

import functools
import math
from dataclasses import dataclass

from .. import _seeds
from .._engine._goal import MAX_N, MIN_N
from .._intervals._sample_size import sample_size
from .._pickle_migration import set_public_module
from .._results import Estimate, Estimates
from .._seeds import Seed
from .._validation import Model, check_integer, check_model, check_positive, compute_alpha
from ._estimate import estimate


@set_public_module("montelab")
@dataclass(frozen=True, repr=False)
class TwoStage:
    """What `two_stage` found.

    Attributes
    ----------
    pilot : Estimate
        The result of the pilot run.
    n : int
        The number of replications that was planned from it.
    estimate : Estimate
        The result of the production run. For a model with several outputs, this and `pilot` are
        dicts of estimates.
    """

    pilot: Estimate
    n: int
    estimate: Estimate

    def __repr__(self) -> str:
        return f"Pilot: {self.pilot}\nPlan: {self.n:,} replications\nProduction: {self.estimate}"


def two_stage(
    model: Model,
    half_width: float,
    *,
    pilot: int = 100,
    max_n: int = MAX_N,
    confidence: float = 0.95,
    rng: Seed = None,
    workers: int = 1,
) -> TwoStage:
    """Make a pilot run, plan the number of replications from it, and then run that many afresh.

    Parameters
    ----------
    model : callable
        `model(rng, n)` returns the outcomes of n independent replications.
    half_width : float
        The half-width to plan for.
    pilot : int, default 100
        The number of replications in the pilot run.
    max_n : int, optional
        A plan for more replications than this is an error.
    confidence : float, default 0.95
        The confidence level.
    rng, workers
        As in `estimate`.

    Returns
    -------
    TwoStage
        The pilot's estimate, the plan and the final estimate.

    Notes
    -----
    The plan is `sample_size` of the pilot's standard deviation, or of the largest one if the model
    has several outputs. The pilot's outcomes are discarded. Both stages use the t interval, for
    booleans too. The final half-width is above the target about half the time.

    If either stage has a warning, the plan cannot be trusted: the pilot may have missed a rare
    outcome. The production run is then `estimate(model, half_width=...)`, with at least the planned
    number of replications, so `result.estimate.n` can exceed `result.n`.

    References
    ----------
    C. Stein (1945), "A two-sample test for a linear hypothesis whose power is independent of the
    variance", Annals of Mathematical Statistics 16, 243-258.

    Examples
    --------
    >>> from montelab.examples import cereal_cards
    >>> study = two_stage(cereal_cards, 0.01, rng=1)
    >>> study.estimate.n == study.n > 10_000
    True
    """
    check_model(model)
    check_positive("half_width", half_width)
    compute_alpha(confidence)
    max_n = check_integer("max_n", max_n, minimum=2)
    pilot = check_integer("pilot", pilot, minimum=2)
    if pilot > max_n:
        raise ValueError(f"pilot = {pilot:,} is more than max_n = {max_n:,}.")
    generator = _seeds.create_generator(rng)  # Each stage advances it, so they are independent.
    run_stage = functools.partial(
        estimate, model, confidence=confidence, rng=generator, workers=workers
    )

    pilot_result = run_stage(pilot, method="t")
    standard_error = max(result.standard_error or 0.0 for result in _list_estimates(pilot_result))
    n = max(2, sample_size(standard_error * math.sqrt(pilot), half_width, confidence=confidence))
    if n > max_n:
        raise ValueError(
            f"half_width={half_width} takes about {n:,} replications, more than "
            f"max_n = {max_n:,}. Raise max_n or ask for less precision."
        )
    if not _has_warning(pilot_result):
        production = run_stage(n, method="t")
        if not _has_warning(production):
            return TwoStage(pilot_result, n, production)
    min_n = min(max(n, MIN_N), max_n)
    return TwoStage(pilot_result, n, run_stage(half_width=half_width, min_n=min_n, max_n=max_n))


def _list_estimates(result: Estimate | Estimates) -> list[Estimate]:
    return list(result.values()) if isinstance(result, dict) else [result]


def _has_warning(result: Estimate | Estimates) -> bool:
    return any(output.warnings for output in _list_estimates(result))
