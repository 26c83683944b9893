"""Check that the formulas and numbers in a slide's own text also occur in its lesson."""

import re
from collections.abc import Iterator

from nbformat import NotebookNode

from .lessons import Lesson, extract_output_text

MATH = re.compile(r"(?s)\$\$(.+?)\$\$|\$(.+?)\$")
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
LIST_MARKER = re.compile(r"(?m)^[> ]*\d+\. ")


def find_mismatches(text: str, source_cells: list[NotebookNode], lesson: Lesson) -> Iterator[str]:
    """Report each formula of `text` that `lesson` lacks, and each number `source_cells` lack."""
    lesson_formulas = "\n".join(map(_normalize_formula, MATH.finditer(lesson.prose)))
    numeric_formulas = []
    for math in MATH.finditer(text):
        formula = _normalize_formula(math)
        if not re.search(rf"(?<!\d)(?<!\d\.){re.escape(formula)}(?!\.?\d)", lesson_formulas):
            yield f"the formula {math[0]} is not in the lesson."
        if NUMBER.fullmatch(formula):
            numeric_formulas.append(math[0])

    source_text = " ".join(f"{cell.source} {extract_output_text(cell)}" for cell in source_cells)
    plain_text = LIST_MARKER.sub("", MATH.sub(" ", text))
    slide_numbers = _extract_numbers(" ".join([plain_text, *numeric_formulas]))
    for number in sorted(slide_numbers - _extract_numbers(source_text)):
        yield f"the number {number} is not in the slide's cells."


def _normalize_formula(math: re.Match[str]) -> str:
    """Strip a formula of its spacing, alignment marks and trailing punctuation."""
    return re.sub(r"\\[,;!]|\s|&", "", math[1] or math[2]).rstrip(".,")


def _extract_numbers(text: str) -> set[str]:
    """Find the numbers in `text`, and remove their thousands separators."""
    text = re.sub(r"(?<=\d)(\{,\}|_)(?=\d{3})", ",", text)
    return {number.replace(",", "") for number in NUMBER.findall(text)}
