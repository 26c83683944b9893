"""Warnings on results: a message for the reader, with a code for programs."""

from collections.abc import Iterable
from enum import StrEnum, auto


class Code(StrEnum):
    """The cause of a warning. Pickles store these values, so none is renamed or removed."""

    # Any interval that rests on the central limit theorem
    NO_VARIATION = auto()
    SKEWED = auto()
    DOMINANT_OUTCOME = auto()
    DEPENDENT = auto()
    TOO_FEW_VALUES = auto()

    # One kind of interval
    TWO_EQUAL_OUTCOMES = auto()
    WRONG_CONTROL_MEAN = auto()
    SAMPLE_MEAN_AS_CONTROL_MEAN = auto()
    DENOMINATOR_NEAR_ZERO = auto()
    UNDERFLOW = auto()
    NOT_SETTLED = auto()
    SHORT_BATCHES = auto()
    CHAINS_DISAGREE = auto()
    INTERLEAVED_CHAINS = auto()
    UNDEFINED_STATISTIC = auto()
    STATISTIC_NOT_SMOOTH = auto()
    TOO_FEW_RESAMPLES = auto()

    # A run of a model
    SHARED_DRAW = auto()
    REPEATED_STREAM = auto()
    DEPENDENT_ALTERNATIVE = auto()
    STOPPED_AT_MAX_N = auto()
    STOPPED_BY_DEPENDENCE = auto()
    NOT_REARRANGED = auto()
    DEPENDENT_PILOT = auto()
    EQUAL_PAIR_MEANS = auto()
    TOO_MANY_INPUTS = auto()
    UNSEEN_OUTCOMES = auto()


class WarningText(str):
    """A warning. It is an ordinary string, with a `code` that does not depend on its wording."""

    code: Code

    def __new__(cls, code: Code, text: str) -> WarningText:
        warning = super().__new__(cls, text)
        warning.code = code
        return warning

    def __reduce__(self) -> tuple[type[WarningText], tuple[Code, str]]:
        return WarningText, (self.code, str(self))


def get_warning_codes(warnings: Iterable[str]) -> set[Code]:
    """Return the codes of `warnings`. A plain string, as in an old pickle, has none."""
    return {warning.code for warning in warnings if isinstance(warning, WarningText)}
