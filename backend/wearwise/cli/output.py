"""Text for the terminal, in which users' text stays text."""

import textwrap
from collections.abc import Collection, Iterable, Sequence


def harmless(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(harmless(text), 110, initial_indent=indent, subsequent_indent=f"{indent}  ")


def text_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, right: Collection[int] = ()) -> str:
    lines = [headings, *([harmless(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join((str.rjust if i in right else str.ljust)(cell, widths[i]) for i, cell in enumerate(line)).rstrip()
        for line in lines
    )
