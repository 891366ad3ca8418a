"""`wearwise plan`."""

from argparse import Namespace
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from wearwise.cli.files import Files
from wearwise.cli.output import print_csv
from wearwise.cli.plan_report import plan_as_text
from wearwise.cli.systems_file import read_systems
from wearwise.coding.events import code_records
from wearwise.common.schema import validated
from wearwise.domain.records import (
    METER_MEASURES,
    Asset,
    CostRow,
    Event,
    LimitRow,
    MeterReading,
    Reading,
    Records,
    TableRow,
    TaskRow,
    is_backlog,
)
from wearwise.planning.history.grades import graded_measures
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.pipeline import make_plan
from wearwise.planning.report.tables import ranking_rows
from wearwise.planning.schemas.plan import PlanRequest


class FileRecords(NamedTuple):
    """What has happened, by a command's files."""

    records: Records
    notices: list[Notice]
    """Of what was left out."""
    texts: list[str | None]
    """Each event's description."""
    origins: list[int] | None = None
    """Where the events are coded, the number of each one's order."""


def read_records(arguments: Namespace) -> FileRecords:
    """The records in the files that the arguments name."""
    files = Files(arguments.mapping, skip_invalid=arguments.skip_invalid)
    files.read("assets", arguments.assets)
    files.read("events", *arguments.events)
    files.read("costs", arguments.costs)
    files.read("lifetimes", *arguments.lifetimes)
    files.read("readings", arguments.readings)
    files.read("limits", arguments.limits)
    files.read("tasks", *arguments.tasks)
    records, notices, texts, origins = records_in(files, code_text=arguments.code_text)
    uses_readings = bool(arguments.limits or graded_measures(records.readings))
    if len(records.meters) < len(records.readings) and not uses_readings:
        text = "The readings were checked, but without --limits plans use only those of meters, and grades."
        notices.append(notice("readings_without_limit", text))
    systems = read_systems(arguments.systems) if arguments.systems else ()
    records = replace(records, readings=records.readings if uses_readings else (), systems=systems)
    return FileRecords(records, notices, texts, origins)


def records_in(files: Files, *, code_text: bool) -> FileRecords:
    """The records in the files that have been read."""
    readings = [Reading(*row) for row in files.ledger.rows("readings", Reading._fields)]
    notices = [notice("files", text) for text in files.warnings]
    orders = ((Event(*row), text) for *row, text in files.ledger.rows("events", (*Event._fields, "description")))
    happened = [(event, text) for event, text in orders if not is_backlog(event.status, event.type)]
    records = Records(
        assets=[Asset(*row) for row in files.ledger.rows("assets", Asset._fields)],
        events=[event for event, _ in happened],
        costs=[CostRow(*row) for row in files.ledger.rows("costs", CostRow._fields)],
        lifetimes=[TableRow(*row) for row in files.ledger.rows("lifetimes", TableRow._fields)],
        meters=[MeterReading(*each[:3]) for each in readings if (each.measure or "").lower() in METER_MEASURES],
        readings=readings,
        limits=[LimitRow(*row) for row in files.ledger.rows("limits", LimitRow._fields)],
        tasks=[TaskRow(*row) for row in files.ledger.rows("tasks", TaskRow._fields)],
    )
    texts = [text for _, text in happened]
    if not code_text:
        return FileRecords(records, notices, texts)
    if not any(texts):
        notices.append(notice("no_texts", "No event has a description, so --code-text had nothing to code."))
    coded = code_records(records, texts)
    return FileRecords(coded.records, notices, [texts[at] for at in coded.origins], coded.origins)


def run(arguments: Namespace) -> int:
    """Makes a plan from files and prints it. Returns the exit status."""
    request = validated(PlanRequest, {name: getattr(arguments, name) for name in PlanRequest.model_fields})
    records, notices, *_ = read_records(arguments)
    plan = make_plan(records, request, today=date.today()).plan
    plan.notices.extend(notices)
    plan.warnings.extend(texts_of(notices))
    if arguments.format == "json":
        print(plan.model_dump_json(indent=2))
    elif arguments.format == "csv":
        print_csv(ranking_rows(plan.ranking), plan.warnings)
    else:
        print(plan_as_text(plan))
    return 0
