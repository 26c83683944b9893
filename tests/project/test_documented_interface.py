"""The names, parameters, flags and extras that the user docs show still exist.

documented_interface.toml lists them. Add a line when the docs show a new one. Remove one only
with an upgrade step in CHANGELOG.md.
"""

import inspect
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import montelab as mc
from checkout import ROOT

INTERFACE = tomllib.loads(Path(__file__).with_name("documented_interface.toml").read_text())


def split_parameters(signature):
    """Split "a, b, *, c" into the positional parameters and the keyword-only parameters."""
    positional, _, keyword_only = signature.partition("*")
    return re.findall(r"\w+", positional), re.findall(r"\w+", keyword_only)


@pytest.mark.parametrize("name", INTERFACE["callables"])
def test_documented_callable_accepts_its_parameters(name):
    parameters = inspect.signature(pkgutil.resolve_name(f"montelab:{name}")).parameters
    positional, keyword_only = split_parameters(INTERFACE["callables"][name])
    actual_positional = [p.name for p in parameters.values() if p.kind != p.KEYWORD_ONLY]
    assert actual_positional[: len(positional)] == positional
    assert set(keyword_only) <= set(parameters)


@pytest.mark.parametrize("owner", INTERFACE["attributes"])
def test_documented_attributes_exist(owner):
    value = pkgutil.resolve_name(f"montelab:{owner}")
    names = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
    assert set(INTERFACE["attributes"][owner].split()) <= names


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_documented_flags_exist(command):
    usage = subprocess.check_output([sys.executable, "-m", "montelab", command, "-h"], text=True)
    assert set(INTERFACE["flags"][command].split()) <= set(re.findall(r"--[a-z-]+", usage))


def test_documented_extras_exist():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(INTERFACE["extras"]) <= set(project["optional-dependencies"])


def test_every_exported_name_is_listed():
    for prefix in ("examples", "homework", "plots", "problems"):
        constants = INTERFACE["attributes"].get(prefix, "").split()
        for name in getattr(mc, prefix).__all__:
            assert f"{prefix}.{name}" in INTERFACE["callables"] or name in constants
    for name in mc.__all__:
        assert name in INTERFACE["callables"] or inspect.ismodule(getattr(mc, name))
