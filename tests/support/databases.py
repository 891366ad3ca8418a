import os
import uuid
from contextlib import contextmanager

from sqlalchemy import NullPool, create_engine, make_url

from tests.support.environment import unavailable
from wearwise.common.settings import Settings


@contextmanager
def empty_database(backend, folder, options=""):
    """`options` are for PostgreSQL's CREATE DATABASE."""
    if backend == "sqlite":
        yield Settings(folder)
        return
    if not (address := os.environ.get("WEARWISE_TEST_POSTGRES")):
        unavailable("WEARWISE_TEST_POSTGRES does not name a PostgreSQL server on which to create databases")
    url, name = make_url(address), f"wearwise_test_{uuid.uuid4().hex}"
    engine = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT", poolclass=NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} {options}")
        try:
            yield Settings(folder, url.set(database=name).render_as_string(hide_password=False))
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
