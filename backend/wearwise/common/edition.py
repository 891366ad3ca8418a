"""Telling this code from any other release's, for results that are stored to be used again."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import scipy


@cache
def edition() -> bytes:
    """A hash of the package's source, and of the releases of the libraries that it calculates with."""
    digest = hashlib.blake2b(f"{np.__version__} {scipy.__version__}".encode(), digest_size=16)
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()
