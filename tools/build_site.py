"""Build the site, the slides and the book from the notebooks, into a directory for offline use.

Usage: uv run --group site python tools/build_site.py
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from publishing.book import build_book
from publishing.decks import copy_static_files, write_decks
from publishing.lessons import SITE_DIRECTORY, load_lessons
from publishing.pages import build_pages
from publishing.slider_images import build_sliders


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "output_directory", nargs="?", type=Path, default=SITE_DIRECTORY, help="default: _site"
    )
    output_directory = parser.parse_args().output_directory
    lessons = load_lessons()
    with tempfile.TemporaryDirectory() as temporary_directory:
        staging_directory = Path(temporary_directory, "site")
        sliders = build_sliders(lessons, staging_directory)
        for lesson in lessons:
            write_decks(lesson, sliders[lesson.number], staging_directory)
        copy_static_files(staging_directory)
        build_pages(lessons, sliders, staging_directory)
        build_book(lessons, staging_directory)
        # Delete stale pages only from the default directory: another may hold the user's files.
        if output_directory == SITE_DIRECTORY:
            shutil.rmtree(output_directory, ignore_errors=True)
        shutil.copytree(staging_directory, output_directory, dirs_exist_ok=True)
    print(f"Open {output_directory / 'index.html'}")


if __name__ == "__main__":
    main()
