"""A worksheet's evidence as bytes, which a worker stores for the web processes."""

import io
import pickle
from typing import Any

from typing_extensions import override

from wearwise.common.edition import edition
from wearwise.common.errors import WearwiseError

# Unpickling calls what the bytes name. These only calculate, so that the database gives no way onto a server's machine.
_CALCULATING = ("planning", "methods", "specs", "domain", "reliability")
_FROM_LIBRARIES = {
    ("datetime", "date"),
    ("datetime", "datetime"),
    ("functools", "partial"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
}


def pack(value: object) -> bytes:
    """Pickle a value, behind a hash of this release's code."""
    return edition() + pickle.dumps(value, protocol=5)


def unpack(frozen: bytes) -> Any:
    """What was packed. It refuses another release's bytes, and any that name more than calculating code."""
    stream = io.BytesIO(frozen)
    if stream.read(len(edition())) != edition():
        raise WearwiseError("This evidence was made by another release of Wearwise.")
    return _Unpickler(stream).load()


class _Unpickler(pickle.Unpickler):
    @override
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _FROM_LIBRARIES:
            return super().find_class(module, name)
        if f"{module}.".startswith(tuple(f"wearwise.{each}." for each in _CALCULATING)) and "." not in name:
            named = super().find_class(module, name)
            if getattr(named, "__module__", None) == module:
                return named
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a worksheet's evidence")
