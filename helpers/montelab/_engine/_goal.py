"""The goal of a run: a number of replications, or a precision."""

from collections.abc import Collection, Hashable, Mapping
from typing import NamedTuple

from .._results import Estimate
from .._validation import check_fraction, check_integer, check_mapping, check_positive

# The default limit on a run to a precision, which takes a simple model a few seconds.
MAX_N = 10**8

# The default minimum, at which an outcome of probability 0.003 is seldom missed.
MIN_N = 2**10

# One half-width for every output of a model, or a half-width for each of some outputs, by name.
HalfWidths = float | Mapping[Hashable, float]


class Precision(NamedTuple):
    """A half-width to reach: in the units of the outcomes, or relative to the estimate."""

    tolerance: float
    is_relative: bool

    def compute_half_width(self, value: float) -> float:
        """Return the target half-width for an estimate of `value`."""
        if self.is_relative:
            return self.tolerance * abs(value)
        return self.tolerance

    def is_reached(self, estimate: Estimate) -> bool:
        return _compute_max_margin(estimate) <= self.compute_half_width(estimate.value)

    def forecast_n(self, estimate: Estimate, limit: int) -> int:
        """Return the n, at most `limit`, that reaches this if the half-width falls as 1/√n."""
        current_margin = _compute_max_margin(estimate)
        target_margin = self.compute_half_width(estimate.value)
        if (
            current_margin >= target_margin * limit
        ):  # This avoids a division by zero, and an overflow.
            return limit
        return min(limit, int(estimate.n * (current_margin / target_margin) ** 2))

    def __str__(self) -> str:
        name = "relative_half_width" if self.is_relative else "half_width"
        return f"{name}={self.tolerance:.12g}"


class Goal(NamedTuple):
    """Run `max_n` replications, or stop sooner at a precision if there is one."""

    max_n: int
    precision: Precision | dict[Hashable, Precision] | None = None
    requested_min_n: int | None = None

    @property
    def min_n(self) -> int:
        """The minimum size at which a run to a precision may stop."""
        return self.requested_min_n or MIN_N

    @property
    def initial_size(self) -> int:
        """The size that the run is sure to reach. Extra calls are kept in proportion to it."""
        return self.max_n if self.precision is None else min(self.min_n, self.max_n)

    def get_precision(self, output: Hashable) -> Precision | None:
        """Return the target precision of `output`, if it has one."""
        if isinstance(self.precision, dict):
            return self.precision.get(output)
        return self.precision

    def check_output_names(self, outputs: Collection[Hashable]) -> None:
        """Raise ValueError if a precision names an output that is not in `outputs`."""
        if not isinstance(self.precision, dict):
            return
        if None in outputs:
            raise ValueError(
                "The precision is a dict, but the model returns one array. Give one number, or "
                "make the model return a dict of arrays."
            )
        for name in self.precision:
            if name not in outputs:
                raise ValueError(
                    f"A precision was given for {name!r}, but the model's outputs are "
                    f"{list(outputs)}."
                )


def _compute_max_margin(estimate: Estimate) -> float:
    """Return the distance from the estimate to the farther endpoint of its interval."""
    return max(estimate.value - estimate.low, estimate.high - estimate.value)


def create_goal(
    n: int | None,
    half_width: HalfWidths | None,
    relative_half_width: HalfWidths | None,
    min_n: int | None,
    max_n: int | None,
) -> Goal:
    """Validate these arguments of `estimate`, and create their goal."""
    goals = _format_given_arguments(
        n=n, half_width=half_width, relative_half_width=relative_half_width
    )
    if len(goals) != 1:
        raise ValueError(
            "Give just one of n, half_width and relative_half_width, "
            f"got {' and '.join(goals) or 'none'}. To limit a run to a precision, add max_n."
        )
    if n is not None:
        limits = _format_given_arguments(min_n=min_n, max_n=max_n)
        if limits:
            raise ValueError(f"{limits[0]} limits a run to a precision. With n, leave it out.")
        return Goal(check_integer("n", n, minimum=2))

    max_n = check_integer("max_n", MAX_N if max_n is None else max_n, minimum=2)
    if min_n is not None:
        min_n = check_integer("min_n", min_n, minimum=2)
        if min_n > max_n:
            raise ValueError(f"min_n = {min_n:,} is more than max_n = {max_n:,}. Raise max_n.")
    if half_width is not None:
        return Goal(max_n, _parse_precision("half_width", half_width, is_relative=False), min_n)
    precision = _parse_precision("relative_half_width", relative_half_width, is_relative=True)
    return Goal(max_n, precision, min_n)


def _format_given_arguments(**arguments: object) -> list[str]:
    """Format the arguments that are not None as name=value."""
    return [f"{name}={value}" for name, value in arguments.items() if value is not None]


def _parse_precision(
    argument: str, value: object, *, is_relative: bool
) -> Precision | dict[Hashable, Precision]:
    check = check_fraction if is_relative else check_positive
    if not isinstance(value, Mapping):
        return Precision(check(argument, value), is_relative)
    tolerances = check_mapping(argument, value, minimum=1, form='{"wait": 0.05}')
    return {
        name: Precision(check(f"{argument}[{name!r}]", tolerance), is_relative)
        for name, tolerance in tolerances.items()
    }
