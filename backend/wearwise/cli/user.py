"""`wearwise user`."""

import getpass
import sys
from argparse import Namespace

from wearwise.cli.stored import transaction
from wearwise.common.errors import InputError, NotFoundError
from wearwise.common.schema import validated
from wearwise.features.accounts import users
from wearwise.features.accounts.schemas import NewUser
from wearwise.infra.journal.audit import at_the_command_line, record
from wearwise.infra.storage.database import take_turn


def run(arguments: Namespace) -> int:
    """Create a user, or reset a user's password."""
    fields = {"name": arguments.name, "role": getattr(arguments, "role", "viewer"), "password": _password()}
    new = validated(NewUser, fields)
    password_hash = users.hash_password(new.password)
    with transaction() as session:
        take_turn(session, "accounts")
        if arguments.action == "create":
            user = users.add(session, name=new.name, role=new.role, password_hash=password_hash)
        elif existing := users.named(session, new.name):
            user = existing
            users.set_password(session, user, password_hash)
        else:
            raise NotFoundError(f"There is no user named {new.name}. Nothing was changed.")
        action = "create_user" if arguments.action == "create" else "reset_password"
        record(session, at_the_command_line(), action, given={"name": user.name, "role": user.role}, id=user.id)
    if user.disabled:
        print(f"The password is set, but {user.name} is disabled. An admin can change that on the page People.")
    else:
        print(f"{user.name} can now sign in with that password.")
    return 0


def _password() -> str:
    """The new password, from a prompt or standard input. Other users of the machine could see a flag."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass("New password: ")) != getpass.getpass("And again: "):
        raise InputError("The two passwords differ. Nothing was changed.")
    return password
