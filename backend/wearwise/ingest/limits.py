"""How large a file may be. docs/files.md states these."""

from wearwise.common.errors import TooLargeError

LARGEST_FILE_BYTES = 500 * 2**20
LARGEST_UNPACKED_BYTES = 2**30
MOST_WORKBOOK_MEMORY_BYTES = 4 * 2**30
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1000
LONGEST_LINE = 2**20

_SPLIT = "Split it, and send the parts."


def check_size(size: int) -> None:
    """Raises `TooLargeError` for a file of too many bytes."""
    if size > LARGEST_FILE_BYTES:
        raise TooLargeError(f"The file is larger than {LARGEST_FILE_BYTES >> 20} MB. {_SPLIT}")


def check_rows(count: int) -> None:
    """Raises `TooLargeError` for a file of too many rows."""
    if count > MOST_ROWS:
        raise TooLargeError(f"The file has more than {MOST_ROWS:,} rows. {_SPLIT}")


def check_columns(count: int) -> None:
    """Raises `TooLargeError` for a file of too many columns."""
    if count > MOST_COLUMNS:
        raise TooLargeError(f"The file has {count:,} columns, and the limit is {MOST_COLUMNS:,}.")
