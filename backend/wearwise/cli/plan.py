"""`wearwise plan`."""

import sys
from argparse import Namespace
from datetime import date

from wearwise.cli.files import Files
from wearwise.cli.output import harmless
from wearwise.cli.plan_report import plan_as_text
from wearwise.cli.systems_file import read_systems
from wearwise.coding.events import code_records
from wearwise.common.schema import validated
from wearwise.common.spreadsheets import csv_text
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
    is_backlog,
)
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.pipeline import make_plan
from wearwise.planning.report.tables import ranking_rows
from wearwise.planning.schemas.plan import PlanRequest


def read_records(arguments: Namespace) -> tuple[Records, list[Notice]]:
    """The records in the files that the arguments name, with notices of what was left out."""
    files = Files(arguments.mapping, skip_invalid=arguments.skip_invalid)
    files.read("assets", arguments.assets)
    files.read("events", *arguments.events)
    files.read("costs", arguments.costs)
    files.read("lifetimes", *arguments.lifetimes)
    files.read("readings", arguments.readings)
    files.read("limits", arguments.limits)
    readings = [Reading(*row) for row in files.ledger.rows("readings", Reading._fields)]
    meters = [MeterReading(*reading[:3]) for reading in readings if (reading.measure or "").lower() in METER_MEASURES]
    notices = [notice("files", text) for text in files.warnings]
    if len(meters) < len(readings) and not arguments.limits:
        text = "The readings were checked, but without --limits plans use only those of meters."
        notices.append(notice("readings_without_limit", text))
    orders = ((Event(*row), text) for *row, text in files.ledger.rows("events", (*Event._fields, "description")))
    happened = [(event, text) for event, text in orders if not is_backlog(event.status, event.type)]
    records = Records(
        assets=[Asset(*row) for row in files.ledger.rows("assets", Asset._fields)],
        events=[event for event, _ in happened],
        costs=[CostRow(*row) for row in files.ledger.rows("costs", CostRow._fields)],
        lifetimes=[TableRow(*row) for row in files.ledger.rows("lifetimes", TableRow._fields)],
        meters=meters,
        readings=readings if arguments.limits else (),
        limits=[LimitRow(*row) for row in files.ledger.rows("limits", LimitRow._fields)],
        systems=read_systems(arguments.systems) if arguments.systems else (),
    )
    if getattr(arguments, "code_text", False):
        texts = [text for _, text in happened]
        records = code_records(records, texts).records
        if not any(texts):
            notices.append(notice("no_texts", "No event has a description, so --code-text had nothing to code."))
    return records, notices


def run(arguments: Namespace) -> int:
    """Makes a plan from files and prints it. Returns the exit status."""
    request = validated(PlanRequest, {name: getattr(arguments, name) for name in PlanRequest.model_fields})
    records, notices = read_records(arguments)
    plan = make_plan(records, request, today=date.today()).plan
    plan.notices.extend(notices)
    plan.warnings.extend(texts_of(notices))
    if arguments.format == "json":
        print(plan.model_dump_json(indent=2))
    elif arguments.format == "csv":
        print(csv_text(ranking_rows(plan.ranking)), end="")
        for warning in plan.warnings:
            print(f"Warning: {harmless(warning)}", file=sys.stderr)
    else:
        print(plan_as_text(plan))
    return 0
