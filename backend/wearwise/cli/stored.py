"""For the commands that change what a server has stored."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy.orm import Session

from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.infra.storage.migrate import open_migrated


@contextmanager
def transaction(*, demo: bool = False) -> Iterator[Session]:
    """A writing session on the configured database, or on the demo's, upgraded if need be."""
    settings = Settings.from_environment()
    start_logging(settings)
    with closing(open_migrated(settings.for_demo() if demo else settings)) as database, database.writing() as session:
        yield session
