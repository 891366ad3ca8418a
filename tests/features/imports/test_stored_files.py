"""Files share the parts that they have in common, and each still comes back byte for byte."""

import io
import random
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import MetaData, func, insert, select

from tests.support.importing import count_of
from wearwise.features.imports import cutting, files
from wearwise.features.imports.tables import FilePart, StoredFile
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import alembic_config, open_migrated

CSV, JSON = "{0},P{1},2024-01-01,repair\r\n", '{{"order":{0},"asset":"P{1}"}},'


def export(first, form=CSV, changed=()):
    return "".join(form.format(n, n % 97 + (n in changed)) for n in range(first, first + 100_000)).encode()


def kept(database, content):
    with database.writing() as session:
        return files.keep(session, io.BytesIO(content))


def bytes_stored(database):
    with database.reading() as session:
        return session.scalar(select(func.sum(func.length(FilePart.content))))


@pytest.mark.parametrize("seed", range(20))
def test_the_parts_make_up_the_file_and_none_is_empty_or_huge(monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(cutting, "_READ_BYTES", chance.choice([5000, 2**18, 2**21]))
    stretches = [b"\n" * 9000, b"x" * 2**18, b"}" * 7, chance.randbytes(90_000), b"a,b\n" * 5000, b""]
    content = b"".join(chance.choices(stretches, k=seed % 7))
    parts = [part for some in cutting.cut(io.BytesIO(content)) for part in some]
    assert b"".join(parts) == content
    assert all(0 < len(part) <= 2**18 for part in parts)


@pytest.mark.parametrize("form", [CSV, JSON], ids=["CSV", "JSON on one line"])
def test_an_export_that_slides_adds_little_and_outlasts_the_deletion_of_the_one_before(database, form):
    nights = export(0, form), export(300, form, changed={20_000, 70_000})
    ids = [kept(database, content) for content in nights]
    assert len(nights[0]) < bytes_stored(database) < 1.05 * len(nights[0])
    with database.writing() as session:
        freed = files.bytes_held_only_by(session, select(StoredFile.id).filter_by(id=min(ids)))
        files.forget_some_unwanted(session)
    left = nights[ids.index(max(ids))]
    assert 0 < freed < 0.05 * len(left)
    assert (b"".join(files.parts_of(database, max(ids))), bytes_stored(database)) == (left, len(left))
    with database.writing() as session:
        files.forget_some_unwanted(session)
    assert (count_of(database, StoredFile), count_of(database, FilePart)) == (0, 0)


def test_the_files_of_an_earlier_release_come_to_share_their_parts(empty_settings):
    nights = {"first": export(0), "second": export(300)}
    with closing(Database(empty_settings)) as old, old.writing() as session:
        command.upgrade(alembic_config(session.connection()), "0029")
        (tables := MetaData()).reflect(session.connection(), only=["file_parts"])
        for id, content in nights.items():
            rows = [{"file_id": id, "number": n, "content": content[n * 2**21 :][: 2**21]} for n in (1, 0)]
            session.execute(insert(tables.tables["file_parts"]), rows)
    with closing(open_migrated(empty_settings)) as database:
        assert {id: b"".join(files.parts_of(database, id)) for id in nights} == nights
        kept(database, export(600))
        assert bytes_stored(database) < 1.05 * len(nights["first"])
