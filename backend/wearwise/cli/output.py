"""Tables for the terminal and for spreadsheets, in which users' text stays text."""

import csv
import io
from collections.abc import Collection, Iterable, Sequence


def harmless(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def text_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, right: Collection[int] = ()) -> str:
    lines = [headings, *([harmless(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join((str.rjust if i in right else str.ljust)(cell, widths[i]) for i, cell in enumerate(line)).rstrip()
        for line in lines
    )


def csv_table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows(map(_not_a_formula, row) for row in rows)
    return text.getvalue()


def _not_a_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
