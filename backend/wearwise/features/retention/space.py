"""The space that each kind of content takes, from queries whose time does not grow with the number of rows."""

from collections import Counter
from typing import NamedTuple, get_args

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.records.tables import TABLES
from wearwise.features.retention.schemas import Content
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage import sizes
from wearwise.infra.storage.base import Base

_BY_NAME: dict[str, Content] = {
    "run_steps": "plans",
    "feed": "feed",
    "audit_log": "audit",
    "file_parts": "files",
    "stored_files": "files",
    "known_files": "import_history",
    "uploads": "import_history",
    "record_sources": "import_history",
    "repeated_records": "import_history",
    **{table.__tablename__: "records" for table in TABLES.values()},
}
_KIND_OF_RUN_BY_PREFIX = {"programme": "programme", "stock_": "stock"}


class Space(NamedTuple):
    """In bytes, with the indexes."""

    by_content: dict[Content, int]
    by_kind_of_result: Counter[str]


def measure(session: Session) -> Space:
    """The space that is taken now."""
    by_content = dict.fromkeys(get_args(Content), 0)
    by_kind = _runs_by_kind(session)
    by_content["plans"] += by_kind.pop("plan", 0)
    by_content["import_history"] += by_kind.pop("import", 0)
    for name, table in Base.metadata.tables.items():
        if name == Run.__tablename__:
            continue
        size = sizes.of_table(session, table)
        if kind := next((kind for prefix, kind in _KIND_OF_RUN_BY_PREFIX.items() if name.startswith(prefix)), None):
            by_kind[kind] += size
        else:
            by_content[_content_of(name)] += size
    by_content["results"] += by_kind.total()
    return Space(by_content, by_kind)


def _content_of(table: str) -> Content:
    return "plans" if table.startswith("plan_") else _BY_NAME.get(table, "other")


def _runs_by_kind(session: Session) -> Counter[str]:
    """One kind's results have megabytes and another's a few bytes, so each is measured apart."""
    table = Base.metadata.tables[Run.__tablename__]
    kinds = session.scalars(select(Run.kind).distinct()).all()
    return Counter({kind: sizes.of_rows(session, table, Run.kind == kind) for kind in kinds})
