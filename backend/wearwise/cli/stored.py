"""For the commands that change what a server has stored."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy.orm import Session

from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.infra.storage.migrate import open_migrated


@contextmanager
def transaction(*, demo: bool = False) -> Iterator[Session]:
    start_logging(settings := Settings.from_environment())
    with closing(open_migrated(settings.for_demo() if demo else settings)) as database, database.writing() as session:
        yield session
