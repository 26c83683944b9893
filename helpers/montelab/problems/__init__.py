"""Parameterized pencil-and-paper problems: each is written once and drawn with new numbers.

`homework.practice` and `montelab exam` both draw from the bank in exercises/problems. A problem is
a function that chooses its numbers and returns a `Question`:

>>> import numpy as np
>>> from montelab.problems import Number, Question, problem
>>> @problem(minutes=2)
... def standard_error(rng):
...     sd = rng.integers(2, 10)
...     n = rng.choice([25, 100, 400])
...     error = sd / np.sqrt(n)
...     return Question(
...         "An outcome has standard deviation <<sd>>.",
...         Number(
...             "Find the standard error of the mean of <<n>> replications.",
...             error,
...             marks=2,
...             solution=r"It is $<<sd>>/\\sqrt{<<n>>} = <<error>>$.",
...         ),
...         values=locals(),
...     )
>>> print(standard_error.draw(1).text)
An outcome has standard deviation 5.
"""

from ._parts import Choice, Number, Written
from ._problem import Problem, Question, problem

__all__ = ["Choice", "Number", "Problem", "Question", "Written", "problem"]
