"""How two sets of a worksheet's rows differ, by row and field."""

from collections.abc import Mapping, Sequence
from typing import Literal

from wearwise.common.wording import counted
from wearwise.features.worksheets.columns import COLUMNS, label_of, row_name
from wearwise.features.worksheets.schemas import FieldDifference, RowDifference
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow, PolicyOption

_BLANK = ModeRow(key="blank")


def task_in_words(option: PolicyOption | None) -> str | None:
    """Such as "On-condition every 30 days"."""
    if option is None:
        return None
    every = f" every {counted(option.interval_days, 'day')}" if option.interval_days else ""
    return f"{label_of('policy', option.policy)}{every}"


def differences(
    before: Sequence[ModeRow],
    after: Sequence[ModeRow],
    assessed_before: Sequence[ModeAssessment] = (),
    assessed_after: Sequence[ModeAssessment] = (),
) -> list[RowDifference]:
    """Rows are matched by their keys. A row that follows the advice can come to another task with no cell changed."""
    old, new = ({row.key: row for row in rows} for rows in (before, after))
    old_tasks, new_tasks = (
        {assessment.key: task_in_words(assessment.chosen) for assessment in assessments}
        for assessments in (assessed_before, assessed_after)
    )
    rows = []
    for key, row in (new | old | new).items():
        fields = _fields(old.get(key, _BLANK), new.get(key, _BLANK))
        if old_tasks.get(key) != new_tasks.get(key):
            fields.append(FieldDifference(field="chosen", before=old_tasks.get(key), after=new_tasks.get(key)))
        if (change := _kind_of_change(key, old, new)) != "changed" or fields:
            rows.append(RowDifference(key=key, name=row_name(row), change=change, fields=fields))
    return rows


def _fields(before: ModeRow, after: ModeRow) -> list[FieldDifference]:
    pairs = ((name, getattr(before, name), getattr(after, name)) for name in COLUMNS)
    return [FieldDifference(field=name, before=old, after=new) for name, old, new in pairs if old != new]


def _kind_of_change(
    key: str, old: Mapping[str, ModeRow], new: Mapping[str, ModeRow]
) -> Literal["added", "removed", "changed"]:
    return "added" if key not in old else "removed" if key not in new else "changed"
