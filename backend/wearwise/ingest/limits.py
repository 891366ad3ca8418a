"""How large a file may be. docs/files.md states these."""

from wearwise.common.errors import TooLargeError

LARGEST_FILE_BYTES = 500 * 2**20
LARGEST_UNPACKED_BYTES = 2**30
MOST_WORKBOOK_MEMORY_BYTES = 4 * 2**30
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1000
LONGEST_LINE = 2**20
LONGEST_HEADING = 1000
"""A longer name in JSON is cut to this."""
LONGEST_VALUE = 2**24
"""In JSON or HTML, where it is held whole in memory even if it is not read."""

# A sheet's rows take ten bytes or so even when packed, so only thousands of characters repeated in each reach this.
_MOST_EXPANSION = 1000
_CHARACTERS_ALWAYS_ALLOWED = 64 * 2**20
# A register's records repeat each attribute's heading.
_MOST_EXPANSION_OF_A_LARGE_FILE = 20

_SPLIT = "Split it, and send the parts."


def check_size(size: int) -> None:
    """Raises `TooLargeError` for a file of too many bytes."""
    if size > LARGEST_FILE_BYTES:
        raise TooLargeError(f"The file is larger than {LARGEST_FILE_BYTES >> 20} MB. {_SPLIT}")


def most_characters(size: int) -> int:
    """How much the table in a file of this many bytes may hold, counting one more for each cell."""
    return min(max(_MOST_EXPANSION * size, _CHARACTERS_ALWAYS_ALLOWED), LARGEST_FILE_BYTES)


def most_characters_stored(size: int) -> int:
    """How much text the records of such a file may hold."""
    return max(most_characters(size), _MOST_EXPANSION_OF_A_LARGE_FILE * size)


def too_much_text(most: int, row: int) -> TooLargeError:
    """The error for a file that holds more than `most` characters by this row."""
    return TooLargeError(
        f"By row {row:,} the file expands to more than {most >> 20:,} MB, the limit for a file of its size. A long "
        "text or heading that is repeated in every row does that, and so do very many empty cells. Leave those out."
    )


def check_rows(count: int) -> None:
    """Raises `TooLargeError` for a file of too many rows."""
    if count > MOST_ROWS:
        raise TooLargeError(f"The file has more than {MOST_ROWS:,} rows. {_SPLIT}")


def check_value(length: int) -> None:
    """Raises `TooLargeError` for too many characters in one value."""
    if length > LONGEST_VALUE:
        raise TooLargeError(f"The file has a single value of more than {LONGEST_VALUE:,} characters. Leave it out.")


def check_columns(count: int) -> None:
    """Raises `TooLargeError` for a file of too many columns."""
    if count > MOST_COLUMNS:
        raise TooLargeError(f"The file has {count:,} columns, and the limit is {MOST_COLUMNS:,}.")
