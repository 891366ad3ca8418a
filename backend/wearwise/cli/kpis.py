"""`wearwise kpis`."""

from argparse import Namespace
from datetime import date

from wearwise.cli.files import Files
from wearwise.cli.output import print_csv, text_table, wrapped
from wearwise.cli.plan import records_in
from wearwise.common.schema import validated
from wearwise.common.wording import figure
from wearwise.planning.notices import texts_of
from wearwise.planning.performance.history import TimedOrder, build_history
from wearwise.planning.performance.review import Shown, kpi_rows, kpis_of, period_of
from wearwise.planning.schemas.performance import Figures, Kpis
from wearwise.planning.schemas.plan import PlanRequest

_HEADINGS = ("Failures", "Downtime (h)", "Cost", "MTBF (days)", "MTTR (h)", "Availability")


def run(arguments: Namespace) -> int:
    """Prints the KPIs of the records in the given files."""
    merge_within = validated(PlanRequest, {"merge_within_days": arguments.merge_within_days}).merge_within_days
    files = Files(arguments.mapping, skip_invalid=arguments.skip_invalid, counts_backlog=True)
    files.read("assets", arguments.assets)
    files.read("events", *arguments.events)
    files.read("readings", arguments.readings)
    files.read("tasks", *arguments.tasks)
    records, notices, _, origins = records_in(files, code_text=arguments.code_text)
    orders = (TimedOrder(0, *row) for row in files.ledger.rows("events", TimedOrder._fields[1:]))
    timed = [
        each for each in orders if each.status == "open" or (each.status != "cancelled" and (each.due or each.finished))
    ]
    history = build_history(records, today=date.today(), ids=origins, timed=timed, merge_within=merge_within)
    period = period_of(history, arguments.first, arguments.last)
    kpis = kpis_of(history, period, branch=arguments.branch, by=arguments.by, shown=Shown())
    kpis.notices.extend(notices)
    kpis.warnings.extend(texts_of(notices))
    if arguments.format == "json":
        print(kpis.model_dump_json(indent=2))
    elif arguments.format == "csv":
        print_csv(kpi_rows(kpis.items), kpis.warnings)
    else:
        print(_as_text(kpis, arguments.by))
    return 0


def _as_text(kpis: Kpis, by: str | None) -> str:
    rows = [_row(item.name or f"(no {by})", item) for item in kpis.items] if by else []
    table = text_table([(by or "").capitalize(), *_HEADINGS], [*rows, _row("Total", kpis.overall)], right=range(1, 7))
    warnings = (wrapped(f"Warning: {warning}") for warning in kpis.warnings)
    return "\n\n".join([f"From {kpis.first} to {kpis.last}", table, *warnings])


def _row(name: str, own: Figures) -> list[str]:
    amounts = (own.failures, own.downtime_hours, own.cost, own.mtbf_days, own.mttr_hours)
    availability = "-" if own.availability is None else f"{own.availability:.2%}"
    return [name, *("-" if amount is None else figure(amount) for amount in amounts), availability]
