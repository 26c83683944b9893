"""The format of the glossary's entries, and their agreement with the lessons."""

import re
from collections.abc import Iterator

from publishing.lessons import REFERENCE_DIRECTORY, load_lesson, load_lessons

MIN_ENTRIES = 201
STEM_LENGTH = 5  # Words are compared by this prefix, so that inflected forms match.
ENTRY = re.compile(r"\*\*(.+?)\.?\*\* .+ \[Lesson (\d+)\]")
EXAM_TERMS = [
    "almost sure convergence",
    "bonferroni's inequality",
    "consistent",
    "convergence in distribution",
    "convergence in probability",
    "coupon collector's problem",
    "critical value",
    "erlang distribution",
    "estimator",
    "family-wise error rate",
    "markov property",
    "null hypothesis",
    "plug-in principle",
    "relative error",
    "sample proportion",
    "sampling distribution",
    "statistical significance",
    "strictly convex",
]


def find_violations() -> Iterator[str]:
    glossary = load_lesson(REFERENCE_DIRECTORY / "glossary.ipynb").prose
    for message in _check_entries(glossary):
        yield f"notebooks/reference/glossary.ipynb: {message}"


def _check_entries(glossary: str) -> Iterator[str]:
    entries = []
    for line in glossary.splitlines():
        if entry := ENTRY.match(line):
            entries.append((entry[1].lower(), int(entry[2])))
        elif line.startswith("**"):
            yield f"expected '**Term.** Definition. [Lesson N]', got {line!r}"
    if len(entries) < MIN_ENTRIES:
        yield f"{len(entries)} entries, expected at least {MIN_ENTRIES}"
    for term in sorted(set(EXAM_TERMS) - {term for term, _ in entries}):
        yield f"no entry for {term!r}, which exams use"
    for lesson in load_lessons()[1:]:
        terms = [term for term, lesson_number in entries if lesson_number == lesson.number]
        if not terms:
            yield f"no entry refers to lesson {lesson.number}"
        prose = lesson.prose.lower()
        for term in terms:
            words = re.findall(r"\w+", term.partition(" (")[0])
            if not all(word[:STEM_LENGTH] in prose for word in words):
                yield f"{term!r} refers to lesson {lesson.number}, which does not use the term"
