"""Follow the nbgrader workflow of docs/grading.md, with its own settings and commands."""

import csv
import html
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest

from checkout import ROOT
from montelab.homework import check
from montelab_instructor.cell_roles import classify_cell

_, GUIDE = re.split(r"(?m)^## .*nbgrader.*", (ROOT / "docs/grading.md").read_text())
CHECKS = ["phone-call", "table-lookup", "disc", "cafe-order", "seed-distance", "turbine-power"]


def find_documented_path(directory):
    return re.search(rf"`({directory}/\S+\.ipynb)`", GUIDE)[1]


def create_solved_notebook(blank_path, **changes):
    """Fill in the solutions. Each of `changes` is a cell's new source, or None to delete it."""
    notebook = nbformat.read(blank_path, as_version=4)
    solutions = nbformat.read(*ROOT.glob("exercises/solutions/hw03_*.ipynb"), as_version=4)
    answers = (
        cell.source for cell in solutions.cells if classify_cell(cell) in ("answer", "words")
    )
    for cell in notebook.cells:
        if cell.id.startswith(("answer-", "words-")):
            cell.source = next(answers)
        cell.source = changes.pop(cell.id.replace("-", "_"), cell.source)
    assert not changes
    notebook.cells = [cell for cell in notebook.cells if cell.source is not None]
    return nbformat.writes(notebook)


def create_submissions(release_path):
    """Return notebooks in grading order, so that the invalid ones precede the valid one."""
    return {
        "a-broken": release_path.read_text()[:500],
        "b-partial": create_solved_notebook(
            ROOT / find_documented_path("exercises"),
            answer_1="def phone_call(rng, n, mean):\n    return rng.exponential(1 / mean, n)",
            check_phone_call="pass",
            answer_5="def seed_distance(rng, n, power)\n    no colon",
            answer_6="def turbine_power(rng, n, scale, shape):\n    raise NotImplementedError",
            check_disc=None,
        ),
        "c-correct": create_solved_notebook(release_path),
    }


@pytest.fixture(scope="module")
def nbgrader_run(needs, tmp_path_factory):
    needs("nbgrader", "--extra nbgrader")
    from nbgrader.api import Gradebook

    directory = tmp_path_factory.mktemp("class")
    config_directory = str(tmp_path_factory.mktemp("settings"))
    environment = os.environ | dict.fromkeys(["JUPYTER_CONFIG_DIR", "IPYTHONDIR"], config_directory)

    def run_commands(block):
        return [
            subprocess.run(
                [sys.executable, "-m", *command.split()],
                cwd=directory,
                env=environment,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=600,
            )
            for command in block.splitlines()
        ]

    def prepare_path(name):
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        return directory / name

    (settings,) = re.findall(r"(?s)```python\n(.*?)```", GUIDE)
    release_commands, autograde_commands, export_commands = re.findall(
        r"(?s)```sh\n(.*?)```", GUIDE
    )
    prepare_path("nbgrader_config.py").write_text(settings)
    shutil.copy(
        ROOT / find_documented_path("exercises"), prepare_path(find_documented_path("source"))
    )
    (release_process,) = run_commands(release_commands)
    assert release_process.returncode == 0, release_process.stderr

    release_path = directory / find_documented_path("release")
    for student, text in create_submissions(release_path).items():
        name = find_documented_path("submitted").replace("STUDENT", student)
        prepare_path(name).write_text(text)
    (autograde_process,) = run_commands(autograde_commands)

    with Gradebook(f"sqlite:///{directory / 'gradebook.db'}") as book:
        passed_checks, pending_students = {}, set()
        for submission in book.assignment_submissions("hw03"):
            grades, student = submission.notebooks[0].grades, submission.student.id
            passed_checks[student] = {g.name.removeprefix("check-") for g in grades if g.score}
            if any(g.needs_manual_grade for g in grades if g.name == "words-1"):
                pending_students.add(student)
        written_grade = book.find_grade("words-1", release_path.stem, "hw03", "c-correct")
        written_grade.manual_score = 1
        book.db.commit()
    for process in run_commands(export_commands):
        assert process.returncode == 0, process.stderr
    return SimpleNamespace(
        directory=directory,
        release_path=release_path,
        autograde_process=autograde_process,
        passed_checks=passed_checks,
        pending_students=pending_students,
    )


def test_released_notebook_equals_the_blank_set(nbgrader_run):
    released_sources, blank_sources = (
        [cell.source for cell in nbformat.read(path, as_version=4).cells]
        for path in (nbgrader_run.release_path, ROOT / find_documented_path("exercises"))
    )
    assert released_sources == blank_sources


def test_only_correct_answers_pass(nbgrader_run):
    assert nbgrader_run.passed_checks == {
        "a-broken": set(),
        "b-partial": {"table-lookup", "disc", "cafe-order"},
        "c-correct": set(CHECKS),
    }, nbgrader_run.autograde_process.stderr


def test_written_answers_need_manual_grading(nbgrader_run):
    assert nbgrader_run.pending_students - {"a-broken"} == {"b-partial", "c-correct"}


def test_only_the_truncated_notebook_is_reported(nbgrader_run):
    assert nbgrader_run.autograde_process.returncode != 0
    assert re.findall(r"error .* for student '(.+)'", nbgrader_run.autograde_process.stderr) == [
        "a-broken"
    ]


def test_exported_csv_contains_the_scores(nbgrader_run):
    with open(nbgrader_run.directory / "marks.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    scores = {row["student_id"]: float(row["score"]) for row in rows}
    assert scores == {"a-broken": 0, "b-partial": 3, "c-correct": 7}
    assert {float(row["max_score"]) for row in rows} == {8}


def test_feedback_contains_the_hint(nbgrader_run):
    (page,) = nbgrader_run.directory.glob("feedback/b-partial/hw03/*.html")
    hint = check("phone-call", lambda rng, n, mean: rng.exponential(1 / mean, n)).hint
    assert hint and " ".join(hint.split()) in " ".join(html.unescape(page.read_text()).split())
