"""The SQL kind, against a PostgreSQL and a MariaDB that the tests start, as a user who may do anything."""

import socket
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import Engine, NullPool, create_engine, make_url, text

from tests.support.mariadb import mariadb
from tests.support.services import Postgres
from tests.support.sources import PASSWORD, Cmms, Source, contents, order, reaching
from wearwise.common.errors import InputError, WearwiseError
from wearwise.common.schema import validated
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch
from wearwise.features.sources.kinds.sql import KIND
from wearwise.infra.outbound.http import RemoteError

pytestmark = pytest.mark.system
ROWS = """(1, 'Pümpe 1', '2025-01-15', 'repair', 1234.50, '01:30:00', '2025-07-01 10:00:00'),
    (2, 'Pümpe 1', '2025-02-15', 'repair', NULL, NULL, '2025-07-01 12:00:00')"""


class Remote(NamedTuple):
    name: str
    url: str
    engine: Engine

    def run(self, statement):
        with self.engine.begin() as connection:
            result = connection.execute(text(statement.replace(":", r"\:")))
            return result.all() if result.returns_rows else None

    def parameters(self, query="SELECT * FROM orders", **others):
        return {"url": self.url, "password": "cmms", "query": query} | others


@pytest.fixture(scope="session", params=["pg", "mariadb"])
def _remote(request):
    with ExitStack() as running:
        if request.param == "pg":
            own = make_url(running.enter_context(Postgres()).url)
            with create_engine(own.set(drivername="postgresql+psycopg"), poolclass=NullPool).begin() as connection:
                connection.exec_driver_sql(f"ALTER USER wearwise PASSWORD '{PASSWORD}'")
            url, driver, options = f"postgresql://wearwise@127.0.0.1:{own.port}/wearwise", "postgresql+psycopg", {}
        else:
            url, driver = running.enter_context(mariadb(PASSWORD)), "mysql+pymysql"
            options = {"password": PASSWORD.encode()}
        address = make_url(url).set(drivername=driver, password=PASSWORD)
        yield Remote(request.param, url, create_engine(address, poolclass=NullPool, connect_args=options))


@pytest.fixture
def remote(_remote):
    span, moment = ("INTERVAL", "TIMESTAMP") if _remote.name == "pg" else ("TIME", "DATETIME")
    _remote.run("DROP TABLE IF EXISTS orders")
    _remote.run(
        "CREATE TABLE orders (reference NUMERIC(20), asset TEXT, date DATE, type TEXT, cost NUMERIC(9, 2), "
        f"downtime_hours {span}, changed {moment})"
    )
    _remote.run(f"INSERT INTO orders VALUES {ROWS}")
    return _remote


@pytest.fixture
def settings(tmp_path):
    return reaching(Settings(tmp_path), tmp_path)


def fetch(settings, parameters, **asked):
    return list(KIND.fetch(validated(KIND.parameters, parameters), Fetch(settings, **asked)))


def test_orders_are_pulled_with_their_types_and_then_only_the_changes(admin, remote):
    source = Source(admin, "sql", remote.parameters(changed_column="CHANGED"), time_zone="Europe/Berlin")
    source.pull()
    values = [[own[name] for name in ("reference", "asset", "cost", "downtime_hours")] for own in contents(admin)]
    assert sorted(values) == [["1", "Pümpe 1", 1234.5, 1.5], ["2", "Pümpe 1", None, None]]
    assert source.state["watermark"] == "2025-07-01T10:00:00Z"
    assert source.pull()["imports"] == []
    remote.run("UPDATE orders SET cost = 7, changed = '2025-07-02 00:00:00' WHERE reference = 2")
    result = source.pull()
    assert (result["rows"], result["changed"]) == (1, 1)


def test_a_query_may_have_what_queries_have(settings, remote):
    query = """WITH own AS (SELECT * FROM orders WHERE type LIKE 're%') -- it's a comment; with a bracket)
        SELECT 'a;b :c 100% into' AS note, changed FROM own ORDER BY asset; -- the end"""
    since = datetime(2025, 7, 1, 12, tzinfo=UTC)
    [row] = fetch(settings, remote.parameters(query, changed_column="changed"), since=since)
    assert (row.fields["note"], row.changed) == ("a;b :c 100% into", since)
    assert len(fetch(settings, remote.parameters(), limit=1)) == 1


def test_a_column_with_a_zone_is_compared_as_an_instant(settings, remote):
    column = "changed::timestamp AT TIME ZONE 'UTC'" if remote.name == "pg" else "changed + INTERVAL 9 HOUR"
    parameters = remote.parameters(f"SELECT {column} AS at_time FROM orders", changed_column="at_time")
    rows = fetch(settings, parameters, since=datetime(2025, 7, 1, 11, tzinfo=UTC), zone=ZoneInfo("Asia/Tokyo"))
    assert [row.changed for row in rows] == [datetime(2025, 7, 1, 12, tzinfo=UTC)]


def test_nothing_can_be_written(settings, remote, tmp_path):
    body = "RETURNS int AS 'DELETE FROM orders RETURNING 1' LANGUAGE sql"
    if remote.name == "mariadb":
        body = "RETURNS int BEGIN DELETE FROM orders; RETURN 1; END"
    remote.run(f"CREATE OR REPLACE FUNCTION wipe() {body}")
    with pytest.raises(RemoteError, match=r"(?i)read.only"):
        fetch(settings, remote.parameters("SELECT wipe()"))
    for query in (
        "DELETE FROM orders",
        "SELECT 1; DELETE FROM orders",
        "WITH gone AS (DELETE FROM orders RETURNING 1) SELECT * FROM gone",
        "SELECT * INTO copied FROM orders",
        f"SELECT * FROM orders INTO OUTFILE '{tmp_path}/out'",
        "SELECT $$'$$ AS a) AS b; COMMIT; DELETE FROM orders; COMMIT; SELECT * FROM (SELECT $$'$$",
        r"SELECT '\'' AS a) AS b; COMMIT; DELETE FROM orders; COMMIT; SELECT * FROM (SELECT '\''",
    ):
        with pytest.raises(WearwiseError):
            fetch(settings, remote.parameters(query))
    assert len(remote.run("SELECT * FROM orders")) == 2
    assert not (tmp_path / "out").exists()


