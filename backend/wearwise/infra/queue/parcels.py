"""Work and its results as bytes, for passing between workers through the database."""

import hashlib
import io
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from typing_extensions import override

import wearwise
from wearwise.common.errors import WearwiseError

# Unpickling calls what a parcel names. These only calculate, so that the database gives no way onto a worker's machine.
_CALCULATING = (
    "planning",
    "methods",
    "specs",
    "domain",
    "reliability",
    "features.plans.details",
    "features.plans.packing",
)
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


def unpack(parcel: bytes) -> Any:
    """The value in a parcel. It refuses another release's parcel, and one that names anything but calculating code."""
    stream = io.BytesIO(parcel)
    if stream.read(len(edition())) != edition():
        raise WearwiseError("This part was made by another release of Wearwise.")
    return _Unpickler(stream).load()


@cache
def edition() -> bytes:
    """A hash of the package's source, so that a plan is never put together from the work of two releases."""
    sources = sorted(Path(wearwise.__file__).parent.rglob("*.py"))
    return hashlib.blake2b(b"".join(path.read_bytes() for path in sources), digest_size=16).digest()


class _Unpickler(pickle.Unpickler):
    @override
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _FROM_LIBRARIES:
            return super().find_class(module, name)
        if f"{module}.".startswith(tuple(f"wearwise.{each}." for each in _CALCULATING)) and "." not in name:
            named = super().find_class(module, name)
            if getattr(named, "__module__", None) == module:
                return named
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a parcel")
