"""The stored records' cleaned history. It is built when first needed, and kept until they change."""

from datetime import date

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.common.collector import collecting_seldom
from wearwise.features.coding import service as coding
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.features.records.branches import state_of
from wearwise.features.records.tables import StoredEvent
from wearwise.planning.performance.history import History, TimedOrder, build_history

_histories = Cache[History](most=1)


def history_of(session: Session) -> History:
    """Orders are coded and merged as in the latest plan."""
    merge_within, today = _merge_within(session), date.today()
    return _histories.get((state_of(session), merge_within, today), lambda: _built(session, merge_within, today))


def fresh_history(session: Session) -> History:
    """The same for a worker, which should not hold on to it."""
    return _built(session, _merge_within(session), date.today())


def _merge_within(session: Session) -> float:
    plan = plans.latest(session)
    return float(plan.input.get("merge_within_days") or 0) if plan else 0.0


@collecting_seldom()
def _built(session: Session, merge_within: float, today: date) -> History:
    if coding.settings_of(session).is_on:
        uncoded = coding.load(session)
        coded = uncoded.coded()
        stored, ids = coded.records, [uncoded.ids[at] for at in coded.origins]
    else:
        stored, ids = records.load(session), list(records.columns_of(session, "events", ["id"]).scalars())
    status = func.coalesce(StoredEvent.status, "done")
    is_timed = (status == "open") | StoredEvent.due.is_not(None) | (StoredEvent.finished > StoredEvent.date)
    timed = select(*(getattr(StoredEvent, name) for name in TimedOrder._fields)).where(status != "cancelled", is_timed)
    orders = [TimedOrder(*row) for row in session.execute(timed)]
    return build_history(stored, today=today, ids=ids, timed=orders, merge_within=merge_within)
