"""Keep stored pickles loadable. A pickle refers to each class by its module and name."""

import sys
import types
from collections.abc import Callable
lazy import pkgutil

# Modules that pickles of format versions 1 to 3 refer to, and that no longer exist.
REMOVED_MODULES = """
    _comparing _coverage _diagram _generators _rejection _two_stage _running _running._table
    _sampling _sampling._generators _sampling._rejection _studies _studies._comparing
    _studies._coverage _studies._diagram _studies._estimate _studies._two_stage
""".split()

# The current location of each object that those pickles load from a removed module.
CURRENT_LOCATIONS = {
    "Comparison": "montelab:Comparison",
    "Coverage": "montelab:Coverage",
    "InfluenceDiagram": "montelab:InfluenceDiagram",
    "LCG": "montelab:LCG",
    "LFSR": "montelab:LFSR",
    "TwoStage": "montelab:TwoStage",
    "Estimates": "montelab._results:Estimates",
    "Node": "montelab._influence_diagram:Node",
    "RejectionModel": "montelab._samplers._rejection:RejectionModel",
    "_Differences": "montelab._estimators._compare:_Differences",
    "named": "montelab._outcome_table:create_outcome_table",
    "with_columns": "montelab._outcome_table:create_outcome_table",
}


class _RemovedModule(types.ModuleType):
    """Resolves the names in `CURRENT_LOCATIONS` for the unpickler."""

    def __getattr__(self, name: str) -> object:
        if name not in CURRENT_LOCATIONS:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(CURRENT_LOCATIONS[name])


def register_removed_modules() -> None:
    """Let the unpickler import each of `REMOVED_MODULES`."""
    for name in REMOVED_MODULES:
        sys.modules[f"montelab.{name}"] = _RemovedModule(f"montelab.{name}")


def set_public_module[T: type](module_name: str) -> Callable[[T], T]:
    """Make pickles refer to a class by its public name, so that moving it needs no migration."""

    def set_class_module(cls: T) -> T:
        cls.__module__ = module_name
        return cls

    return set_class_module
