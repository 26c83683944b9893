"""Check the course against its house style. Usage: uv run python tools/lint

Each module defines `find_violations()`, which yields one "path: what is wrong" per violation.
A module whose name starts with an underscore is not a check.
"""

import importlib
import pkgutil
from collections.abc import Iterator


def find_all_violations() -> Iterator[str]:
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            yield from importlib.import_module(f"{__name__}.{module.name}").find_violations()
