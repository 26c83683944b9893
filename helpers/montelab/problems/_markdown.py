"""Format a question and its solution as Markdown, the source of every other format."""

import string
from collections.abc import Iterator

from ._parts import Choice, Number, Part
from ._problem import Question
from ._templates import format_decimal


def iter_labelled_parts(question: Question) -> Iterator[tuple[str, Part]]:
    """Yield each part with its label, such as "**(a)** ". A single part has an empty label."""
    for letter, part in zip(string.ascii_lowercase, question.parts, strict=False):
        label = f"**({letter})** " if len(question.parts) > 1 else ""
        yield label, part


def format_marks(marks: int) -> str:
    return "1 mark" if marks == 1 else f"{marks} marks"


def format_question(question: Question, figure_markup: str = "") -> str:
    """Format all parts. `figure_markup` is the Markdown or HTML that displays the figure."""
    parts = [format_part(label, part) for label, part in iter_labelled_parts(question)]
    return join_paragraphs(question.text, figure_markup, *parts)


def format_part(label: str, part: Part) -> str:
    """Format one part with any options. A single part's marks appear in the heading instead."""
    prompt = label + part.text
    if label:
        ends_in_block = part.text.endswith(("$$", "|", "```"))
        separator = "\n\n" if ends_in_block else " "
        prompt += f"{separator}*({format_marks(part.marks)})*"
    if not isinstance(part, Choice):
        return prompt
    options = [f"**{letter}.** {text}" for letter, text in part.options.items()]
    return join_paragraphs(prompt, *options)


def format_solution(question: Question) -> str:
    """Format the worked solution of every part."""
    parts = iter_labelled_parts(question)
    return join_paragraphs(*(label + format_part_solution(part) for label, part in parts))


def format_part_solution(part: Part) -> str:
    """Format one part's answer, its worked solution and the results of common mistakes."""
    if isinstance(part, Number):
        mistakes = [
            f"- An answer of ${format_decimal(value)}$ is wrong. {explanation}"
            for explanation, value in part.mistakes.items()
        ]
        return join_paragraphs(f"The answer is ${part.key}$.", part.solution, "\n".join(mistakes))
    if isinstance(part, Choice):
        mistakes = [
            f"- Option {letter} is wrong. {part.wrong[option]}"
            for letter, option in part.options.items()
            if letter != part.key
        ]
        return join_paragraphs(f"The answer is {part.key}.", part.solution, "\n".join(mistakes))
    return part.solution


def join_paragraphs(*texts: str) -> str:
    return "\n\n".join(text for text in texts if text)
