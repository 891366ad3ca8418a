"""`wearwise plan`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from wearwise.cli.output import harmless
from wearwise.cli.plan_report import plan_as_csv, plan_as_text
from wearwise.errors import InputError, WearwiseError
from wearwise.fleet.plan import make_plan
from wearwise.fleet.records import Asset, CostRow, Event, Records
from wearwise.fleet.schemas import PlanRequest
from wearwise.reading.kinds import Kind
from wearwise.reading.mapping import FileMapping, parse_mapping
from wearwise.reading.reader import FileRecords, Problem, check_size, read_records
from wearwise.schema import validated
from wearwise.wording import counted, some

_PROBLEMS_SHOWN = 20


def run(arguments: Namespace) -> int:
    request = validated(PlanRequest, {name: getattr(arguments, name) for name in PlanRequest.model_fields})
    mapping = parse_mapping(arguments.mapping.read_bytes()) if arguments.mapping else FileMapping()
    files = _Files(mapping, skip_invalid=arguments.skip_invalid)
    records = Records(
        assets=[Asset(*row) for row in files.rows("assets", Asset._fields, arguments.assets)],
        events=[Event(*row) for row in files.rows("events", Event._fields, *arguments.events)],
        costs=[CostRow(*row) for row in files.rows("costs", CostRow._fields, arguments.costs)],
    )
    if files.rows("readings", (), arguments.readings):
        files.warnings.append("The readings were checked, but plans do not use them.")
    plan = make_plan(records, request, today=date.today()).plan
    plan.warnings.extend(files.warnings)
    if arguments.format == "json":
        print(plan.model_dump_json(indent=2))
    elif arguments.format == "csv":
        print(plan_as_csv(plan), end="")
        for warning in plan.warnings:
            print(f"Warning: {harmless(warning)}", file=sys.stderr)
    else:
        print(plan_as_text(plan))
    return 0


class _Files:
    def __init__(self, mapping: FileMapping, *, skip_invalid: bool) -> None:
        self._mapping, self._skip_invalid = mapping, skip_invalid
        self.warnings: list[str] = []

    def rows(self, kind: Kind, fields: tuple[str, ...], *paths: Path | None) -> list[list[Any]]:
        """A later file updates the records that it shares with an earlier one, just as a later import does."""
        merged: dict[str, dict[str, Any]] = {}
        for path in filter(None, paths):
            for key, record in self._read(kind, path).records.items():
                merged.setdefault(key, {}).update(record)
        columns = ["class" if field == "asset_class" else field for field in fields]
        return [[record.get(column) for column in columns] for record in merged.values()]

    def _read(self, kind: Kind, path: Path) -> FileRecords:
        try:
            check_size(path.stat().st_size)
            read = read_records(kind, path.read_bytes(), self._mapping.of(kind), skip_invalid=self._skip_invalid)
        except WearwiseError as error:
            problems = [Problem(**problem) for problem in error.details.get("problems", [])]
            lines = [f"{path}: {error.message}", *_listed(problems[1:])]
            if error.details.get("bad_rows", 0) < error.details.get("rows", 0):
                lines.append("To leave the bad rows out, add --skip-invalid.")
            raise InputError("\n".join(map(harmless, lines))) from None
        report = read.report
        remarks = [*report.notes]
        if report.skipped:
            self.warnings.append(f"{path.name}: {counted(report.skipped, 'bad row')} left out. {report.problems[0]}")
            remarks += [f"Skipped. {line.strip()}" for line in _listed(report.problems)]
        if report.ignored_columns:
            remarks.append(f"Columns not read: {some(report.ignored_columns, 12)}.")
        for remark in remarks:
            print(harmless(f"{path}: {remark}"), file=sys.stderr)
        return read


def _listed(problems: list[Problem]) -> Iterator[str]:
    yield from (f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN])
    if len(problems) > _PROBLEMS_SHOWN:
        yield "  There are more."
