"""Models and checks shared by the tests of `estimate`, `simulate` and `compare`."""

import re
import tracemalloc
from dataclasses import replace

import numpy as np

VARIANCE_REDUCTION_SAMPLINGS = ["antithetic", "latin", "sobol"]
EXPLICIT_SAMPLINGS = ["independent", *VARIANCE_REDUCTION_SAMPLINGS]  # All except "auto".


def sample_uniform(rng, n):
    return rng.random(n)


def sample_exp_uniform(rng, n):
    """exp(U), which is smooth and monotone, and has mean e - 1."""
    return np.exp(rng.random(n))


def sample_with_fixed_seed(rng, n):
    """An invalid model: it ignores `rng`, so every call repeats the same normals."""
    return np.random.default_rng(0).normal(size=n)


def record_call_sizes(model):
    """Return a wrapper of `model`, and the list to which it appends the n of each call."""
    call_sizes = []

    def call_model(rng, n):
        call_sizes.append(n)
        return model(rng, n)

    return call_model, call_sizes


def measure_peak_memory(function, *args, **kwargs):
    """The peak number of bytes allocated during a call of `function`."""
    tracemalloc.start()
    try:
        function(*args, **kwargs)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def build_token_pattern(*tokens):
    """A regex for a message that contains every token (a name, a value or code), in any order.

    A token does not match part of a longer identifier or number.
    """
    lookaheads = []
    for token in tokens:
        prefix = r"(?<!\w)(?<!\d[.,])" if re.match(r"\w", token) else ""
        suffix = r"(?!\w|[.,]\d)" if re.search(r"\w$", token) else ""
        lookaheads.append(f"(?=.*{prefix}{re.escape(token)}{suffix})")
    return re.compile(r"\A" + "".join(lookaheads), re.DOTALL)


def contains_tokens(text, *tokens):
    return bool(build_token_pattern(*tokens).search(text))


def has_qualified_conclusion(comparison):
    """Whether the warnings on the differences change the text of a `Comparison`'s conclusions."""
    differences = {
        pair: replace(difference, warnings=())
        for pair, difference in comparison.differences.items()
    }
    return comparison.conclusions != replace(comparison, differences=differences).conclusions