def test_mistakes_and_slow_queries_are_explained(settings, remote):
    endless = "SELECT pg_sleep(600)" if remote.name == "pg" else "SELECT SUM(SIN(seq)) FROM seq_1_to_9999999999999"
    for parameters, words in (
        (remote.parameters(endless, seconds=1), "limit of 1 second"),
        (remote.parameters("SELECT * FROM nowhere"), "nowhere"),
        (remote.parameters(changed_column="when"), 'no column "when"'),
        (remote.parameters(changed_column="cost"), "not a date or a time"),
        (remote.parameters("SELECT cost, cost FROM orders"), "cost"),
        (remote.parameters(password=None), "(?i)password"),
    ):
        with pytest.raises(WearwiseError, match=words):
            fetch(settings, parameters)


def test_a_query_that_breaks_off_stores_nothing_and_is_no_fault_of_our_database(admin, remote):
    rows, ending = "generate_series(1, 3000) AS seq", "pg_terminate_backend(pg_backend_pid())::int"
    if remote.name == "mariadb":
        rows, ending = "seq_1_to_3000", "(SELECT seq FROM orders)"
    query = f"""SELECT seq AS reference, 'P1' AS asset, '2025-01-01' AS date, 'repair' AS type,
        CASE WHEN seq = 2500 THEN {ending} END AS cost FROM {rows}"""
    assert Source(admin, "sql", remote.parameters(query)).failure().startswith("The database says")
    assert contents(admin) == []


def test_a_secret_that_the_database_repeats_is_struck_out(admin, remote):
    source = Source(admin, "sql", remote.parameters("SELECT * FROM leak"))
    remote.run("DROP VIEW IF EXISTS leak")
    if remote.name == "pg":
        remote.run(f"CREATE VIEW leak AS SELECT '{PASSWORD}'::text::int")
    else:
        signal = f"SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '{PASSWORD}'"
        remote.run(f"CREATE OR REPLACE FUNCTION tell() RETURNS int BEGIN {signal}; RETURN 1; END")
        remote.run("CREATE VIEW leak AS SELECT tell()")
    assert "[secret]" in source.failure("test")
    assert "Tr0ub" not in admin.get("/sources").text


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u@127.0.0.1:{other}/db",
        "postgresql://u@127.0.0.1:{listed}/db?host=127.0.0.1:{other}",
        "postgresql://u@127.0.0.1:{listed}/db?port={other}",
        "postgresql://u@127.0.0.1:{listed}/db?hostaddr=127.0.0.1",
        "postgresql://u@127.0.0.1:{listed}/db?service=other",
        "postgresql://u@127.0.0.1:{listed}/db?password=x",
        "postgresql://u@127.0.0.1:{listed}/port={other}",
        "postgresql://u@127.0.0.1,127.0.0.1:{listed}/db",
        "postgresql:///db?host={folder}",
        "mysql://u@127.0.0.1:{listed}/db?unix_socket={folder}/socket",
        "mysql://u@127.0.0.1:{listed}/db?read_default_file={folder}/my.cnf",
        "postgresql://u@127.0.0.1:{listed}/db?driver=x%3BServer%3D127.0.0.1",
        "unheard://u@127.0.0.1:{listed}/db",
        "sqlite:///{folder}/outside.db",
        "sqlite:///{folder}/listed/../outside.db",
        "sqlite:///file:{folder}/outside.db?uri=true",
        "sqlite://",
        "no address",
    ],
)
def test_an_address_cannot_hide_another_host_or_file(settings, tmp_path, url):
    with socket.create_server(("127.0.0.1", 0)) as listed, socket.create_server(("127.0.0.1", 0)) as other:
        ports = {"listed": listed.getsockname()[1], "other": other.getsockname()[1]}
        parameters = KIND.parameters(url=url.format(**ports, folder=tmp_path), query="SELECT 1")
        with pytest.raises(InputError):
            KIND.check(parameters, replace(settings, outbound_hosts=(f"127.0.0.1:{ports['listed']}",)))


def test_a_sqlite_file_is_neither_made_nor_read_for_ever(settings, tmp_path):
    absent = tmp_path / "listed" / "absent.db"
    with pytest.raises(RemoteError, match="unable to open"):
        fetch(settings, {"url": f"sqlite:///{absent}", "query": "SELECT 1"})
    assert not absent.exists()
    cmms = Cmms(tmp_path / "listed" / "cmms #1.db")
    cmms.add(order(1, "2025-07-01T23:00:00-05:00"), order(2, "2025-07-02T01:00:00Z"))
    rows = fetch(settings, cmms.parameters, since=datetime(2025, 7, 2, 2, tzinfo=UTC), zone=ZoneInfo("Asia/Tokyo"))
    assert [row.fields["reference"] for row in rows] == ["1"]
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
    with pytest.raises(RemoteError, match="limit of 1 second"):
        fetch(settings, {"url": cmms.parameters["url"], "query": endless, "seconds": 1})
