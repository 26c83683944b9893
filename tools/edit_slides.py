"""Edit the outline of a lesson's slides, which is stored in the notebook's metadata.

If FILE does not exist, the outline is written to it. If it does exist, the outline in it is checked
against the lesson and stored in the notebook, and the lesson's decks are built in _site/slides.

A `from:` line is exported as `from: CELL_ID | the cell's opening words`, where the words are only a
comment. To refer to another cell, replace the whole line with `from: some words of that cell`.
"""

import argparse
import sys
from pathlib import Path

from publishing.decks import copy_static_files, write_decks
from publishing.lessons import SITE_DIRECTORY, load_lesson, write_notebook
from publishing.outlines import OutlineError, export_outline, import_outline
from publishing.slider_images import build_sliders


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook", type=Path, help="a lesson")
    parser.add_argument("outline_path", metavar="FILE", type=Path, help="the outline, as text")
    options = parser.parse_args()
    lesson = load_lesson(options.notebook)
    if not options.outline_path.exists():
        options.outline_path.write_text(export_outline(lesson) + "\n")
        print(f"Edit {options.outline_path}, and then run this command again.")
        return

    try:
        import_outline(lesson, options.outline_path.read_text(encoding="utf-8-sig"))
        sliders = build_sliders([lesson], SITE_DIRECTORY)[lesson.number]
        deck_paths = write_decks(lesson, sliders, SITE_DIRECTORY)
    except OutlineError as error:
        sys.exit(f"{error}\n{lesson.path.name} was not changed.")
    copy_static_files(SITE_DIRECTORY)
    write_notebook(lesson.notebook, lesson.path)
    print("Stored. Open", *deck_paths)


if __name__ == "__main__":
    main()
