from datetime import datetime, timedelta

import pytest
from sqlalchemy import func, select

from wearwise.features.records.tables import table_of
from wearwise.infra.storage.bulk import among, insertion

ASSETS = table_of("assets")
TEXTS = ["'); DROP TABLE assets; --", 'a"b\\', "{x,y}", "tab\tline\n", "\\N", "NULL", "?1 %s :a", "Pümpe 🔧"]


def assets(count):
    return [
        {
            "key": f"{TEXTS[n % len(TEXTS)]}{n}",
            "asset": str(n),
            "installed": datetime(2020, 1, 1) + timedelta(n, microseconds=n) if n % 3 else None,
            "criticality": 0.0,
            "size": None,
            "attributes": {"note": TEXTS[n % len(TEXTS)], "share": n / 7},
        }
        for n in range(count)
    ]


@pytest.mark.parametrize("count", [0, 1, 100, 203])
def test_rows_come_back_as_given_and_in_order(database, count):
    with database.writing() as session:
        insertion(session, ASSETS, rows := assets(count), import_id="run").execute(session)
        query = select(*ASSETS.c[(*assets(1)[0], "import_id")]).order_by(ASSETS.c.id)
        assert [row._asdict() for row in session.execute(query)] == [row | {"import_id": "run"} for row in rows]


def test_among_finds_any_text_or_number(database):
    with database.writing() as session:
        insertion(session, ASSETS, rows := assets(20)).execute(session)

        def found(column, values):
            return sorted(session.scalars(select(column).where(among(session, column, values))))

        keys = [row["key"] for row in rows[:10]]
        assert found(ASSETS.c.key, [*keys, *TEXTS]) == sorted(keys)
        assert found(ASSETS.c.id, {2, 5, 2**40}) == [2, 5]
        assert found(ASSETS.c.key, []) == []


def test_a_clash_within_a_statement_leaves_nothing(database):
    with pytest.raises(Exception, match=r"(?i)unique"), database.writing() as session:
        insertion(session, ASSETS, [*assets(150), *assets(50)]).execute(session)
    with database.reading() as session:
        assert session.scalar(select(func.count()).select_from(ASSETS)) == 0
