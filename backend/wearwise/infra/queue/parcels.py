"""Work and its results as bytes, for passing between workers through the database."""

import hashlib
import io
import pickle
from functools import cache
from pathlib import Path
from typing import Any

import wearwise
from wearwise.common.errors import WearwiseError

# Unpickling calls what a parcel names. These only calculate, so that the database gives no way onto a worker's machine.
_CALCULATING = ("planning", "methods", "specs", "domain", "reliability", "features.plans.details")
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
    return _edition() + pickle.dumps(value, protocol=5)


def unpack(parcel: bytes) -> Any:
    stream = io.BytesIO(parcel)
    if stream.read(len(_edition())) != _edition():
        raise WearwiseError("This part was made by another release of Wearwise.")
    return _Unpickler(stream).load()


@cache
def _edition() -> bytes:
    """Of the code itself: a plan must not be put together from the work of two releases."""
    sources = sorted(Path(wearwise.__file__).parent.rglob("*.py"))
    return hashlib.blake2b(b"".join(path.read_bytes() for path in sources), digest_size=16).digest()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _FROM_LIBRARIES:
            return super().find_class(module, name)
        if f"{module}.".startswith(tuple(f"wearwise.{each}." for each in _CALCULATING)) and "." not in name:
            found = super().find_class(module, name)
            if getattr(found, "__module__", None) == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a parcel")
