"""`wearwise backup`."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from wearwise.common.settings import Settings
from wearwise.common.wording import counted
from wearwise.infra.storage.backup import back_up
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.faults import explaining_faults


def run(arguments: Namespace) -> int:
    """Back up the configured database to a new file, and print what it holds."""
    with configured_database("back up") as database:
        print(f"Backed up to {arguments.file}: {contents(back_up(database, arguments.file))}.")
    return 0


@contextmanager
def configured_database(doing: str) -> Iterator[Database]:
    """The configured database, opened without upgrading it, since a backup comes before an upgrade."""
    with (
        closing(Database(Settings.from_environment())) as database,
        explaining_faults(f"{doing} {database.engine.url}"),
    ):
        yield database


def contents(counts: Mapping[str, int]) -> str:
    """A backup's row counts in words: its assets, events, runs and users, and its rows in all."""
    named = ", ".join(counted(counts.get(f"{noun}s", 0), noun) for noun in ("asset", "event", "run", "user"))
    return f"{named}; {counted(sum(counts.values()), 'row')} in all"
