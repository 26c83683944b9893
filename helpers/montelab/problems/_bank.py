"""The problem bank: a directory with one file per lesson, such as lesson05.py."""

import functools
import runpy
from pathlib import Path

from .. import _course
from ._problem import Problem


def find_problem_files(directory: Path | None = None) -> dict[int, Path]:
    """Map lesson numbers to the problem files in `directory`, by default the course's bank."""
    directory = directory or _course.find_course_root() / "exercises" / "problems"
    paths = sorted(directory.glob("lesson[0-9][0-9].py"))
    return {int(path.stem.removeprefix("lesson")): path for path in paths}


@functools.cache
def load_problems(path: Path) -> tuple[Problem, ...]:
    """Execute the file at `path`, and return its problems in definition order."""
    namespace = runpy.run_path(str(path), run_name=f"montelab_problems_{path.stem}")
    return tuple(value for value in namespace.values() if isinstance(value, Problem))
