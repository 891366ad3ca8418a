"""The steps that plans, KPIs and checks all take before they read the records."""

from wearwise.domain.records import Records
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.pm_tasks import with_tasks_resolved
from wearwise.planning.history.spelling import Spellings, unify_spelling
from wearwise.planning.notices import Notice


def cleaned(records: Records, spellings: Spellings | None = None) -> tuple[Records, list[Notice]]:
    """With one spelling for each name, dates for ages, and orders linked to their tasks. Each event keeps its row."""
    records, on_ages = with_ages_registered(unify_spelling(records, spellings))
    records, on_tasks = with_tasks_resolved(records)
    return records, [*on_ages, *on_tasks]
