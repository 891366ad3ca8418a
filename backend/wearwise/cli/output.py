"""Text for the terminal, in which users' text stays text."""

import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence

from wearwise.common.spreadsheets import Rows, csv_text


def harmless(text: str) -> str:
    """The text with spaces in place of the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def wrapped(text: str, indent: str = "") -> str:
    """The text made harmless and wrapped at 110 columns, with a hanging indent."""
    return textwrap.fill(harmless(text), 110, initial_indent=indent, subsequent_indent=f"{indent}  ")


def print_csv(rows: Rows, warnings: Iterable[str]) -> None:
    """The warnings go to standard error, so that the output stays a table."""
    print(csv_text(rows), end="")
    for warning in warnings:
        print(f"Warning: {harmless(warning)}", file=sys.stderr)


def text_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, right: Collection[int] = ()) -> str:
    """The rows as aligned columns under their headings. `right` has the indices of the right-aligned columns."""
    lines = [headings, *([harmless(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join((str.rjust if i in right else str.ljust)(cell, widths[i]) for i, cell in enumerate(line)).rstrip()
        for line in lines
    )
