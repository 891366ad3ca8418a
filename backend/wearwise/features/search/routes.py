"""Finding an asset, a group, a work order or a method by any of its words."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from wearwise.common.wording import counted, date_in_words
from wearwise.features.accounts.access import Viewer
from wearwise.features.plans import finding
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.tables import StoredAsset, StoredEvent
from wearwise.infra.storage.searching import Searched, has_each
from wearwise.infra.web.dependencies import API, STORABLE, Store
from wearwise.methods.catalogue import method_listings

router = APIRouter(prefix=API, tags=["records"])

_Query = Select[*tuple[Any, ...]]
_OF_EACH_KIND = 5
_LONGEST_DETAIL = 120


class Found(BaseModel):
    """One thing that has all the words."""

    kind: Literal["asset", "group", "order", "method"]
    id: str = Field(description="The asset's id, the group's number in the latest plan, the event's id, or a name.")
    title: str
    detail: str


class SearchResult(BaseModel):
    """The first few of each kind."""

    items: list[Found]


@router.get("/search")
def search_everything(
    _: Viewer, database: Store, search: Annotated[str, Query(pattern=STORABLE, max_length=200)]
) -> SearchResult:
    """Up to five assets, groups, work orders and methods each, which have every word in any letter case."""
    if not (words := search.split()):
        return SearchResult(items=[])
    with database.reading() as session:
        plan = StoredPlan.latest(session)
        stored = [*_assets(session, plan, words), *_groups(plan, words), *_orders(session, words)]
    return SearchResult(items=[*stored, *_methods(words)])


def _first(session: Session, query: _Query, name: Any, others: Searched, words: list[str]) -> Sequence[Any]:
    """The rows that have every word. That whose `name` is just what was typed comes first."""
    is_other = func.coalesce(func.lower(name), "") != func.lower(" ".join(words))
    newest = query.selected_columns[0].desc() if name is StoredEvent.reference else name
    matching = query.where(has_each([name, *others], words))
    return session.execute(matching.order_by(is_other, newest).limit(_OF_EACH_KIND)).all()


def _assets(session: Session, plan: StoredPlan | None, words: list[str]) -> list[Found]:
    """Of the register, and those that the plan knows from their work orders alone."""
    details: dict[str, str] = {}
    tables: list[Any] = [StoredAsset, PlanPosition] if plan else [StoredAsset]
    for table in tables:
        others = [table.name, table.asset_class, table.site]
        query = select(table.asset, *others)
        if plan and table is PlanPosition:
            query = query.where(PlanPosition.of_plan(plan.id), finding.may_have(session, plan.id, words)).group_by(
                table.asset, *others
            )
        for asset, *facts in _first(session, query, table.asset, others, words):
            details.setdefault(asset, " · ".join(filter(None, facts)))
    return [Found(kind="asset", id=asset, title=asset, detail=text) for asset, text in details.items()][:_OF_EACH_KIND]


def _groups(plan: StoredPlan | None, words: list[str]) -> list[Found]:
    groups = [group for group in (plan.summary.groups if plan else ()) if _has_all(group.name, words)]
    return [
        Found(kind="group", id=str(group.number), title=group.name, detail=counted(group.positions, "position"))
        for group in sorted(groups, key=lambda group: len(group.name))[:_OF_EACH_KIND]
    ]


def _orders(session: Session, words: list[str]) -> Iterator[Found]:
    event = StoredEvent
    query = select(event.date, event.id, event.reference, event.asset, event.description)
    for day, id, reference, asset, description in _first(session, query, event.reference, [event.description], words):
        detail = " · ".join(filter(None, [asset, date_in_words(day), description]))[:_LONGEST_DETAIL]
        yield Found(kind="order", id=str(id), title=reference or f"Work on {asset}", detail=detail)


def _methods(words: list[str]) -> list[Found]:
    everyday_first = sorted(method_listings(), key=lambda method: method.usual_name is None)
    return [
        Found(kind="method", id=method.name, title=method.usual_name or method.title, detail=method.question)
        for method in everyday_first
        if _has_all(" ".join([method.usual_name or "", method.title, method.question, *method.keywords]), words)
    ][:_OF_EACH_KIND]


def _has_all(text: str, words: list[str]) -> bool:
    return all(word.casefold() in text.casefold() for word in words)
