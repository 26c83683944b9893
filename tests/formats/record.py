"""Record what users store with a release, as fixtures for test_formats.py.

Check the release out in a directory of its own, and run:

    PYTHONPATH=CHECKOUT/helpers:CHECKOUT/instructor python tests/formats/record.py CHECKOUT VERSION

It uses only documented names and commands, so that it runs on any release.
"""

import argparse
import csv
import dataclasses
import json
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import montelab as mc
from montelab.examples import cereal_cards, food_bank, four_dice

HOMEWORK = "hw03_sampling_methods.ipynb"
GRADEBOOK = """Student,ID,Homework 4 (2),Homework 3 (1)
Points Possible,,8,8
"Lee, Ann",101,,
"Müller, Bob",102,,
"Roy, Cy",103,,
"""


def serialize(value):
    """Convert a result to JSON data."""
    if dataclasses.is_dataclass(value):
        return {f.name: serialize(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, mc.problems.Question):
        return {name: serialize(getattr(value, name)) for name in ("text", "parts", "alt", "marks")}
    if isinstance(value, dict):
        return {str(key): serialize(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [serialize(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def sample_outputs(rng, n):
    return pd.DataFrame({"total": four_dice(rng, n), "constant": np.ones(n)})


def estimate_dice_total(rng):
    return mc.estimate(four_dice, 20, rng=rng)


def create_results():
    """Create one result of each type, including results with warnings."""
    skewed_sample = np.random.default_rng(5).exponential(size=20) ** 3
    return {
        "Estimate": mc.mean_ci(skewed_sample),
        "Estimate from auto sampling": mc.estimate(food_bank, 4096, sampling="auto", rng=1),
        "Estimates": mc.estimate(sample_outputs, 300, rng=2),
        "Comparison": mc.compare({25: food_bank, 30: four_dice, 35: cereal_cards}, 3000, rng=3),
        "Coverage": mc.coverage(estimate_dice_total, 14, repeats=8, rng=4),
        "TwoStage": mc.two_stage(cereal_cards, 0.02, rng=5),
        "OutcomeTable": mc.simulate(sample_outputs, 3, rng=6),
        "Result": mc.homework.check("phone-call", lambda rng, n, mean: rng.random(n)),
        "Practice": mc.homework.practice(5, rng=1),
        "Choice": mc.problems.Choice("Which?", "a", wrong={"b": "No."}, marks=1, solution="a"),
    }


def create_models():
    """Create the generators and models that can be pickled, from importable functions."""
    diagram = mc.InfluenceDiagram()
    diagram.decision("order")
    diagram_with_nodes = mc.InfluenceDiagram()
    diagram_with_nodes.chance(four_dice)
    diagram_with_nodes.decision("order", observes=["four_dice"])
    return {
        "LCG": mc.LCG(16807, 0, 2**31 - 1, 1),
        "LFSR": mc.LFSR([16, 14, 13, 11], 44257),
        "InfluenceDiagram": diagram,
        "InfluenceDiagram with a chance node": diagram_with_nodes,
        "rejection": mc.rejection(np.ones_like, food_bank, np.ones_like, 2),
    }


def describe_homework(checkout):
    """List each blank set's exercises, and the ids and points of its nbgrader cells."""
    descriptions = {}
    for path in sorted(checkout.glob("exercises/hw*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        grading = [cell["metadata"]["nbgrader"] for cell in cells if cell["metadata"]]
        descriptions[path.name] = {
            "exercises": re.findall(r'(?m)^check\("([^"]+)"', code),
            "cells": " ".join(f"{cell['grade_id']}:{cell.get('points', 0)}" for cell in grading),
        }
    return descriptions


def create_submission(checkout, solved_count, written_answer):
    """Return a set with its first `solved_count` exercises and every written question answered."""
    solved_cells = json.loads((checkout / "exercises/solutions" / HOMEWORK).read_bytes())["cells"]
    sources = ["".join(cell["source"]) for cell in solved_cells]
    solutions = [re.sub(r" *# (BEGIN|END) SOLUTION\n?", "", s) for s in sources if "# BEGIN" in s]
    notebook = json.loads((checkout / "exercises" / HOMEWORK).read_bytes())
    answer_cells = [cell for cell in notebook["cells"] if cell["id"].startswith("answer-")]
    for cell, solution in zip(answer_cells, solutions[:solved_count], strict=False):
        cell["source"] = solution
    for cell in notebook["cells"]:
        if cell["id"].startswith("words-"):
            cell["source"] = f"{written_answer} ({cell['id']})"
    return json.dumps(notebook)


def edit_csv(path, changes):
    """Update rows of a CSV file. `changes` maps a row's index to its new values."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | changes.get(index, {}) for index, row in enumerate(rows))


def record_marks(checkout, directory):
    """Grade three submissions twice, entering manual marks and an override between the runs."""
    files = {
        "export.csv": GRADEBOOK,
        "in/leeann_101_901_hw03.ipynb": create_submission(checkout, 6, "It is monotone."),
        "in/leeann_101_902_proof.png": "a photograph",
        "in/müllerbob_102_904_hw03.ipynb": create_submission(checkout, 5, "Siehe $F^{-1}$."),
        "in/roycy_103_905_hw03.ipynb": create_submission(checkout, 2, "I am not sure."),
    }
    (directory / "in").mkdir()
    for name, text in files.items():
        (directory / name).write_text(text)
    command = [sys.executable, "-m", "montelab", *"grade in --out out --sheet export.csv".split()]
    subprocess.run(command, cwd=directory, check=True)
    marks = [1, 0.5, 0, 0.75, 0.25]  # The sixth answer stays unmarked.
    changes = {i: {"mark": mark, "comment": f"Größe {i}"} for i, mark in enumerate(marks)}
    edit_csv(directory / "out/hand_marks.csv", changes)
    edit_csv(directory / "out/overrides.csv", {2: {"score": 4.5, "comment": "Raised on appeal"}})
    subprocess.run(command, cwd=directory, check=True)
    class_page = directory / "out/index.html"  # It names the temporary directory.
    class_page.write_text(class_page.read_text().replace(f"{directory.resolve()}/", ""))


def write_json(path, mapping):
    lines = ",\n".join(f"{json.dumps(str(key))}: {json.dumps(mapping[key])}" for key in mapping)
    path.write_text(f"{{\n{lines}\n}}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("version", help="the format version, which names the new directory")
    options = parser.parse_args()
    checkout = options.checkout.resolve()
    if not Path(mc.__file__).is_relative_to(checkout):
        parser.error(f"montelab is imported from {mc.__file__}. Set PYTHONPATH to the checkout's.")

    directory = Path(__file__).parent / options.version
    directory.mkdir()
    lessons = sorted(path.name for path in checkout.glob("notebooks/*.ipynb"))
    write_json(directory / "lessons.json", dict(enumerate(lessons)))
    write_json(directory / "homework.json", describe_homework(checkout))
    shutil.copy(checkout / "exercises" / HOMEWORK, directory / "hw03.ipynb")
    results = create_results()
    write_json(directory / "pickled.json", serialize(results))
    (directory / "objects.pickle").write_bytes(pickle.dumps(results | create_models()))
    with tempfile.TemporaryDirectory() as scratch:
        record_marks(checkout, Path(scratch))
        shutil.make_archive(str(directory / "marks"), "zip", scratch)


if __name__ == "__main__":
    main()
