import io
import os
from dataclasses import replace

import pytest

from tests.support.sources import Source, contents
from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch
from wearwise.features.sources.kinds.folder import KIND

HEADINGS = "reference,asset,date,type,cost\n"


def drop(path, day, text=None, *, number=1, cost=100):
    path.write_text(f"{HEADINGS}{number},P1,2025-01-15,repair,{cost}\n" if text is None else text)
    os.utime(path, (0, 1_700_000_000 + 86_400 * day))
    return path


def imported(admin):
    return [own["input"]["file_name"] for own in reversed(admin.everything("/imports"))]


def listed(folder, settings=None, **parameters):
    settings = settings or Settings(folder / "data", source_folders=(folder,))
    return list(KIND.fetch(KIND.parameters(folder=str(folder), **parameters), Fetch(settings)))


def test_each_file_is_taken_once_in_order_and_again_if_it_changes(admin, folder):
    source = Source(admin, "folder", {"folder": str(folder), "pattern": "*.csv"})
    drop(folder / "b.csv", 1, cost=1)
    drop(folder / "a.CSV", 2, cost=2)
    drop(folder / "other.txt", 3, cost=3)
    for name, nothing in (("empty.csv", ""), ("headings.csv", HEADINGS), ("list.csv", "[]")):
        drop(folder / name, 0, nothing)
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    source.pull()
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()} == before
    assert [record["cost"] for record in contents(admin)] == [2]

    drop(folder / "b.csv", 5, cost=1)
    assert source.pull()["imports"] == []
    drop(folder / "late.csv", -100, number=2)
    drop(folder / "a.CSV", 2, cost=4)
    source.pull()
    assert imported(admin) == ["b.csv", "a.CSV", "late.csv", "a.CSV"]
    assert sorted(record["cost"] for record in contents(admin)) == [4, 100]


def test_an_undone_file_comes_again_without_overwriting_later_ones(admin, folder):
    source = Source(admin, "folder", {"folder": str(folder)})
    for day in (1, 2, 3):
        drop(folder / f"{day}.csv", day, cost=day)
    admin.post(f"/imports/{source.pull()['imports'][1]}/undo").raise_for_status()
    source.pull()
    assert imported(admin)[3:] == ["2.csv", "3.csv"]
    assert [record["cost"] for record in contents(admin)] == [3]


def test_a_file_that_cannot_be_read_holds_later_ones_back(admin, folder):
    source = Source(admin, "folder", {"folder": str(folder)})
    drop(folder / "1.csv", 1)
    bad = drop(folder / "2.csv", 2, "%PDF-1.7")
    drop(folder / "3.csv", 3, number=3)
    assert source.failure().startswith("2.csv: This is a PDF")
    assert imported(admin) == ["1.csv"]
    bad.unlink()
    source.pull()
    assert imported(admin) == ["1.csv", "3.csv"]


def test_files_that_are_still_being_written_are_left(tmp_path):
    for name in ("done.csv", "next.csv.part", "~$book.xlsx", ".hidden"):
        drop(tmp_path / name, 1)
    (tmp_path / "fresh.csv").write_text(HEADINGS)
    [file] = listed(tmp_path)
    assert (file.name, file.copy_to(io.BytesIO())) == ("done.csv", True)
    (tmp_path / "done.csv").write_text("It grows")
    assert not file.copy_to(io.BytesIO())


def test_links_cannot_lead_out(tmp_path):
    (folder := tmp_path / "listed").mkdir()
    outside = drop(tmp_path / "outside.csv", 1)
    (folder / "link.csv").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    os.mkfifo(folder / "pipe.csv")
    inside = drop(folder / "inside.csv", 1)
    [file] = listed(folder, settle_seconds=0)
    inside.unlink()
    inside.symlink_to(outside)
    assert not file.copy_to(copy := io.BytesIO())
    assert copy.getvalue() == b""
    for way_out in (folder / "up", folder / ".."):
        with pytest.raises(InputError, match="WEARWISE_SOURCE_FOLDERS"):
            listed(way_out, Settings(tmp_path, source_folders=(folder,)))


def test_secrets_and_our_database_are_not_read_even_in_a_listed_folder(tmp_path):
    for name in ("wearwise.db", "wearwise.db-wal", "orders.csv"):
        drop(tmp_path / name, 1)
    settings = Settings(tmp_path, source_folders=(tmp_path,))
    assert [file.name for file in listed(tmp_path, settings)] == ["orders.csv"]
    assert listed(tmp_path, replace(settings, secrets_dir=tmp_path)) == []
