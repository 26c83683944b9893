"""House style for the problem bank. Correctness is tested in tests/course/problems."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from montelab.problems import Choice, Number, Problem, Question, _bank

ROOT = Path(__file__).resolve().parents[2]

# For each lesson.
MIN_PROBLEMS = 6
MIN_NUMERIC_PROBLEMS = 3
MIN_AUTOGRADED_PROBLEMS = 4
MAX_SHORTEST_MINUTES = 2

# For each problem.
MIN_MARKS_PER_MINUTE = 0.5
MAX_MARKS_PER_MINUTE = 1.25
MIN_ALT_LENGTH = 31


def find_violations() -> Iterator[str]:
    """Yield "path: description" for each violation, judging a problem by its seed-0 version."""
    for path in _bank.find_problem_files(ROOT / "exercises" / "problems").values():
        relative_path = path.relative_to(ROOT).as_posix()
        problems = _bank.load_problems(path)
        questions = [problem.draw(0) for problem in problems]
        for violation in _find_lesson_violations(problems, questions):
            yield f"{relative_path}: {violation}"
        for problem, question in zip(problems, questions, strict=True):
            for violation in _find_problem_violations(problem, question):
                yield f"{relative_path}: {problem.name} {violation}"


def _find_lesson_violations(
    problems: Sequence[Problem], questions: Sequence[Question]
) -> Iterator[str]:
    """Check that a lesson has problems of every type and length."""
    part_types = [{type(part) for part in question.parts} for question in questions]
    autograded_minutes = [
        problem.minutes
        for problem, types in zip(problems, part_types, strict=True)
        if types <= {Number, Choice}
    ]
    numeric_count = sum(Number in types for types in part_types)
    for description, count, minimum in [
        ("problems", len(problems), MIN_PROBLEMS),
        ("problems with a Number part", numeric_count, MIN_NUMERIC_PROBLEMS),
        ("problems with no Written part", len(autograded_minutes), MIN_AUTOGRADED_PROBLEMS),
    ]:
        if count < minimum:
            yield f"has {count} {description}, expected at least {minimum}"
    if not any(Choice in types for types in part_types):
        yield "has no problem with a Choice part"
    if not any(question.figure or "```" in question.text for question in questions):
        yield "has no problem with a figure or a code block"
    if not any(minutes <= MAX_SHORTEST_MINUTES for minutes in autograded_minutes):
        yield f"has no problem with minutes <= {MAX_SHORTEST_MINUTES} and no Written part"


def _find_problem_violations(problem: Problem, question: Question) -> Iterator[str]:
    """Check one problem's time allowance, listed mistakes and alt text."""
    if not MIN_MARKS_PER_MINUTE <= question.marks / problem.minutes <= MAX_MARKS_PER_MINUTE:
        yield (
            f"has {question.marks} marks for minutes={problem.minutes}, expected "
            f"{MIN_MARKS_PER_MINUTE} to {MAX_MARKS_PER_MINUTE} marks a minute"
        )
    if any(isinstance(part, Number) and not part.mistakes for part in question.parts):
        yield "has a Number part with no mistakes listed"
    if question.figure and len(question.alt) < MIN_ALT_LENGTH:
        yield f"has alt text of {len(question.alt)} characters, expected at least {MIN_ALT_LENGTH}"
