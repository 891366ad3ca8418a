"""Wearwise: maintenance decisions from asset records.

The public Python interface is the names in this module's `__all__` and in `wearwise.batch.__all__`.
Every other module is internal, and may change in any release.
"""

from collections.abc import Mapping
from typing import Any

from wearwise.common.errors import InputError, WearwiseError

__version__ = "0.1.0"
__all__ = ["InputError", "WearwiseError", "__version__", "batch", "solve"]


def solve(method: str, input: Mapping[str, Any]) -> dict[str, Any]:
    """Run a catalogue method and return its result as plain JSON values.

    Raises `InputError`, naming the field and the cause, where the input is wrong or allows no answer.
    """
    # Imported on first use, so that `wearwise --help` does not wait for SciPy.
    from wearwise.methods.catalogue import find_method

    result: dict[str, Any] = find_method(method).solve(input).model_dump(mode="json")
    return result


def __getattr__(name: str) -> Any:
    if name == "batch":
        from importlib import import_module

        return import_module("wearwise.batch")
    raise AttributeError(f"module 'wearwise' has no attribute {name!r}")
