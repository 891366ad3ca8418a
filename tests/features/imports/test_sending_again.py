"""What an import only repeats takes a bit, not a row. Undoing must come out as if every statement had its row."""

import random
import runpy
import tempfile
from contextlib import ExitStack, suppress
from datetime import datetime

import pytest
from sqlalchemy import func, select

from tests.support.importing import count_of, every_record, stored, undone
from tests.support.messy import messy_files
from wearwise import WearwiseError
from wearwise.common.resources import resource_folder
from wearwise.features.records import editing, merging_assets, repeats, sources, upserts
from wearwise.features.records.ledger import PendingLedger, StoredLedger
from wearwise.features.records.tables import AssetAlias, DeletedRecord, RecordSource, RepeatedRecords, table_of
from wearwise.infra.queue import service as runs
from wearwise.ingest import intake
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.reader import read_file
from wearwise.ingest.taker import Taker

EVENTS = table_of("events")


def orders(numbers, costs=()):
    rows = (f"{n},P{n % 7},2024-01-{n % 28 + 1:02},repair,{dict(costs).get(n, '' if n % 3 else n)}" for n in numbers)
    return "\n".join(["reference,asset,date,type,cost", *rows])


def test_a_sliding_export_notes_only_what_changed_and_its_first_night_can_be_undone(database):
    nights = [stored(database, orders(range(1 + 5 * night, 101 + 5 * night))) for night in range(4)]
    assert (count_of(database, RecordSource), count_of(database, RepeatedRecords)) == (0, 3)
    nights += [stored(database, orders(range(21, 121), {50: 7})) for _ in range(3)]
    assert count_of(database, RecordSource) == 2
    undoing = undone(database, nights[0])
    assert (undoing.removed, undoing.restored, undoing.kept) == (5, 0, 95)
    assert [undone(database, night).restored for night in nights[4:]] == [0, 0, 1]
    assert [undone(database, night).removed for night in nights[1:4]] == [5, 5, 100]
    assert [count_of(database, table) for table in (EVENTS, RecordSource, RepeatedRecords)] == [0, 0, 0]


@pytest.mark.parametrize(
    "files",
    [
        [("assets", "asset,class,Make,Duty\nP,pump,Acme,\nQ,,,heavy")],
        [("events", "Notification,Order,Equipment,Malfunct. start\n1,41,7,14.03.2024")],
        [("events", "asset,date,type\nP,2024-01-01,repair\nP,2024-01-01,repair")],
        [("readings", "asset,date,value\nP,2024-01-01,3")],
        [("tasks", "task,asset,interval_days\nPM-1,P,30")],
        [("parts", "part,class,on_hand\nS-1,pump,2")],
    ],
)
def test_no_kind_of_file_needs_a_row_to_be_sent_again(database, files):
    for kind, content in files * 2:
        stored(database, content, kind=kind)
    assert (count_of(database, RecordSource), count_of(database, RepeatedRecords)) == (0, 1)


def test_orders_and_their_notifications_need_no_more_rows_after_the_first_night(database):
    for _ in range(3):
        stored(database, "Order,Order Type,Equipment,Basic start date\n41,failure,7,20.03.2024")
        stored(database, "Notification,Order,Equipment,Malfunct. start\n1,41,7,14.03.2024")
        assert count_of(database, RecordSource) == 2


def test_repeats_are_found_on_both_sides_of_the_end_of_a_block(database):
    ids = [1, 7, 8, 2**16 - 1, 2**16, 2**33 + 5]
    (new := repeats.NewRepeats()).add(("cost",), ids)
    with database.writing() as session:
        new.store(session, "events", "night")
        assert repeats.repeated_by(session, "night") == ids
        assert sorted(id for _, own in repeats.grouped(session, "events", {*ids, 2, 2**16 + 1}) for id in own) == ids


def take(session, import_id, kind, content, mapping):
    with ExitStack() as scratch, suppress(WearwiseError):
        file, spool = (scratch.enter_context(tempfile.TemporaryFile()) for _ in "ab")
        file.write(content)
        file.flush()
        ledger = PendingLedger(session, kind, import_id=import_id, spool_file=spool)
        intake.take_in(read_file(kind, file, KindMapping.model_validate(mapping), scratch), ledger)
        ledger.apply(session)


