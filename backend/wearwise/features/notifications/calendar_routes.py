"""Calendar addresses. The token is in the query, which neither the log nor the metrics hold."""

import secrets
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.accounts.access import Viewer
from wearwise.features.accounts.service import hash_secret
from wearwise.features.decisions import due_work
from wearwise.features.decisions.calendar_file import CALENDAR, as_calendar
from wearwise.features.decisions.schemas import DueWork
from wearwise.features.decisions.tables import DueTaskRow
from wearwise.features.notifications import recipients
from wearwise.features.notifications.branches import require_branch
from wearwise.features.notifications.owners import OnlyMine, is_open_to, owned_by, owner_has_access
from wearwise.features.notifications.schemas import CalendarAddressView, IssuedCalendarAddress, NewCalendarAddress
from wearwise.features.notifications.tables import CalendarAddress
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.database import take_turn
from wearwise.infra.storage.paging import Page, fetch_page
from wearwise.infra.web.dependencies import API, Configured, NumberId, Paging, Store
from wearwise.infra.web.downloads import gives_file

router = APIRouter(prefix=API, tags=["notifications"])

_FILE = "/calendar.ics"
OPEN_PATHS = (f"{API}{_FILE}",)
_MOST_OF_ONE_CALLER = 20
_DAYS_AHEAD, _MOST_EVENTS = 365, 2000


@router.get("/calendar-addresses")
def list_calendar_addresses(
    caller: Viewer, database: Store, page: Paging, mine: OnlyMine = False
) -> Page[CalendarAddressView]:
    """The calendar addresses, oldest first, without their tokens."""
    query = select(CalendarAddress).where(is_open_to(CalendarAddress, caller, mine=mine))
    with database.reading() as session:
        return fetch_page(session, query, page, item=CalendarAddressView, key=CalendarAddress.id)


@router.post("/calendar-addresses", status_code=201)
def add_calendar_address(
    caller: Viewer,
    new: NewCalendarAddress,
    request: Request,
    database: Store,
    settings: Configured,
    change: KeyedChange,
) -> IssuedCalendarAddress:
    """Issues an address that lasts until it is revoked or the caller loses access. It is not kept, nor shown again."""
    require_branch(database, new.branch)
    token, site = secrets.token_urlsafe(32), settings.public_url or str(request.base_url).rstrip("/")

    def act(session: Session) -> IssuedCalendarAddress:
        if recipients.count(session, select(CalendarAddress).filter_by(**owned_by(caller))) >= _MOST_OF_ONE_CALLER:
            raise ConflictError(f"You may have {_MOST_OF_ONE_CALLER} calendar addresses. Revoke one first.")
        address = CalendarAddress(
            secret_hash=hash_secret(token), created_by=caller.name, **dict(new), **owned_by(caller)
        )
        session.add(address)
        session.flush()
        view = CalendarAddressView.model_validate(address, from_attributes=True)
        return IssuedCalendarAddress(**dict(view), url=f"{site}{API}{_FILE}?token={token}")

    return change.make(act, is_secret=True)


@router.delete("/calendar-addresses/{id}", status_code=204)
def revoke_calendar_address(caller: Viewer, id: NumberId, change: Change) -> None:
    """It stops working at once."""

    def act(session: Session) -> None:
        take_turn(session, "notifications")
        address = session.scalar(select(CalendarAddress).filter_by(id=id).where(is_open_to(CalendarAddress, caller)))
        if address is None:
            raise NotFoundError(f"There is no calendar address {id}.")
        change.details["before"] = {"created_by": address.created_by, "branch": address.branch}
        session.delete(address)

    change.make(act)


@router.get(_FILE, **gives_file(CALENDAR))
def read_calendar(
    database: Store, token: Annotated[str, Query(description="That of a calendar address.")] = ""
) -> Response:
    """A year's due work, for a calendar program to subscribe to. Of too many tasks, it has the highest risks."""
    with database.reading() as session:
        live = (
            select(CalendarAddress).filter_by(secret_hash=hash_secret(token)).where(owner_has_access(CalendarAddress))
        )
        if (address := session.scalar(live)) is None:
            raise NotFoundError("There is no such calendar. Its address may have been revoked.")
        branch, today, work = Branch.named(session, address.branch), date.today(), []
        if plan := plans.latest(session):
            today = due_work.present_day(session, plan)
            query = due_work.dated_tasks(plan.id, today).where(due_work.is_due_within(_DAYS_AHEAD, today))
            query = query.where(branch.has(session, PlanPosition.asset)).order_by(DueTaskRow.rank, DueTaskRow.number)
            query = query.where(due_work.IS_DECIDED) if address.decided_only else query
            rows = session.execute(query.limit(_MOST_EVENTS + 1))
            work = [DueWork.model_validate(row, from_attributes=True) for row in rows]
    name = f"Due work in {branch.name or 'the plant'}"
    if len(work) > _MOST_EVENTS:
        name += f" (only the {_MOST_EVENTS:,} highest risks)"
    return Response(as_calendar(database, work[:_MOST_EVENTS], today, name=name), media_type=CALENDAR)
