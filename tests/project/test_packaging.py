"""The conda environment, the wheel and the editable install."""

import os
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

from checkout import ROOT
from montelab._cli import _copy

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def build_distribution(builder, project, output_directory, version="standard"):
    (archive_path,) = builder(str(project)).build(
        directory=str(output_directory), versions=[version]
    )
    return archive_path


def test_every_file_requires_the_same_python_version():
    version = (ROOT / ".python-version").read_text().strip()
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert PROJECT["requires-python"] == f">={version}"
    assert f"python={version}" in environment["dependencies"]
    assert f"Python {version}" in (ROOT / "README.md").read_text()


@pytest.fixture(scope="module")
def wheel_directory(tmp_path_factory):
    """The contents of a wheel built from the source distribution."""
    output_directory = tmp_path_factory.mktemp("build")
    with tarfile.open(build_distribution(SdistBuilder, ROOT, output_directory)) as sdist:
        sdist.extractall(output_directory / "sdist")
    (project,) = (output_directory / "sdist").iterdir()
    with zipfile.ZipFile(build_distribution(WheelBuilder, project, output_directory)) as wheel:
        wheel.extractall(output_directory / "installed")
    return output_directory / "installed"


def test_wheel_contains_exactly_the_packages(wheel_directory):
    assert {path.name.split("-")[0] for path in wheel_directory.iterdir()} == {
        "montelab",
        "montelab_instructor",
        "montelab_jupyter.py",
    }
    for root in (ROOT / "helpers", ROOT / "instructor"):
        for path in root.glob("montelab*/**/*.*[!c]"):  # Excludes .pyc files.
            assert (wheel_directory / path.relative_to(root)).read_bytes() == path.read_bytes()


def test_copy_command_uses_course_bundled_in_wheel(wheel_directory, tmp_path):
    (wheel_directory / "montelab/course/notebooks/from_the_wheel.txt").touch()
    subprocess.run(
        [sys.executable, "-m", "montelab", "copy", ".", "--solutions"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(wheel_directory)},
        check=True,
    )
    assert (tmp_path / "notebooks/from_the_wheel.txt").exists()
    notebooks = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("exercises/solutions/*.ipynb")]
    names = _copy.list_course_files(ROOT, solutions=True)
    assert notebooks and set(notebooks) <= {ROOT / name for name in names}
    assert [n for n in names if (tmp_path / n).read_bytes() != (ROOT / n).read_bytes()] == []


def test_editable_wheel_contains_only_source_paths(tmp_path):
    with zipfile.ZipFile(build_distribution(WheelBuilder, ROOT, tmp_path, "editable")) as wheel:
        (path_file,) = (
            name for name in wheel.namelist() if ".dist-info/" not in name and "/etc/" not in name
        )
        assert set(map(Path, wheel.read(path_file).decode().splitlines())) == {
            ROOT / "helpers",
            ROOT / "instructor",
        }


def test_wheel_checks_homework_and_enables_server_extension(wheel_directory, tmp_path):
    code = (
        "import montelab as mc; print(mc.__file__)\n"
        "print(mc.homework.check('phone-call', lambda rng, n, m: rng.exponential(m, n)).passed)"
    )
    environment = {**os.environ, "PYTHONPATH": str(wheel_directory)}
    stdout = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert stdout.decode().splitlines() == [str(wheel_directory / "montelab/__init__.py"), "True"]
    assert list(
        wheel_directory.glob("*.data/data/etc/jupyter/jupyter_server_config.d/montelab.json")
    )
