"""A problem is a function that draws versions of one question."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
lazy from matplotlib.axes import Axes

from .. import _seeds, _validation
from .._pickle_migration import set_public_module
from ._parts import Choice, Number, Part, Values, Written
from ._templates import render_template

MAX_DRAWS = 1000  # With an acceptance rate of 5%, all of them fail with probability 1e-22.


@set_public_module("montelab.problems")
class Question:
    """One version of a problem: its opening text, its parts and any figure.

    Parameters
    ----------
    text : str
        The text that all parts share. Every text is Markdown, with math in `$...$` or `$$...$$`
        and placeholders such as `<<n>>` or `<<mean:.2f>>`.
    *parts : Number, Choice or Written
        The parts to answer.
    values : dict
        The names that the placeholders use. `locals()` passes all local variables.
    figure : callable, optional
        A function with no arguments that draws a plot, and returns its Matplotlib axes.
    alt : str
        The alt text of the plot, for a reader who cannot see it.

    Examples
    --------
    See the help of `montelab.problems`.
    """

    def __init__(
        self,
        text: str,
        *parts: Part,
        values: Values,
        figure: Callable[[], Axes] | None = None,
        alt: str = "",
    ) -> None:
        if not parts or not all(isinstance(part, Number | Choice | Written) for part in parts):
            raise TypeError("parts must be one or more Number, Choice or Written objects.")
        if figure is not None and not alt:
            raise ValueError("alt is required with figure: give a sentence that describes it.")
        self.text = text
        self.parts = parts
        self.values = dict(values)
        self.figure = figure
        self.alt = alt

    @property
    def marks(self) -> int:
        """The total marks of all parts."""
        return sum(part.marks for part in self.parts)

    def _is_ambiguous(self) -> bool:
        parts = [part for part in self.parts if not isinstance(part, Written)]
        return any(part._is_ambiguous(self.values) for part in parts)

    def _render_version(self, rng: np.random.Generator) -> Question:
        return Question(
            render_template(self.text, self.values, exact=True),
            *(part._render_version(self.values, rng) for part in self.parts),
            values=self.values,
            figure=self.figure,
            alt=render_template(self.alt, self.values),
        )


QuestionFactory = Callable[[np.random.Generator], Question | None]


@dataclass(frozen=True)
class Problem:
    """A problem in the bank, as returned by the `problem` decorator.

    Attributes
    ----------
    name : str
        The name of its function.
    minutes : int
        The time that a prepared student needs.
    make : callable
        Its function.
    """

    name: str
    minutes: int
    make: QuestionFactory

    def draw(self, rng: _seeds.Seed = None) -> Question:
        """Draw a version, and substitute its values. `rng` is a seed or a generator."""
        generator = _seeds.create_generator(rng)
        try:
            for _ in range(MAX_DRAWS):
                question = self.make(generator)
                if question is not None and not question._is_ambiguous():
                    return question._render_version(generator)
        except Exception as error:
            error.add_note(f"Raised while drawing the problem {self.name}.")
            raise
        raise ValueError(
            f"The problem {self.name} gave no valid version in {MAX_DRAWS:,} draws. Check that "
            "it returns a Question, and that no mistake or wrong option equals the answer."
        )


def problem(*, minutes: int) -> Callable[[QuestionFactory], Problem]:
    """Declare a function as a problem. Write `@problem(minutes=5)` on the line above its `def`.

    Parameters
    ----------
    minutes : int
        The time that a prepared student needs.

    Returns
    -------
    callable
        A decorator for a function of `rng`. That function returns a `Question`, or returns None
        if the numbers that it drew are unsuitable, and is then called again.

    References
    ----------
    B. Grün and A. Zeileis (2009), "Automatic generation of exams in R", Journal of Statistical
    Software 29(10), describes this way of writing problems.

    Examples
    --------
    See the help of `montelab.problems`.
    """
    minutes = _validation.check_integer("minutes", minutes)

    def create_problem(make: QuestionFactory) -> Problem:
        _validation.check_callable("A problem", make, ("rng",), "It draws its numbers from rng.")
        return Problem(make.__name__, minutes, make)

    return create_problem
