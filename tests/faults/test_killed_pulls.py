from contextlib import ExitStack
from datetime import datetime, timedelta

from sqlalchemy import func, select, update

from tests.support.server import InProcessServer, Server, command, eventually
from tests.support.services import Postgres
from tests.support.sources import PASSWORD, Cmms, Source, contents, reaching
from wearwise.common.settings import Settings
from wearwise.features.records.tables import StoredEvent
from wearwise.infra.queue.tables import Run

ROWS = 1000


def test_a_pull_that_is_killed_loses_and_doubles_nothing(empty_settings, tmp_path):
    folder = reaching(empty_settings, tmp_path).source_folders[0]
    cmms, days = Cmms(folder / "cmms.db"), [datetime(2000, 1, 1) + timedelta(days=n // 2) for n in range(ROWS)]
    # With no order numbers, and in pairs of twins, so that only the count tells what was lost or doubled.
    cmms.add(*((None, "P1", f"{day:%F}", "repair", n // 2, str(day)) for n, day in enumerate(days)))

    def stored(server):
        with server.database.reading() as session:
            return session.scalar(select(func.count()).select_from(StoredEvent))

    with Server(empty_settings, SOURCE_FOLDERS=folder) as server:
        assert server.link
        source = Source(server.client("admin"), "sql", cmms.parameters, rows_per_import=50, overlap_minutes=3 * 1440)
        run = source.admin.post(f"{source.path}/pull").json()
        eventually(lambda: stored(server))
        server.kill()
        assert stored(server) < ROWS
        with server.database.writing() as session:
            session.execute(update(Run).filter_by(status="running").values(lease_until=datetime(2000, 1, 1)))
    with InProcessServer(reaching(empty_settings, tmp_path)) as server:
        admin = server.client("admin")
        assert admin.finished(run)["status"] == "succeeded"
        assert sorted(record["cost"] for record in contents(admin)) == [n // 2 for n in range(ROWS)]
        assert sum(own["result"]["added"] for own in admin.everything("/imports")) == ROWS


def test_a_secret_reaches_no_answer_log_audit_or_backup(tmp_path):
    settings, log = reaching(Settings(tmp_path / "data"), tmp_path), tmp_path / "log"
    variables = {"OUTBOUND_HOSTS": "127.0.0.1", "SECRETS_DIR": settings.secrets_dir, "LOG_LEVEL": "debug"}
    with ExitStack() as running:
        remote = running.enter_context(Postgres(password=PASSWORD[:9]))
        server = running.enter_context(Server(settings, log=log, SECRET_RIGHT=PASSWORD[:9], **variables))
        assert server.link
        admin, url = server.client("admin"), f"postgresql://wearwise@127.0.0.1:{remote.port}/wearwise"
        good = "SELECT 'P1' AS asset, '2025-01-01' AS date, 'repair' AS type"
        assert Source(admin, "sql", {"url": url, "password": "right", "query": good}).pull()["added"] == 1
        wrong = Source(admin, "sql", {"url": url, "password": "cmms", "query": good}, name="Wrong")
        assert "authentication failed" in wrong.failure()
        repeating = {"url": url, "password": "right", "query": "SELECT ('Tr0' || 'ub4dor')::int"}
        assert "[secret]" in Source(admin, "sql", repeating, name="Repeating").failure()
        runs = [f"/runs/{run['id']}{part}" for run in admin.everything("/runs") for part in ("", "/input")]
        texts = [admin.get(path).text for path in ("/sources", "/sources/kinds", "/audit", "/imports", *runs)]
    assert command(settings, "backup", tmp_path / "backup").returncode == 0
    files = [log, tmp_path / "backup", *settings.data_dir.glob("wearwise.db*")]
    assert b"Repeating" in (tmp_path / "backup").read_bytes()
    assert not any(PASSWORD[:9] in text for text in [*texts, *(file.read_text("latin-1") for file in files)])
