"""A confidence sequence: intervals for a bounded mean that hold simultaneously, after every block.

This is the predictable empirical-Bernstein sequence of Waudby-Smith and Ramdas (2024). Scale the
outcomes x to [0, 1]. Before each block choose a bet b in (0, 1) and a prediction g of the mean,
from earlier blocks only. With ψ(b) = -ln(1 - b) - b, the product of exp(b(x - μ) - ψ(b)(x - g)²)
over the outcomes is a supermartingale, so by Ville's inequality its probability of ever reaching
2/α is at most α/2. The same holds with μ - x. Solving both for μ gives

    Σbx / Σb  ±  (ln(2/α) + Σψ(b)(x - g)²) / Σb.

Any bets give a valid interval, and good bets give a narrow one.
"""

import math
from typing import NamedTuple

from .. import _validation
from .._results import Estimate
from ._summary import Summary, check_within_bounds, merge_summaries

MAX_BET = 0.9  # ψ diverges at 1, where one rare outcome would incur too large a penalty.


class ConfidenceSequence(NamedTuple):
    """The running sums of the sequence, for outcomes known to lie from `low` to `high`."""

    low: float
    high: float
    confidence: float
    total: Summary | None = None
    bet_sum: float = 0.0  # Σb
    weighted_sum: float = 0.0  # Σbx
    penalty: float = 0.0  # Σψ(b)(x - g)²

    @classmethod
    def from_bounds(cls, bounds: object, confidence: float) -> ConfidenceSequence:
        """The sequence before its first outcome."""
        low, high = _validation.check_bounds(bounds)
        if math.isinf(high - low):
            raise ValueError(f"The width of bounds={bounds} overflows a float. Rescale them.")
        return cls(low, high, float(confidence))

    @property
    def mean(self) -> float:
        """The running mean, or the midpoint of the bounds before the first block."""
        return self.total.mean if self.total else self.low / 2 + self.high / 2

    def add_block(self, block: Summary, half_width: float, max_n: int) -> ConfidenceSequence:
        """The sequence after `block`, in a run that stops at `half_width` or `max_n` outcomes."""
        check_within_bounds("The output of model", block, self.low, self.high)
        span = self.high - self.low
        bet = self._choose_bet(half_width / span, max_n)
        prediction_error = (block.mean - self.mean) / span
        squared_errors = self._rescale_squares(block) + block.n * prediction_error**2
        return self._replace(
            total=merge_summaries(self.total, block) if self.total else block,
            bet_sum=self.bet_sum + bet * block.n,
            weighted_sum=self.weighted_sum + bet * block.n * (block.mean - self.low) / span,
            penalty=self.penalty + (-math.log1p(-bet) - bet) * squared_errors,
        )

    def compute_estimate(self) -> Estimate:
        """The unweighted mean, in an interval widened to contain it and clipped to the bounds."""
        assert self.total
        n = self.total.n
        span = self.high - self.low
        center = self.low + span * (self.weighted_sum / self.bet_sum)
        half_width = span * ((self._log_threshold + self.penalty) / self.bet_sum)
        low = min(self.mean, max(self.low, center - half_width))
        high = max(self.mean, min(self.high, center + half_width))
        error = self.total.sd / math.sqrt(n)
        return Estimate(self.mean, low, high, error, n, self.confidence, "empirical Bernstein")

    @property
    def _log_threshold(self) -> float:
        return math.log(2 / _validation.compute_alpha(self.confidence))

    def _choose_bet(self, half_width: float, max_n: int) -> float:
        """The bet that reaches a half-width h soonest is h/(h + σ²). It maximises bh - ψ(b)σ²."""
        variance = 1 / 4  # Before any outcome, assume the maximum variance on [0, 1].
        if self.total:
            variance = (variance + self._rescale_squares(self.total)) / (1 + self.total.n)
        rate = self._log_threshold / max_n
        min_half_width = math.sqrt(2 * variance * rate) + rate  # attained at max_n
        target = max(min(half_width, 1.0), min_half_width)
        return min(MAX_BET, target / (target + variance))

    def _rescale_squares(self, summary: Summary) -> float:
        """The sum of squared deviations of `summary`, for outcomes scaled to [0, 1]."""
        return summary.squares * ((summary.high - summary.low) / (self.high - self.low)) ** 2
