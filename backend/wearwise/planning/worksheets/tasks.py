"""The tasks that a worksheet has chosen, as the review of the programme takes them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from wearwise.domain.records import PmType, TaskRow
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow, Policy, PolicyOption
from wearwise.planning.worksheets.components import name_key

_VERBS: dict[Policy, tuple[PmType, str]] = {
    "on_condition": ("on_condition", "Inspect"),
    "scheduled_restoration": ("scheduled_restoration", "Overhaul"),
    "scheduled_replacement": ("scheduled_replacement", "Replace"),
    "failure_finding": ("failure_finding", "Test"),
}


class _Choice(NamedTuple):
    row: ModeRow
    option: PolicyOption


def tasks_of(
    asset_class: str, asset: str | None, rows: Sequence[ModeRow], assessments: Sequence[ModeAssessment], *, title: str
) -> list[TaskRow]:
    """Rows that choose the same work on a component make one task, at the shortest of their intervals.

    A component has one replacement. Its other tasks are told apart by their descriptions.
    """
    assessed = {assessment.key: assessment for assessment in assessments}
    jobs = defaultdict(list)
    for row in rows:
        assessment = assessed.get(row.key)
        if assessment and (option := assessment.chosen) and option.policy in _VERBS and option.interval_days:
            own = _for_this_work(row, assessment, option)
            is_one_job = option.policy == "scheduled_replacement" and (row.component or assessment.evidence.failures)
            work = (
                "" if is_one_job else name_key(own.task),
                own.pf_interval_days if option.policy == "on_condition" else None,
            )
            jobs[name_key(row.component), option.policy, work].append(_Choice(own, option))
    return [_task(asset_class, asset, choices, title) for choices in jobs.values()]


def renewals_ruled_out(
    asset_class: str, asset: str | None, rows: Sequence[ModeRow], assessments: Sequence[ModeAssessment]
) -> list[TaskRow]:
    """An inactive replacement for each component whose every mode has a choice, and none of them a renewal."""
    chosen = {assessment.key: assessment.chosen for assessment in assessments}
    rows_of = defaultdict(list)
    for row in rows:
        rows_of[name_key(row.component)].append(row)
    # Until a redesign has been made, today's tasks are all that holds the mode off.
    others = ("on_condition", "run_to_failure")
    return [
        TaskRow(
            asset=asset,
            asset_class=asset_class,
            component=own[0].component,
            type="scheduled_replacement",
            status="inactive",
        )
        for own in rows_of.values()
        if all((option := chosen.get(row.key)) and option.policy in others for row in own)
    ]


def _for_this_work(row: ModeRow, assessment: ModeAssessment, option: PolicyOption) -> ModeRow:
    """Without what was prefilled from today's task, where that is other work than is now chosen."""
    is_other_work = assessment.todays_policy not in (None, option.policy)
    if is_other_work and row.task == assessment.todays_task:
        return row.model_copy(update=dict.fromkeys(("task", "hours", "needs_stop")))
    return row


def _task(asset_class: str, asset: str | None, choices: Sequence[_Choice], title: str) -> TaskRow:
    rows, options = [choice.row for choice in choices], [choice.option for choice in choices]
    type, verb = _VERBS[options[0].policy]
    component, modes = rows[0].component, [row.mode for row in rows if row.mode]
    limit = min((option.longest_interval_days for option in options if option.longest_interval_days), default=None)
    stops = [row.needs_stop for row in rows if row.needs_stop is not None]
    return TaskRow(
        asset=asset,
        asset_class=asset_class,
        component=component,
        description=next((row.task for row in rows if row.task), f"{verb} {component or asset or asset_class}"),
        modes="; ".join(modes) or None,
        type=type,
        interval_days=min(option.interval_days or 0 for option in options),
        trade=next((row.trade for row in rows if row.trade), None),
        hours=max((row.hours for row in rows if row.hours is not None), default=None),
        cost=max((option.task_cost for option in options if option.task_cost is not None), default=None),
        needs_stop=any(stops) if stops else None,
        max_interval_days=limit,
        limit_basis=f'The tolerable risk in the worksheet "{title}"' if limit else None,
    )
