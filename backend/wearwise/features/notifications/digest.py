"""The weekly digest of a branch: when it is due, and what it says."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from wearwise.common.wording import chance, counted, date_in_words, figure, joined, span
from wearwise.features.decisions import due_work
from wearwise.features.decisions.approved import standing
from wearwise.features.decisions.calendar_file import title_of
from wearwise.features.decisions.schemas import DueWork
from wearwise.features.decisions.service import is_in_branch
from wearwise.features.decisions.tables import Decision, DueTaskRow
from wearwise.features.notifications import alarms, outbox
from wearwise.features.notifications.branches import find_branch
from wearwise.features.notifications.letters import Letter, Line, Section, alarm_line, page
from wearwise.features.notifications.outbox import plain
from wearwise.features.notifications.tables import Recipient, StandingAlarm
from wearwise.features.plans.narrowing import summary_in
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import service as records
from wearwise.features.records.branches import Branch
from wearwise.features.settings.tables import StoredPreferences
from wearwise.infra.queue.cron import next_time
from wearwise.infra.storage.database import Database, shared_now, take_turn

_HOUR = 6
_LINES, _RISKS = 10, 5
_WAIT_FOR_ALARMS = timedelta(minutes=10)


def next_digest(recipient: Recipient, after: datetime) -> datetime | None:
    """In UTC. None if it gets no digest."""
    if "digest" not in recipient.events:
        return None
    options = recipient.options
    return next_time(f"0 {_HOUR} * * {options['digest_day'][:3]}", options["time_zone"], after=after)


def queue_digests(database: Database) -> None:
    """Queues a digest that is due, if any is. Weeks that were missed are made up for by one."""
    with database.reading() as session:
        moment = shared_now(session)
        is_due = or_(Recipient.next_digest_at.is_(None), Recipient.next_digest_at <= moment)
        listening = session.scalars(outbox.listening().filter_by(channel="email").where(is_due)).all()
        due = [recipient for recipient in listening if "digest" in recipient.events]
        if due and alarms.is_behind(session):
            due = [each for each in due if not each.next_digest_at or each.next_digest_at < moment - _WAIT_FOR_ALARMS]
        branches = {recipient.branch for recipient in due if recipient.next_digest_at}
        digests = {name: digest_of(session, name).model_dump() for name in branches}
    if not due:
        return
    with database.writing() as session:
        take_turn(session, "notifications")
        for seen in due:
            recipient = session.get(Recipient, seen.id)
            if recipient and (recipient.next_digest_at, recipient.branch) == (seen.next_digest_at, seen.branch):
                if recipient.next_digest_at:
                    outbox.queue(session, recipient, "digest", digests[recipient.branch])
                recipient.next_digest_at = next_digest(recipient, moment)


def digest_of(session: Session, branch_name: str | None) -> Letter:
    """What needs attention in a branch, by the latest plan and the latest readings."""
    subject = f"This week in {branch_name or 'the plant'}"
    if (branch := find_branch(session, branch_name)) is None:
        text = f'The records no longer have "{branch_name}", so you are told nothing of it. Choose another branch.'
        return Letter(subject=subject, paragraphs=[text])
    raised = _alarms(session, branch)
    if (plan := StoredPlan.latest(session)) is None:
        return Letter(subject=subject, paragraphs=["There is no plan yet."], sections=[raised])
    today = due_work.present_day(session, plan.run)
    tasks = due_work.dated_tasks(plan.id, today).where(branch.has(session, PlanPosition.asset))
    timing, this_week = due_work.timing_on(today), tasks.where(due_work.is_due_within(6, today))
    path = page("/decisions", branch=branch.name, timing="overdue")
    overdue = _work(session, "Overdue", tasks.where(timing == "overdue"), path)
    path = page("/decisions", branch=branch.name, timing="upcoming", within_days=6)
    upcoming = _work(session, "Due this week", this_week.where(timing == "upcoming"), path)
    paragraphs = list(_on_the_plan(session, plan, today))
    if catch_up := _count(session, tasks.where(timing == "catch_up")):
        paragraphs.append(
            f"Not listed: {counted(catch_up, 'task')} of catch-up work, by intervals that nobody has accepted."
        )
    return Letter(
        subject=f"{subject}: {counted(raised.total, 'alarm')}, {overdue.total:,} overdue, {upcoming.total:,} due",
        paragraphs=paragraphs,
        sections=[raised, overdue, upcoming, _decisions(plan, branch), _risks(plan, branch)],
    )


def _on_the_plan(session: Session, plan: StoredPlan, today: date) -> Iterator[str]:
    days = (shared_now(session).date() - plan.run.created_at.date()).days
    made = f"{span(days)} ago" if days > 0 else "today"
    stale = " The records have changed since, so some of this work may be done."
    text = f"The plan was made {made}, as of {date_in_words(plan.summary.as_of)}."
    yield text + (stale if records.have_changed_since(session, plan.run) else "")
    if abs((today - date.today()).days) > 1:
        yield f"Work is counted as due or overdue on {date_in_words(today)}, not today."


def _count(session: Session, query: Select[Any]) -> int:
    return session.scalar(select(func.count()).select_from(query.subquery())) or 0


def _alarms(session: Session, branch: Branch) -> Section:
    query = select(StandingAlarm.alarm).where(branch.has(session, StandingAlarm.asset))
    first = session.scalars(query.order_by(StandingAlarm.gravest.desc(), StandingAlarm.asset).limit(_LINES))
    lines, path = [*map(alarm_line, first)], page("/ranking", branch=branch.name, alarmed="true")
    title = "Alarms (the latest records are not checked yet)" if alarms.is_behind(session) else "Alarms"
    return Section(title=title, lines=lines, total=_count(session, query), path=path)


def _work(session: Session, title: str, query: Select[Any], path: str) -> Section:
    """The highest risks first."""
    lines = []
    for row in session.execute(query.order_by(DueTaskRow.rank, DueTaskRow.number).limit(_LINES)):
        task = DueWork.model_validate(row, from_attributes=True)
        details = [f"Due {date_in_words(task.due)}", task.status, task.name, task.site]
        lines.append(_line(title_of(task), details, page("/asset", id=task.asset)))
    return Section(title=title, lines=lines, total=_count(session, query), path=path)


def _decisions(plan: StoredPlan, branch: Branch) -> Section:
    """Those that the plan no longer supports; then advice that differs from today's and is undecided, by its saving."""
    session, lines = plan.session, []
    for each in session.scalars(select(Decision).filter_by(state="unsupported").where(is_in_branch(session, branch))):
        name = joined(each.asset or each.asset_class, each.component, each.component_position)
        lines.append(_line(f"Look again at {name}", [each.review], page("/decisions", branch=branch.name)))
    decided = {each.group: each.covers for each in standing(session) if not each.asset and not each.scenario}
    waiting = [
        (group.appraisal.saving or 0, group)
        for group in (summary_in(plan, branch) if branch.name else plan.summary).groups
        if group.positions and group.appraisal and set(group.appraisal.changes) - set(decided.get(group.key, ()))
    ]
    for saving, group in sorted(waiting, key=lambda pair: -pair[0]):
        detail = f"The advice would save about {_money(session, saving)} a year" if saving > 0 else group.advice.reason
        path = page("/group", plan=plan.id, number=group.number, branch=branch.name)
        lines.append(_line(f"Decide on {group.name}", [detail], path))
    path = page("/groups", branch=branch.name, standing="waiting")
    return Section(title="Decisions waiting", lines=lines[:_LINES], total=len(lines), path=path)


