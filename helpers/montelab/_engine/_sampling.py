"""The two interfaces that every way of sampling provides, and the loop that drives them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

from .._intervals._summary import Summary
from .._results import Estimate
from . import _models, _workers
from ._blocks import Block
from ._run import Quantity, Run


class Accumulator[BlockSummary](ABC):
    """The running statistics of one quantity. It stores sums, and never the outcomes."""

    outcomes: Summary  # of all the replications so far

    @abstractmethod
    def add_block(self, block: BlockSummary) -> None:
        """Add the summary of the next block."""

    @abstractmethod
    def compute_estimate(self) -> Estimate:
        """Compute the estimate from the blocks so far, of which there is at least one."""


@dataclass(frozen=True)
class BlockResult[BlockSummary]:
    """A worker's result, with the names of the models whose draws came from points."""

    summaries: dict[Quantity, BlockSummary]
    rearranged: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Checkpoint:
    """The state of a run after n replications. The next block mutates its accumulators."""

    n: int
    accumulators: Mapping[Quantity, Accumulator]
    rearranged: frozenset[str]
    chosen_sampling: str | None = None
    annotate: Callable[[Checkpoint, Quantity, Estimate], Estimate] | None = None

    def compute_estimates(self) -> dict[Quantity, Estimate]:
        """Compute each quantity's estimate, and let `annotate` add what other checks found."""
        estimates = {}
        for quantity, accumulator in self.accumulators.items():
            estimate = replace(accumulator.compute_estimate(), chosen_sampling=self.chosen_sampling)
            estimates[quantity] = (
                self.annotate(self, quantity, estimate) if self.annotate else estimate
            )
        return estimates


class Sampling[BlockSummary](ABC):
    """A way to choose the random numbers of a run, and to get an interval from its outcomes.

    `BlockSummary` is the type of a worker's summary of one quantity in one block.
    """

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def iter_blocks(self) -> Iterator[Block]:
        """Yield the blocks of the run, up to its maximum size."""

    @abstractmethod
    def simulate_block(self, block: Block) -> BlockResult[BlockSummary]:
        """Call the models on one block. Workers call this in any order."""

    @abstractmethod
    def create_accumulator(self, quantity: Quantity) -> Accumulator[BlockSummary]:
        """Create an empty accumulator for `quantity`."""

    def iter_checkpoints(self) -> Generator[Checkpoint]:
        """Run the blocks, and yield the state after each. Closing this stops the run."""
        processes = any(map(_models.has_python_loop, self.run.models.values()))
        results = _workers.map_blocks(
            self.simulate_block, self.iter_blocks(), self.run.workers, processes=processes
        )
        accumulators: dict[Quantity, Accumulator[BlockSummary]] = {}
        rearranged: frozenset[str] = frozenset()
        with closing(results):
            for block, result in results:
                if block.number == 0:
                    self.run.goal.check_output_names(
                        [quantity.output for quantity in result.summaries]
                    )
                    accumulators = {
                        each: self.create_accumulator(each) for each in result.summaries
                    }
                check_same_outputs(accumulators, result.summaries)
                for quantity, accumulator in accumulators.items():
                    accumulator.add_block(result.summaries[quantity])
                rearranged |= result.rearranged
                n = next(iter(accumulators.values())).outcomes.n
                yield Checkpoint(n, accumulators, rearranged)

    def run_to_completion(self) -> Checkpoint:
        """Return the last checkpoint of a short run, such as a pilot."""
        *_, last = self.iter_checkpoints()
        return last


def check_same_outputs(
    expected: Mapping[Quantity, object], actual: Mapping[Quantity, object]
) -> None:
    """Raise ValueError if a model's output names differ between two calls."""
    if expected.keys() != actual.keys():
        raise ValueError(
            "model must return the same names on every call, but gave "
            f"{[q.output for q in expected]} and then {[q.output for q in actual]}."
        )