def test_undoing_is_a_plain_replay_of_what_remains(database):
    """Against a model that keeps every row of every file, and every correction, in a list for each order."""
    for seed in range(12):
        with database.writing() as session:
            Nights(session, random.Random(seed)).go_through(30)
            session.rollback()


class Nights:
    def __init__(self, session, chance):
        self.session, self.chance = session, chance
        self.truth = {number: {"cost": 1.0, "mode": None} for number in "12345"}
        self.said = {number: [] for number in self.truth}
        self.imports, self.deleted, self.names = [], set(), {}

    def go_through(self, steps):
        actions = [self.upload] * 6 + [self.undo] * 3 + [self.correct, self.take_back, self.delete, self.rename]
        for step in range(steps):
            self.chance.choice(actions)(str(step))
            self.check()
        while self.imports:
            self.undo(None)
            self.check()

    def expected(self, number):
        imported = [(source, values) for source, values in self.said[number] if source]
        if not imported:
            return None
        record = {"import_id": imported[0][0], "asset": self.names.get(f"P{number}", f"P{number}")}
        record |= {"cost": None, "mode": None}
        for _, values in imported + [statement for statement in self.said[number] if not statement[0]]:
            record |= values
        return record

    def check(self):
        rows = self.session.execute(select(*EVENTS.c["reference", "import_id", "asset", "cost", "mode"])).mappings()
        expected = {number: self.expected(number) for number in self.said.keys() - self.deleted}
        assert {row["reference"]: dict(row) for row in rows} == {
            number: record | {"reference": number} for number, record in expected.items() if record
        }

    def any_stored(self):
        rows = self.session.execute(select(EVENTS.c.id, EVENTS.c.reference).order_by(EVENTS.c.id)).all()
        return self.chance.choice(rows or [(None, None)])

    def upload(self, import_id):
        if self.chance.random() < 0.4:
            changes = {"cost": self.chance.choice([None, 1.0, 2.0]), "mode": self.chance.choice([None, "wear"])}
            self.truth[self.chance.choice("12345")] |= changes
        names = self.chance.choice([["cost", "mode"], ["cost", "mode"], ["cost"], ["mode"]])
        lines = [",".join(["reference,asset,date,type", *names])]
        for number in self.chance.sample("12345", 4):
            values = {name: self.truth[number][name] for name in names}
            self.said[number].append((import_id, values))
            lines.append(",".join([f"{number},P{number},2024-01-01,repair", *(str(v or "") for v in values.values())]))
        take(self.session, import_id, "events", "\n".join(lines).encode(), {})
        self.imports.append(import_id)

    def undo(self, _):
        if self.imports:
            import_id = self.imports.pop(self.chance.choice([0, -1, self.chance.randrange(len(self.imports))]))
            sources.undo(self.session, "events", import_id)
            for number, history in self.said.items():
                history[:] = [statement for statement in history if statement[0] != import_id]
                if not self.expected(number):
                    history.clear()
                    self.deleted.discard(number)

    def correct(self, step):
        id, number = self.any_stored()
        if id:
            editing.correct(self.session, "events", id, {"cost": 100.0 + int(step)}, by="")
            self.said[number].append((None, {"cost": 100.0 + int(step)}))

    def take_back(self, _):
        id, number = self.any_stored()
        if id:
            editing.take_back(self.session, "events", id, None)
            self.said[number] = [statement for statement in self.said[number] if statement[0]]

    def delete(self, _):
        if deletion := self.session.scalar(select(DeletedRecord.id)):
            self.deleted.remove(merging_assets.restore(self.session, deletion)[1]["reference"])
        elif (chosen := self.any_stored())[0]:
            editing.remove(self.session, "events", chosen[0], by="")
            self.deleted.add(chosen[1])

    def rename(self, _):
        if alias := self.session.scalar(select(AssetAlias.id)):
            merging_assets.take_back(self.session, alias, by="")
            self.names.clear()
        elif number := self.any_stored()[1]:
            self.names[f"P{number}"] = self.chance.choice(["Q", f"P{int(number) % 5 + 1}"])
            merging_assets.rename_or_merge(self.session, f"P{number}", self.names[f"P{number}"], by="")
        self.session.flush()


