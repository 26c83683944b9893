"""The cache key of a lesson's slider images: a digest of everything that can affect them."""

import ast
import importlib.metadata
from pathlib import Path

import montelab
from montelab._files import compute_digest, fingerprint_cells

from .lessons import ROOT, Lesson

PACKAGE_DIRECTORY = Path(montelab.__file__).parent
CLI_MODULES = ("_cli", "__main__.py")  # The parts of the package that no lesson imports.
RENDERING_TOOLS = ("tools/lesson_runner.py", "tools/publishing/slider_images.py")
LIBRARIES = ("ipywidgets", "matplotlib", "numpy", "pillow", "scipy", "simpy")


def compute_dependency_digest() -> str:
    """Hash what all lessons depend on: the package, the tools, the data and library versions."""
    parts: list[str | bytes] = [importlib.metadata.version(name) for name in LIBRARIES]
    for path in sorted(PACKAGE_DIRECTORY.rglob("*.py")):
        relative_path = path.relative_to(PACKAGE_DIRECTORY)
        if relative_path.parts[0] not in CLI_MODULES:
            parts += [relative_path.as_posix(), _dump_syntax_tree(path)]
    parts += [_dump_syntax_tree(ROOT / name) for name in RENDERING_TOOLS]
    for path in sorted(ROOT.glob("notebooks/data/*.csv")):
        parts += [path.name, path.read_bytes()]
    return compute_digest(*parts)


def compute_cache_key(lesson: Lesson, dependency_digest: str) -> str:
    """Combine the lesson's number, its code cells and `dependency_digest` in a directory name."""
    code_digest = fingerprint_cells(cell for cell in lesson.cells if cell.cell_type == "code")
    return f"{lesson.number:02}-{compute_digest(code_digest, dependency_digest)[:12]}"


def _dump_syntax_tree(path: Path) -> str:
    """Serialize a module without comments, layout or docstrings, which `optimize=2` removes."""
    return ast.dump(ast.parse(path.read_bytes(), optimize=2))
