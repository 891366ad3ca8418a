"""The commands and their flags."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from wearwise import __version__

_FILES: dict[str, Any] = {"type": Path, "metavar": "FILE", "nargs": "+", "action": "extend", "default": []}


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    """Parse the command line, or exit with a usage message. With None it reads `sys.argv`."""
    parser = ArgumentParser(prog="wearwise", description="From work orders to maintenance decisions.")
    parser.add_argument("--version", action="version", version=f"wearwise {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        # An abbreviation that works today would stop working when a flag is added.
        return commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )

    serve = command("serve", "serve the pages, the API and the workers")
    serve.add_argument("--host", default="127.0.0.1", help="default: this machine only")
    serve.add_argument("--port", type=_port, default=8000, help="default: 8000; 0 takes any free one")
    serve.add_argument("--link-port", type=_port, help="the port in the printed link, if a container maps ours to it")
    serve.add_argument("--demo", action="store_true", help="show a generated plant, kept apart from your data")

    plan = command("plan", "rank risks and advise from files, storing nothing")
    _add_records(plan, as_of="default: today, unless the records stop long before")
    plan.add_argument("--format", choices=("table", "json", "csv"), default="table")

    backtest = command("backtest", "rank as of an earlier date, and see what followed")
    _add_records(backtest, as_of="default: one horizon before the last record")
    backtest.add_argument("--format", choices=("table", "json"), default="table")

    programme = command("programme", "review PM tasks from files, fit them to a ladder, and level them")
    _add_records(programme, as_of="default: today, unless the records stop long before")
    programme.add_argument("--settings", type=Path, metavar="FILE", help="the ladder, set-up costs and capacity (JSON)")
    programme.add_argument("--format", choices=("table", "json", "csv"), default="table")

    kpis = command("kpis", "give failures, downtime, cost, MTBF and availability from files")
    _add_kpis(kpis)

    for partial in (backtest, kpis):
        partial.add_argument("--branch", metavar="ID", help="only this site, location or asset, with all below it")

    fit = command("fit", "fit a lifetime to a life table")
    fit.add_argument("file", type=Path, metavar="FILE", help="ages, and whether each unit failed")
    fit.add_argument("--family", type=str.lower, metavar="F", help="weibull, say; default: all, best first")
    fit.add_argument("--shape", type=float, help="a shape known from experience, where there are few failures")
    fit.add_argument("--mode", help="count only the failures of this mode")
    fit.add_argument("--class", dest="asset_class", metavar="CLASS", help="fit only the rows of this class")
    fit.add_argument("--format", choices=("table", "json"), default="table")

    for reader in (plan, backtest, programme, kpis, fit):
        reader.add_argument("--mapping", type=Path, metavar="FILE", help="how to read other columns and codes (JSON)")
        reader.add_argument("--skip-invalid", action="store_true", help="leave out bad rows, rather than stop")

    mapper = command("map", "suggest a mapping for files, to check and edit")
    mapper.add_argument("files", type=Path, metavar="FILE", nargs="+")
    kinds = ("assets", "events", "readings", "costs", "lifetimes", "limits", "tasks", "parts")
    mapper.add_argument("--kind", choices=kinds, help="default: told from each file's headings and values")

    solve = command("solve", "run methods on lines of JSON")
    solve.add_argument("file", metavar="FILE", help='lines of {"method", "input"}; - for standard input')

    methods = command("methods", "list the methods")
    methods.add_argument("--format", choices=("table", "json"), default="table")

    _add_accounts(command("token", "manage tokens for the API"), command("user", "add a user, or reset a password"))

    command("worker", "work on runs for the servers that share its database")
    backup = command("backup", "copy the database to a file, even while it is in use")
    backup.add_argument("file", type=Path, metavar="FILE", help="which must not exist yet")
    restore = command("restore", "fill the database, SQLite or PostgreSQL, from a backup of either")
    restore.add_argument("file", type=Path, metavar="FILE", help="a backup, or a SQLite database of Wearwise")
    restore.add_argument("--replace", action="store_true", help="discard what the database holds now")

    arguments = parser.parse_args(argv)
    if arguments.command == "plan" and not (
        arguments.events or arguments.lifetimes or arguments.readings or (arguments.assets and arguments.costs)
    ):
        plan.error("--events is required, unless there are --lifetimes, --readings, or --assets with --costs")
    return arguments


def _add_accounts(token: ArgumentParser, user: ArgumentParser) -> None:
    tokens, users = (parser.add_subparsers(dest="action", required=True) for parser in (token, user))
    create = tokens.add_parser("create", help="print a new token, which is shown this once", allow_abbrev=False)
    create.add_argument("name", help="who or what will use it")
    create.add_argument("--expires-in-days", type=int, metavar="N", help="default: never")
    listing = tokens.add_parser("list", help="list the tokens, with their last use", allow_abbrev=False)
    revoke = tokens.add_parser("revoke", help="end a token's access", allow_abbrev=False)
    revoke.add_argument("id", type=_id, help="from the list")
    for parser in (create, listing, revoke):
        parser.add_argument("--demo", action="store_true", help="for the demo, which has a database of its own")
    asked = "The password is asked for, or read from standard input."
    add = users.add_parser("create", help="add a user", description=asked, allow_abbrev=False)
    reset = users.add_parser("reset-password", help="set a user's password", description=asked, allow_abbrev=False)
    for parser in (add, reset):
        parser.add_argument("name")
    for parser in (create, add):
        parser.add_argument("--role", choices=("viewer", "planner", "admin"), required=True)


def _add_orders(parser: ArgumentParser, *, required: bool) -> None:
    add = parser.add_argument
    add("--assets", type=Path, metavar="FILE", help="the asset register")
    add("--events", **_FILES, required=required, help="work orders and notifications")
    add("--readings", type=Path, metavar="FILE", help="readings of meters and of condition")
    add("--tasks", **_FILES, help="today's PM tasks")
    add("--merge-within-days", type=float, default=0, metavar="N", help="count orders this close as one failure")
    add("--code-text", action="store_true", help="first code the events from their descriptions")


def _add_records(parser: ArgumentParser, *, as_of: str) -> None:
    _add_orders(parser, required=False)
    add = parser.add_argument
    add("--lifetimes", **_FILES, help="life tables")
    add("--costs", type=Path, metavar="FILE", help="costs by class; default: estimated from the events")
    add("--limits", type=Path, metavar="FILE", help="failure and alarm limits for the readings of condition")
    add("--systems", type=Path, metavar="FILE", help="which assets back each other up (JSON)")
    add("--as-of", type=_date, metavar="DATE", help=as_of)
    add("--records-from", type=_date, metavar="DATE", help="when the records begin; default: where they plainly do")
    add("--horizon-days", type=int, default=365, metavar="N", help="default: 365")
    add("--severity-cost", type=float, default=0, metavar="X", help="the cost of severity 1; each step is tenfold")


def _add_kpis(parser: ArgumentParser) -> None:
    _add_orders(parser, required=True)
    add = parser.add_argument
    add("--from", dest="first", type=_date, metavar="DATE", help="the first day; default: that of the first record")
    add("--to", dest="last", type=_date, metavar="DATE", help="the last day, which is included")
    add("--by", choices=("site", "parent", "location", "class", "asset", "component", "mode", "month"))
    add("--format", choices=("table", "json", "csv"), default="table")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2026-01-31") from None


def _id(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise ArgumentTypeError(f"{text!r} is not an id: `wearwise token list` shows them")
    return int(text)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
