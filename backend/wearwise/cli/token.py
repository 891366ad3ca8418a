"""`wearwise token`."""

from argparse import Namespace

from sqlalchemy import select

from wearwise.cli.output import text_table
from wearwise.cli.stored import transaction
from wearwise.common.schema import validated
from wearwise.features.accounts.schemas import NewToken
from wearwise.features.accounts.service import create_token, revoke_token
from wearwise.features.accounts.tables import Token
from wearwise.infra.journal.audit import at_the_command_line, record


def run(arguments: Namespace) -> int:
    """Create, list or revoke API tokens."""
    {"create": _create, "list": _list, "revoke": _revoke}[arguments.action](arguments)
    return 0


def _create(arguments: Namespace) -> None:
    new = validated(NewToken, {name: getattr(arguments, name) for name in NewToken.model_fields})
    with transaction(demo=arguments.demo) as session:
        issued = create_token(session, new)
        record(session, at_the_command_line(), "create_token", given=new.model_dump(), id=issued.id)
    print(issued.token)


def _list(arguments: Namespace) -> None:
    with transaction(demo=arguments.demo) as session:
        tokens = session.scalars(select(Token).order_by(Token.id)).all()
    rows = [
        [
            str(t.id),
            t.name,
            t.role,
            *(f"{at:%Y-%m-%d %H:%M}" if at else "never" for at in (t.expires_at, t.last_used_at)),
        ]
        for t in tokens
    ]
    print(text_table(["Id", "Name", "Role", "Expires (UTC)", "Last used (UTC)"], rows))


def _revoke(arguments: Namespace) -> None:
    with transaction(demo=arguments.demo) as session:
        token = revoke_token(session, arguments.id)
        record(session, at_the_command_line(), "delete_token", before={"name": token.name, "role": token.role})
    print(f"The token {token.name} is revoked.")