def meddle(session, kind, chance):
    """A correction, a deletion, a batch or a renaming, unless it is refused."""
    table = table_of(kind)
    if records := session.execute(select(table).order_by(table.c.key)).mappings().all():
        record, action = chance.choice(records), chance.randrange(4)
        with suppress(WearwiseError), session.begin_nested():
            if action == 0 and kind in ("events", "assets"):
                editing.correct(session, kind, record["id"], {"cost" if kind == "events" else "size": 5.0}, by="")
            elif action == 1:
                editing.remove(session, kind, record["id"], by="")
            elif action == 2 and record.get("reference"):
                upserts.apply(
                    session, kind, [{"reference": record["reference"], "asset": record["asset"], "cost": 6.0}], []
                )
            elif record.get("asset"):
                merging_assets.rename_or_merge(session, record["asset"], f"new {record['asset']}", by="")


def states_while_undoing(database, seed, before_undoing=lambda connection: None):
    """The number of rows noted after nights of messy files, and the records then and after each undoing."""
    chance, files = random.Random(seed), messy_files(seed, rows=8)
    files += chance.choices(files, k=4)
    with database.writing() as session:
        for number, file in enumerate(files):
            take(session, str(number), *file)
            if chance.random() < 0.4:
                meddle(session, file[0], chance)
        before_undoing(session.connection())
        rows, states = session.scalar(select(func.count(RecordSource.id))), [every_record(session)]
        for number in chance.sample(range(len(files)), len(files)):
            states.append((sources.undo(session, files[number][0], str(number)), every_record(session)))
        session.rollback()
    return rows, states


def test_repeats_are_undone_as_rows_are_and_so_are_those_that_the_migration_makes(database, monkeypatch):
    compact = runpy.run_path(str(resource_folder("migrations") / "versions/0030_repeated_records.py"))["compact"]
    seeds = range(12)
    with_repeats = [states_while_undoing(database, seed) for seed in seeds]
    monkeypatch.setattr(Taker, "_intricate", lambda _, batch, keys: set(range(len(batch))))
    monkeypatch.setattr("wearwise.features.records.statements.ImportNotes._is_repeat", lambda *_: False)
    with_rows = [states_while_undoing(database, seed) for seed in seeds]
    migrated = [states_while_undoing(database, seed, compact) for seed in seeds]
    for own in (with_repeats, migrated):
        assert [states for _, states in own] == [states for _, states in with_rows]
        assert sum(rows for rows, _ in own) < sum(rows for rows, _ in with_rows) / 3


@pytest.mark.parametrize("order", ["kept", "reversed"])
def test_a_long_export_is_matched_alike_in_any_order(database, monkeypatch, order):
    """Batches are read on by id where they can be, and orders' further lines are then found by one query."""
    monkeypatch.setattr("wearwise.ingest.formats.table._ROWS_AT_ONCE", 20)
    monkeypatch.setattr("wearwise.ingest.order_lines._MOST_SOUGHT_SINGLY", 30)
    headings, *lines = orders(range(1, 150)).splitlines()
    stored(database, "\n".join([headings, *lines, "75,P5,2024-01-20,repair,9"]))
    lines = ["75,P5,2024-01-20,repair,9", *orders(range(4, 153), {100: 7}).splitlines()[1:]]
    id = stored(database, "\n".join([headings, *(lines if order == "kept" else lines[::-1])]))
    with database.reading() as session:
        report = runs.find(session, id).result
    assert (report["added"], report["matched"], report["changed"]) == (3, 147, 1)


def test_a_row_with_no_number_is_compared_only_with_the_records_of_its_asset_and_date(database):
    assets = ['P"\\ü', "Q"]
    lines = [f"{asset},2024-01-0{day} 08:30,repair" for asset in assets for day in "123"]
    stored(database, "\n".join(["asset,date,type", *lines]))
    stored(database, "reference,asset,date,type\n1,Q,2024-01-02 08:30,failure")
    places = [{(assets[0], datetime(2024, 1, day, 8, 30)) for day in (1, 3)}, {("Q", datetime(2024, 1, 2, 8, 30))}]
    with database.reading() as session:
        found = [StoredLedger(session).dated("events", places, numbered_too=too) for too in (False, True)]
        unnumbered, every = (sorted((asset, date) for _, asset, date in rows) for rows in found)
    assert unnumbered == sorted(set.union(*places))
    assert every == [*unnumbered, *places[1]]
