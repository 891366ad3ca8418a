"""Cutting a file into parts at places that its content chooses, known as content-defined chunking.

Rows that are added, dropped or changed alter only the parts that they lie in. So tonight's export has most of its
parts in common with last night's, unless it is packed, as a workbook is.
"""

from collections.abc import Iterator
from typing import IO
from zlib import crc32

import numpy as np

_READ_BYTES = 2**21
_SHORTEST, _USUAL, _LONGEST = 2**11, 2**13, 2**18


def cut(file: IO[bytes]) -> Iterator[list[bytes]]:
    """The file's parts in order, some at a time."""
    file.seek(0)
    rest = b""
    while more := file.read(_READ_BYTES):
        content, start, parts = rest + more, 0, []
        for end in _ends(content):
            if end - start >= _SHORTEST:
                parts += _bounded(content[start:end])
                start = end
        *whole, rest = _bounded(content[start:]) or [b""]
        yield parts + whole
    if rest:
        yield [rest]


def _ends(content: bytes) -> list[int]:
    """Those of the lines that may end a part. A line's chance is in proportion to its length."""
    # JSON is often written on one line.
    lines = content.split(b"\n" if content.count(b"\n") > len(content) // _LONGEST + 1 else b"}")[:-1]
    lengths = np.fromiter(map(len, lines), np.int64, len(lines)) + 1
    draws = np.fromiter(map(crc32, lines), np.int64, len(lines)) % _USUAL
    return [*map(int, np.cumsum(lengths)[draws < lengths])]


def _bounded(content: bytes) -> list[bytes]:
    return [content[start : start + _LONGEST] for start in range(0, len(content), _LONGEST)]
