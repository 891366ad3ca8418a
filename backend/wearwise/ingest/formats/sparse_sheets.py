"""Closing up the empty rows and columns of an XLSX workbook.

Calamine holds a sheet as a full rectangle, so one stray cell far from the others would take gigabytes.
"""

import io
import re
import zipfile
from typing import IO, NamedTuple

_SHEET = re.compile(r"worksheets[/\\][^/\\]+\.xml$", re.IGNORECASE)
_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])[^<>]*(?<!/)>")
_ADDRESS = re.compile(rb"""(?<=\sr=["'])([A-Za-z]{1,3})(\d{1,10})""")
_LETTERS = 26


class ClosedUp(NamedTuple):
    """A workbook with its cells moved up and left. For each of its rows and columns: where it was, counting from 0."""

    content: IO[bytes]
    rows: list[int]
    columns: list[int]


def closed_up(workbook: IO[bytes]) -> ClosedUp | None:
    """None if a cell does not state its address."""
    with zipfile.ZipFile(workbook) as archive:
        sheets = {name for name in archive.namelist() if _SHEET.search(name)}
        letters, numbers = set(), set()
        for name in sheets:
            for cell in _CELL.finditer(archive.read(name)):
                if not (address := _ADDRESS.search(cell[0])):
                    return None
                letters.add(address[1].upper())
                numbers.add(int(address[2]))
        old_letters, old_numbers = sorted(letters, key=_index_of), sorted(numbers)
        new_letters = {old: _letters_of(index) for index, old in enumerate(old_letters)}
        new_numbers = {old: number for number, old in enumerate(old_numbers, start=1)}

        def moved(address: re.Match[bytes]) -> bytes:
            return b"%b%d" % (new_letters[address[1].upper()], new_numbers[int(address[2])])

        with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                if name in sheets:
                    part = _CELL.sub(lambda cell: _ADDRESS.sub(moved, cell[0], 1), part)
                copy.writestr(name, part)
    content.seek(0)
    return ClosedUp(content, [number - 1 for number in old_numbers], [*map(_index_of, old_letters)])


def _index_of(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * _LETTERS**place for place, letter in enumerate(reversed(letters))) - 1


def _letters_of(index: int) -> bytes:
    before, last = divmod(index, _LETTERS)
    return (_letters_of(before - 1) if before else b"") + bytes([ord("A") + last])
