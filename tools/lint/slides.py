"""The length and pacing of each deck, and the amount of text on each slide."""

import re
from collections.abc import Iterator

from publishing.lessons import Lesson, load_lessons
from publishing.outlines import OutlineError, Slide, parse_outline
from publishing.slide_consistency import MATH

MIN_SLIDES, MAX_SLIDES = 15, 26
MIN_MINUTES, MAX_MINUTES = 42, 50
MIN_OPTIONAL_MINUTES = 5
MIN_INCREMENTAL_SLIDES = 5
MAX_WORDS_PER_SLIDE = 65


def find_violations() -> Iterator[str]:
    for lesson in load_lessons():
        yield from (f"notebooks/{lesson.path.name}: {text}" for text in _check_outline(lesson))


def _check_outline(lesson: Lesson) -> Iterator[str]:
    try:
        decks = parse_outline(lesson)
    except OutlineError as error:
        yield from str(error).splitlines()
        return
    for lecture, slides in decks.items():
        yield from (f"deck {lecture.name} has {message}" for message in _check_deck(slides))


def _check_deck(slides: list[Slide]) -> Iterator[str]:
    if not MIN_SLIDES <= len(slides) <= MAX_SLIDES:
        yield f"{len(slides)} slides, expected {MIN_SLIDES} to {MAX_SLIDES}"
    minutes = sum(slide.minutes for slide in slides)
    if not MIN_MINUTES <= minutes <= MAX_MINUTES:
        yield f"{minutes:g} minutes, expected {MIN_MINUTES} to {MAX_MINUTES}"
    optional_minutes = sum(slide.minutes for slide in slides if slide.optional)
    if optional_minutes < MIN_OPTIONAL_MINUTES:
        yield f"{optional_minutes:g} optional minutes, expected at least {MIN_OPTIONAL_MINUTES}"
    incremental_count = sum(len(slide.fragments) > 1 for slide in slides)
    if incremental_count < MIN_INCREMENTAL_SLIDES:
        yield f"{incremental_count} slides with '...', expected at least {MIN_INCREMENTAL_SLIDES}"
    for slide in slides:
        word_count = len(re.findall(r"[\w'’.,]+", MATH.sub("x", slide.authored_text)))
        if word_count > MAX_WORDS_PER_SLIDE:
            yield f"{word_count} words on '{slide.title}', expected at most {MAX_WORDS_PER_SLIDE}"
        if not all(slide.fragments):
            yield f"a click that shows nothing on '{slide.title}'"
