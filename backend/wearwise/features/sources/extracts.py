"""When the rows that have changed cannot be taken in without the source's other rows."""

from collections import Counter
from collections.abc import Collection

from sqlalchemy.orm import Session

from wearwise.features.records.ledger import StoredLedger
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.renaming import Renaming
from wearwise.ingest.respelling import Respelling

_READ_WHOLE = "All rows were read, since"


def reason_to_read_whole(session: Session, read: ReadFile, new_rows: Collection[int]) -> str | None:
    """In words for the user, or None if this extract can stand alone. `new_rows` are by their number in it."""
    if read.kind == "lifetimes":
        return f"{_READ_WHOLE} equal lives can only be counted together."
    if read.kind == "events" and _meets_stored_jobs(session, read, new_rows):
        return (
            f"{_READ_WHOLE} a row with no order number could be a new job or a stored one. Map the source's own id as "
            "the reference to avoid that."
        )
    return None


def _meets_stored_jobs(session: Session, read: ReadFile, new_rows: Collection[int]) -> bool:
    """Whether a new row with no number has the asset and date of a stored job that the extract does not repeat."""
    if not read.tallies.has_unnumbered:
        return False
    ledger = StoredLedger(session)
    respelling = Respelling("events", () if read.mapping.exact_ids else read.assets, ledger, by_name=True)
    renaming = Renaming("events", respelling.respelt(read.assets), ledger)
    new, repeated = set(), Counter[tuple[object, object]]()
    for as_written in read.batches:
        batch = renaming.applied(respelling.applied(as_written))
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
    assets, dates = zip(*new, strict=True)
    jobs = ledger.dated("events", set(assets), min(dates), max(dates), numbered_too=False)
    stored = Counter((asset, date) for _, asset, date in jobs)
    return any(stored[place] > repeated[place] for place in new)
