"""When the rows that have changed cannot be taken in without the source's other rows."""

from collections import Counter
from collections.abc import Collection, Iterator

from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_number
from wearwise.features.records.ledger import StoredLedger
from wearwise.ingest.batch import Batch
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.renaming import Renaming
from wearwise.ingest.respelling import Respelling

_READ_WHOLE = "All rows were read, since"


def reason_to_read_whole(session: Session, read: ReadFile, new_rows: Collection[int], doubtful: set[str]) -> str | None:
    """In words for the user, or None if this extract can stand alone.

    `new_rows` are by their number in it. `doubtful` are the imports whose order numbers the source may use twice.
    """
    if read.kind == "lifetimes":
        return f"{_READ_WHOLE} equal lives can only be counted together."
    if read.kind == "events" and _meets_stored_jobs(session, read, new_rows):
        return (
            f"{_READ_WHOLE} a row with no order number could be a new job or a stored one. Map the source's own id as "
            "the reference to avoid that."
        )
    if read.kind == "events" and doubtful and _meets_stored_numbers(session, read, new_rows, doubtful):
        return f"{_READ_WHOLE} an order with a stored number and another asset could have moved, or be a second order."
    return None


def _with_stored_ids(read: ReadFile, ledger: StoredLedger) -> Iterator[Batch]:
    """Its batches, with each asset as it is stored."""
    respelling = Respelling("events", () if read.mapping.exact_ids else read.assets, ledger, by_name=True)
    renaming = Renaming("events", respelling.respelt(read.assets), ledger)
    return (renaming.applied(respelling.applied(batch)) for batch in read.batches)


def _meets_stored_numbers(session: Session, read: ReadFile, new_rows: Collection[int], imports: set[str]) -> bool:
    """Whether a new row has the number of an order of these imports, whose asset the extract has no row for."""
    ledger, new, present = StoredLedger(session), set(), set()
    for batch in _with_stored_ids(read, ledger):
        for row, reference, asset in zip(batch.rows, batch.column("reference"), batch.column("asset"), strict=True):
            if reference and asset:
                present.add((bare_number(reference), asset))
                if row in new_rows:
                    new.add(reference)
    numbers = set(map(bare_number, new))
    keys = [key for key, reference in ledger.numbered(new) if bare_number(reference) in numbers] if new else []
    return any(
        held.get("import_id") in imports and (bare_number(held["reference"]), held["asset"]) not in present
        for held in ledger.find("events", keys).values()
    )


def _meets_stored_jobs(session: Session, read: ReadFile, new_rows: Collection[int]) -> bool:
    """Whether a new row with no number has the asset and date of a stored job that the extract does not repeat."""
    if not read.tallies.has_unnumbered:
        return False
    ledger = StoredLedger(session)
    new, repeated = set(), Counter[tuple[object, object]]()
    for batch in _with_stored_ids(read, ledger):
        for row, reference, asset, date in zip(
            batch.rows, *map(batch.column, ("reference", "asset", "date")), strict=True
        ):
            if date and not reference:
                if row in new_rows:
                    new.add((asset, date))
                else:
                    repeated[asset, date] += 1
    if not new:
        return False
    jobs = ledger.dated("events", [new], numbered_too=False)
    stored = Counter((asset, date) for _, asset, date in jobs)
    return any(stored[place] > repeated[place] for place in new)
