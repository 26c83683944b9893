"""`run_lesson` returns a lesson's variables and its calls of `explore`."""

import subprocess
import sys

import nbformat
import pytest
from nbformat import v4

from checkout import ROOT
from lesson_runner import run_lesson

SOURCE = """
from montelab import explore, plots, show

def draw_line(slope=2, dashed=False):
    ax = plots.axes()
    ax.plot([0, 1], [0, 6 / slope], "--" if dashed else "-")
    return ax

print("discarded")
show(draw_line())
explore(draw_line, slope=(0, 3), alt="A line.", dashed=False)
"""


@pytest.fixture
def lesson_path(tmp_path):
    path = tmp_path / "01_small.ipynb"
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(SOURCE)]), path)
    return path


def test_run_records_namespace_and_explore_calls_without_output(lesson_path, capsys):
    run = run_lesson(lesson_path)
    (call,) = run.explore_calls
    assert call.draw is run.namespace["draw_line"]
    values = {name: control.value for name, control in call.controls.items()}
    assert values == {"slope": 2, "dashed": False}
    assert call.initial_png.startswith(b"\x89PNG")
    assert capsys.readouterr().out == ""


def test_setting_a_control_propagates_drawing_errors(lesson_path):
    (call,) = run_lesson(lesson_path).explore_calls
    with pytest.raises(ZeroDivisionError):
        call.controls["slope"].value = 0


def test_lazy_imports_are_restored_after_each_run(lesson_path):
    """The first run in a new process precedes any use of the lazy imports, and the second not."""
    code = f"""
from pathlib import Path
import montelab
from lesson_runner import run_lesson
for _ in range(2):
    assert len(run_lesson(Path({str(lesson_path)!r})).explore_calls) == 1
    from montelab.plots._display import explore, show
    assert (montelab.explore, montelab.show) == (explore, show)
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tools", check=True)
