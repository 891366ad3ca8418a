"""`wearwise token`."""

from argparse import Namespace
from contextlib import closing

from wearwise.accounts.schemas import NewToken
from wearwise.accounts.service import create_token
from wearwise.schema import validated
from wearwise.settings import Settings
from wearwise.storage.migrate import open_migrated


def run(arguments: Namespace) -> int:
    new = validated(NewToken, {"name": arguments.name, "role": arguments.role})
    settings = Settings.from_environment()
    with closing(open_migrated(settings.for_demo() if arguments.demo else settings)) as database:
        with database.writing() as session:
            issued = create_token(session, new)
        print(issued.token)
    return 0
