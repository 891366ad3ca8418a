"""The space that is shown, against what the database itself counts."""

import pytest
from sqlalchemy import delete, insert, text

from wearwise.infra.journal.tables import AuditEntry
from wearwise.infra.storage import sizes
from wearwise.infra.storage.base import Base, now


def test_every_content_has_its_space(server, api, sample_plan):
    admin = server.client("admin")
    admin.put("/retention", json={"files_days": 900})
    space = admin.get("/retention/space").json()
    taken = {item["content"]: item["bytes"] for item in space["items"]}
    assert all(taken[content] > 0 for content in ("plans", "files", "feed", "audit", "records", "import_history"))
    assert sum(taken.values()) < space["database_bytes"]
    assert {item["content"]: item["days"] for item in space["items"] if item["days"]} == {"files": 900}


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
@pytest.mark.parametrize("deleted", [0, 20_000, 55_000])
def test_sqlites_sample_comes_near_its_own_count_of_pages(server, deleted):
    entry = {"at": now(), "actor": "planner", "means": "user", "action": "add_event"}
    with server.database.writing() as session:
        rows = [entry | {"id": id, "details": {"note": "x" * (id % 97)}} for id in range(1, 60_001)]
        session.connection().execute(insert(AuditEntry), rows)
        session.execute(delete(AuditEntry).where(AuditEntry.id.between(1000, 1000 + deleted)))
        pages = "SELECT sum(pgsize) FROM dbstat WHERE name IN ('audit_log', 'ix_audit_log_actor')"
        estimate, exact = sizes.of_table(session, Base.metadata.tables["audit_log"]), session.scalar(text(pages))
        session.rollback()
    assert estimate == pytest.approx(exact, rel=0.2)
