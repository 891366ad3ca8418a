"""`wearwise restore`."""

from argparse import Namespace

from wearwise.cli.backup import configured_database, contents
from wearwise.features.notifications.announcing import forget_the_past
from wearwise.infra.journal.audit import at_the_command_line, record
from wearwise.infra.storage.backup import restore


def run(arguments: Namespace) -> int:
    """Restore a backup into the configured database, and note that in the audit log."""
    with configured_database("restore into") as database, database.writing() as session:
        counts = restore(arguments.file, session, replace=arguments.replace)
        forget_the_past(session)
        record(session, at_the_command_line(), "restore", given={"file": arguments.file.name})
    print(f"Restored into {database.engine.url}: {contents(counts)}.")
    return 0
