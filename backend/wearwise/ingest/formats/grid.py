"""Finding the table in rows whose cells are already apart, as a sheet's are."""

from collections.abc import Iterable
from itertools import islice

from wearwise.ingest.formats.table import (
    ROWS_SEARCHED_FOR_HEADINGS,
    Row,
    Sought,
    Table,
    heading_score,
    rows_to_search,
    text_of,
)


def table_in(rows: Iterable[Row], sought: Sought, *, format: str, last_row: int) -> Table:
    """The table below the early row that is most like headings. `rows` must be able to start afresh."""
    early = list(islice((row for row in rows if any(cell != "" for cell in row.cells)), ROWS_SEARCHED_FOR_HEADINGS))
    filled = {row.number: Row(row.number, [cell for cell in row.cells if cell != ""]) for row in early}
    width = max((len(row.cells) for row in filled.values()), default=0)
    heading_row = max(
        rows_to_search(early, sought), key=lambda row: heading_score(filled[row.number], sought, usual_width=width)
    )
    return Table(
        format=format,
        headings=[text_of(cell) for cell in heading_row.cells],
        rows=lambda: (row for row in rows if row.number > heading_row.number),
        last_row=last_row,
        titles=[row for row in early if row.number < heading_row.number],
    )
