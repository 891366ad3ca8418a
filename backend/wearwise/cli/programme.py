"""`wearwise programme`."""

import json
from argparse import Namespace
from datetime import date

from wearwise.cli.files import naming
from wearwise.cli.output import print_csv, text_table, wrapped
from wearwise.cli.plan import read_records
from wearwise.common.errors import InputError
from wearwise.common.schema import validated
from wearwise.common.wording import counted, figure, some, span
from wearwise.planning.notices import texts_of
from wearwise.planning.programmes.exports import TASK_COLUMNS, rows_of
from wearwise.planning.programmes.pipeline import make_programme
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import ProgrammeRequest, ReviewedProgramme, ReviewLine

_LINES_SHOWN = 40


def run(arguments: Namespace) -> int:
    """Reviews and packages the tasks in the given files, and prints the programme."""
    settings = validated(PlanRequest, {name: getattr(arguments, name) for name in PlanRequest.model_fields})
    request = _request(arguments)
    records, notices, texts, _ = read_records(arguments)
    programme = make_programme(records, request, settings, today=date.today(), texts=texts)
    programme.notices.extend(notices)
    if arguments.format == "json":
        print(programme.model_dump_json(indent=2))
    elif arguments.format == "csv":
        print_csv(rows_of((task for task in programme.tasks if task.type), TASK_COLUMNS), texts_of(programme.notices))
    else:
        print(_as_text(programme))
    return 0


def _request(arguments: Namespace) -> ProgrammeRequest:
    if arguments.settings is None:
        return ProgrammeRequest()
    with naming(arguments.settings):
        try:
            return validated(ProgrammeRequest, json.loads(arguments.settings.read_bytes()), what="settings")
        except (ValueError, RecursionError) as error:
            raise InputError(f"It is not JSON: {error}.") from None


def _as_text(programme: ReviewedProgramme) -> str:
    totals, shown = programme.totals, programme.lines[:_LINES_SHOWN]
    verdicts = ", ".join(f"{verdict} {count:,}" for verdict, count in totals.verdicts.items() if count)
    low, high = (figure(round(end)) for end in totals.saving_range)
    headings = ["#", "Task", "On", "Set", "Achieved", "Verdict", "Advised", "Saving a year"]
    saving = (
        f" It saves {figure(round(totals.saving))} a year ({low} to {high} from the doubt in the fits alone, so it may "
        "well lie outside). Keeping to the ladder costs "
        f"{figure(round(totals.ladder_cost))}, and sharing set-ups saves {figure(round(totals.setups_shared))}."
    )
    sections = [
        wrapped(f"Programme as of {programme.as_of}: {verdicts or 'no tasks'}.{saving if totals.cost else ''}"),
        *(wrapped(f"Warning: {text}") for text in texts_of(programme.notices)),
    ]
    if shown:
        reasons = (" ".join([f"{line.number}.", line.reason, *(flag.text for flag in line.flags)]) for line in shown)
        sections += [
            f"Review ({len(shown)} of {counted(len(programme.lines), 'line')}; --format json gives all)",
            text_table(headings, map(_row, shown), right={0, 7}),
            "\n".join(map(wrapped, reasons)),
        ]
    return "\n\n".join(sections)


def _row(line: ReviewLine) -> list[str]:
    return [
        str(line.number),
        f"{line.description[:40]} ({some(line.pm_numbers, 1)})" if line.pm_numbers else line.description[:40],
        line.assets[0] if len(line.assets) == 1 else f"{len(line.assets):,} {line.asset_class or 'locations'}",
        line.set_interval or "-",
        span(line.achieved_days) if line.achieved_days else "-",
        line.verdict,
        line.interval or "-",
        "-" if line.saving is None else figure(round(line.saving)),
    ]
