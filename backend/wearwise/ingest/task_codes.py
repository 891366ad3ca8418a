"""What the words in the coded columns of a list of PM tasks mean."""

from wearwise.coding.task_texts import type_in
from wearwise.ingest import vocabulary as known
from wearwise.ingest.codes import is_out_of_service
from wearwise.ingest.intervals import unit_named
from wearwise.ingest.statuses import flag_of
from wearwise.ingest.vocabulary import squashed

_TYPES = {"test": "failure_finding", "testing": "failure_finding", "discard": "scheduled_replacement"}
_STOPS = {
    "yes": "stop stopped shutdown shut outage offline down off isolated notinoperation outofservice stillstand "
    "ausserbetrieb required",
    "no": "running run online on live inoperation inservice inbetrieb laufend notrequired none",
}
_STATUSES = {
    "inactive": "draft deleted dlt loevm loekz inaktiv disabled deactivated suspended paused locked blocked cancelled "
    "canceled obsolete archived dropped notactive gesperrt geloescht",
    "active": "active aktiv enabled live current inuse crtd eroef created due overdue scheduled",
}


def task_code(column: str, text: str, heading: str) -> str | None:
    """The column's choice that a cell stands for under this heading. None if that is not known."""
    word, flag = squashed(text), flag_of(text)
    if column == "interval_unit":
        # To SAP, M is the metre.
        return None if word == "m" and squashed(heading) in known.SAP_CYCLE_UNIT else unit_named(text)
    if column == "type":
        return _TYPES.get(word) or type_in(text.replace("_", " "))
    if column == "status":
        return _status(text, flag, squashed(heading))
    if flag is not None:
        # As SAP delivers it, the system condition is 0 for "not in operation" and 1 for "in operation".
        return "yes" if flag != (squashed(heading) in known.SYSTEM_CONDITION) else "no"
    return next((choice for choice, words in _STOPS.items() if word in words.split()), None)


def _status(text: str, flag: bool | None, heading: str) -> str | None:
    if flag is not None:
        is_a_flag = heading in known.IS_ACTIVE + known.IS_INACTIVE
        return ("active" if flag == (heading in known.IS_ACTIVE) else "inactive") if is_a_flag else None
    # SAP's system status is a list, in which one word for "inactive" overrules the rest.
    words = {squashed(text), *map(squashed, text.split())}
    if is_out_of_service(text) or not words.isdisjoint(_STATUSES["inactive"].split()):
        return "inactive"
    return "active" if {squashed(text), squashed(text.split()[0])} & set(_STATUSES["active"].split()) else None
