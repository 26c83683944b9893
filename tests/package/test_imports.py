"""Imports follow the layers in one direction, and heavy libraries load only when they are used."""

import ast
import graphlib
import importlib.util
import subprocess
import sys

import pytest

from checkout import ROOT

# Each layer may import only from itself and from the layers before it.
LAYERS = """
    _pickle_migration _validation _warnings _results _seeds _outcome_table _progress _files _course
    _samplers _intervals _engine _variance_reduction _estimators examples plots _influence_diagram
    problems homework __init__ montelab_instructor _cli __main__
""".split()


def build_import_graph(*source_roots):
    """Map each module under `source_roots` to the modules there that it imports."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts): path
        for root in source_roots
        for path in root.glob("montelab*/**/*.py")
    }
    graph = {}
    for module, path in paths.items():
        imports = []
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imports += [(alias.name, "") for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                relative_name = "." * node.level + (node.module or "")
                source = importlib.util.resolve_name(relative_name, module.rpartition(".")[0])
                imports += [(source, alias.name) for alias in node.names]
        graph[module] = set()
        for source, name in imports:
            candidates = [
                f"{source}.{name}",
                f"{source}.{name}.__init__",
                source,
                f"{source}.__init__",
            ]
            graph[module].update([candidate for candidate in candidates if candidate in paths][:1])
    return graph


def get_layer_index(module):
    package, submodule, *_ = module.split(".")
    return LAYERS.index(submodule if package == "montelab" else package)


def find_upward_imports(graph):
    edges = [(module, imported) for module in graph for imported in graph[module]]
    return [(a, b) for a, b in edges if get_layer_index(b) > get_layer_index(a)]


def list_loaded_modules(code):
    command = [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"]
    return set(subprocess.check_output(command, text=True).split())


def test_imports_follow_the_layers_and_have_no_cycle():
    graph = build_import_graph(ROOT / "helpers", ROOT / "instructor")
    assert find_upward_imports(graph) == []
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


@pytest.mark.parametrize(
    "statement",
    [
        "from ..plots import axes",
        "lazy from .. import plots",
        "def f():\n    import montelab.plots",
        "from montelab import estimate",
    ],
)
def test_an_upward_import_is_detected(tmp_path, statement):
    for name, source in {"__init__": "", "plots/__init__": "", "_engine/_a": statement}.items():
        path = tmp_path / "montelab" / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(source)
    edges = find_upward_imports(build_import_graph(tmp_path))
    assert [module for module, _ in edges] == ["montelab._engine._a"]


def test_importing_the_package_loads_no_numerical_library():
    assert not list_loaded_modules("import montelab") & {"numpy", "scipy"}


def test_estimate_loads_no_heavy_library():
    loaded = list_loaded_modules("import montelab as mc; mc.estimate(mc.examples.river(), 9)")
    assert "scipy.special" in loaded
    assert not loaded & {"matplotlib", "ipywidgets", "IPython", "scipy.stats", "joblib", "tqdm"}


def test_notebooks_never_load_the_instructor_package():
    loaded = list_loaded_modules("from montelab import *; homework.check('phone-call', ...)")
    assert "montelab.plots" in loaded
    assert "montelab_instructor" not in loaded
