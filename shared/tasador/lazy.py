"""Lets a package offer names without importing their modules until one is used.

A package imports the same names under `if TYPE_CHECKING`, for type checkers and editors.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

IMPORTED_AT = time.time()
"""When this process began to load the package. A file edited later may have been loaded in either state."""


def lazy_names(package: str, names_by_module: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A `__getattr__` for the package. The modules are named relative to it."""
    module_of = {name: module for module, names in names_by_module.items() for name in names}

    def find(name: str) -> Any:
        if name not in module_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{module_of[name]}"), name)

    return find