def _risks(plan: StoredPlan, branch: Branch) -> Section:
    session, lines = plan.session, []
    ranked = select(PlanPosition).where(PlanPosition.of_plan(plan.id), branch.has(session, PlanPosition.asset))
    ranked = ranked.where(PlanPosition.failure_probability.is_not(None)).order_by(PlanPosition.rank)
    for each in session.scalars(ranked.limit(_RISKS)):
        details = [
            f"Chance of failure {chance(each.failure_probability or 0)}",
            f"about {_money(session, each.risk)} at risk" if each.risk else None,
            "a rough figure" if each.rough else None,
            each.name,
        ]
        name = joined(each.asset, each.component, each.component_position)
        lines.append(_line(name, details, page("/asset", id=each.asset)))
    title = f"Highest risks over {span(plan.summary.horizon_days)}, if nothing is done"
    return Section(title=title, lines=lines, total=len(lines), none="The records are too few to say.")


def _line(title: str, details: list[str | None], path: str) -> Line:
    return Line(title=plain(title), detail=plain(" · ".join(filter(None, details))), path=path)


def _money(session: Session, amount: float) -> str:
    preferences = session.get(StoredPreferences, 1)
    currency = preferences.chosen.get("currency") if preferences else None
    return " ".join(filter(None, [currency, figure(float(f"{amount:.2g}"))]))
