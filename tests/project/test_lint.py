"""`python tools/lint` runs every module of the package, and reports violations by path."""

import shutil
import subprocess
import sys

from checkout import ROOT
from publishing.lessons import is_image_output, load_lesson, write_notebook


def run_lint(root):
    command = [sys.executable, root / "tools/lint"]
    process = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    return process.returncode, process.stdout.splitlines()


def copy_lint(root, *check_modules):
    """Copy the tools to `root`, with only the named checks."""
    shutil.copytree(ROOT / "tools", root / "tools")
    for path in root.glob("tools/lint/[!_]*.py"):
        if path.stem not in check_modules:
            path.unlink()


def test_new_check_module_is_discovered_and_sets_exit_status(tmp_path):
    copy_lint(tmp_path)
    assert run_lint(tmp_path) == (0, [])
    (tmp_path / "tools/lint/new.py").write_text("def find_violations(): yield 'a.md: planted'")
    assert run_lint(tmp_path) == (1, ["a.md: planted"])


def test_short_alt_text_is_reported_with_its_path(tmp_path):
    copy_lint(tmp_path, "lessons")
    name = "notebooks/07_jensen.ipynb"
    lesson = load_lesson(ROOT / name)
    image = next(filter(is_image_output, lesson.outputs.values()))
    image.data["text/html"] = '<img alt="planted" src="data:image/png;base64,">'
    write_notebook(lesson.notebook, tmp_path / name)
    exit_status, lines = run_lint(tmp_path)
    assert exit_status == 1
    assert [line.partition(": ")[0] for line in lines if "planted" in line] == [name]
