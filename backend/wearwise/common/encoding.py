"""Typed values as bytes: JSON, followed by the bytes of any arrays.

The reader states the type, and the bytes are checked against it. So unlike a pickle, they can name no code.
"""

import json
import math
from functools import cache
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter
from pydantic_core import to_json

_Value = TypeVar("_Value")

# No stored text has a NUL, so no name of the user's can pass for this key.
_ARRAY = "\0"


def encode(value: object) -> bytes:
    """Takes named tuples, dataclasses, models, containers and arrays. But for sets, equal values give equal bytes."""
    arrays = bytearray()

    def plain(unknown: Any) -> Any:
        if isinstance(unknown, np.generic):
            return unknown.item()
        if not isinstance(unknown, np.ndarray) or unknown.dtype.hasobject:
            raise TypeError(f"{type(unknown).__name__} cannot be encoded")
        place = {_ARRAY: [unknown.dtype.str, unknown.shape, len(arrays)]}
        arrays.extend(unknown.tobytes())
        return place

    text = to_json(value, fallback=plain, inf_nan_mode="constants")
    return b"".join([text, b"\n", arrays])


def decode(of_type: type[_Value], encoded: bytes) -> _Value:
    """The value that was encoded."""
    end = encoded.index(b"\n")

    def restored(fields: dict[str, Any]) -> Any:
        if _ARRAY not in fields:
            return fields
        dtype, shape, offset = fields[_ARRAY]
        # A copy, or one small array would keep all the bytes in memory.
        return np.frombuffer(encoded, dtype, math.prod(shape), end + 1 + offset).reshape(shape).copy()

    (value,) = _adapter(of_type).validate_python([json.loads(encoded[:end], object_hook=restored)])  # type: ignore[arg-type]
    return value  # type: ignore[no-any-return]


@cache
def _adapter(of_type: Any) -> TypeAdapter[Any]:
    # Within a tuple, since a dataclass or a model would refuse the configuration.
    return TypeAdapter(tuple[of_type], config=ConfigDict(arbitrary_types_allowed=True))
