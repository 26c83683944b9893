"""Convert the `rng=` argument to the root of a run's random streams."""

import copy
from collections.abc import Sequence

import numpy as np

from ._validation import format_value

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None


def to_seed_sequence(rng: Seed) -> np.random.SeedSequence:
    """Return the root `SeedSequence`. A Generator is advanced, and a seed is not modified."""
    if isinstance(rng, np.random.SeedSequence):
        return rng
    if isinstance(rng, np.random.Generator | np.random.BitGenerator):
        entropy = np.random.default_rng(rng).integers(2**63, size=4)
        return np.random.SeedSequence(entropy.tolist())
    try:
        return np.random.SeedSequence(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative integer, a SeedSequence, a Generator or None, "
            f"got {format_value(rng)}."
        ) from None


def create_generator(rng: Seed) -> np.random.Generator:
    """Create a generator from any `rng=` value. Spawning from it does not modify the seed."""
    return np.random.default_rng(copy.copy(to_seed_sequence(rng)))
