"""What an order's status says of its work: done, open or cancelled."""

import re
import unicodedata

from wearwise.ingest.vocabulary import squashed

DONE, OPEN, CANCELLED = "done", "open", "cancelled"
STARTED = "started"
"""Open, unless the order has a finish date: many are never closed."""
UNKNOWN = "unknown"

# SAP's system status is a list of these, in English and in German. The deletion flag is also set on finished orders,
# to archive them.
_SAP_DELETED, _SAP_WORKED = {"dlfl", "dlt", "lövm", "lökz"}, {"cnf", "pcnf", "gmps", "rück", "trüc", "wabe"}
_SAP_NOT_EXECUTED = {"ncmp", "ndur"}
_SAP_DONE = {"teco", "clsd", "cnf", "noco", "tabg", "abgs", "rück", "mmab"}
_SAP_CREATED = {"crtd", "eröf", "erof", "eroef"}
_SAP_RELEASED = {"rel", "prel", "frei", "tfre", "pcnf", "trüc"}

# Whole statuses: Maximo's codes, and words too short to look for within others.
_WHOLE = {
    CANCELLED: "can canc cxl void voided",
    DONE: "comp compl cls clsd histedit scrap ok",
    OPEN: "wappr appr wsch wsched wmatl wpcond inprg new todo",
    STARTED: "wip active sched issued ready",
}
# Beginnings of words, without accents: English, German, French, Spanish, Portuguese, Italian and Dutch. The first kind
# that has one decides, so "completed, awaiting approval" is done, and "closed: duplicate" is cancelled.
_STEMS = {
    CANCELLED: "cancel reject delet declin withdrawn duplicate abort obsolete skipped storn abgelehnt abgebrochen "
    "geloscht annul anul rechaz rejet geannuleerd vervallen",
    DONE: "clos complet done finish repaired resolved fixed executed performed abgeschlossen erledigt fertig "
    "geschlossen beendet repariert termin clotur ferme realis cerrad finaliz conclu encerrad chius gereed afgerond "
    "afgesloten voltooid",
    OPEN: "open pending draft overdue wait await hold newrequest inprogress request backlog deferred postponed "
    "offen warte neu entwurf attente ouvert brouillon pendient espera abiert pendente abert apert attesa wacht",
    STARTED: "approv schedul releas assign start progress ongoing dispatch accept created submitted planned "
    "freigegeben genehmigt eingeplant geplant arbeit bearbeitung cours planifi approuv curso programad aprobad "
    "andamento corso gepland uitvoering",
}
_NEGATION = re.compile(
    r"\b(not|non|no|nicht|niet|nao|partly|partially|teilweise|to be|awaiting|pending|waiting for)\b"
    r"|^(in|un)(compl|fini)"
)
_IS_SET = {"1", "true", "yes", "y", "x", "ja", "wahr", "vrai", "oui"}
_IS_NOT_SET = {"0", "false", "no", "n", "nein", "falsch", "faux", "non"}


def order_status(text: str, heading: str) -> str:
    """One of this module's five states."""
    if sap := _sap_status(set(text.casefold().split())):
        return sap
    # A site's own codes often carry a number to sort by, as in 5CANCEL or "30 - Approved".
    whole = re.sub(r"^\d+|\d+$", "", squashed(text))
    if whole == "planned":
        # Outside ERPNext it is as likely to be the opposite of "unplanned".
        return OPEN if squashed(heading) == "maintenancestatus" else UNKNOWN
    if state := next((state for state, codes in _WHOLE.items() if whole in codes.split()), None):
        return state
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z]+", plain)
    for state, stems in _STEMS.items():
        starts = tuple(stems.split())
        first = next((word for word in (*words, whole) if word.startswith(starts)), None)
        if first and state in (DONE, CANCELLED) and _NEGATION.search(plain.partition(first)[0]):
            return STARTED
        if first:
            return state
    return STARTED if _NEGATION.match(plain) and whole.startswith(("in", "un")) else UNKNOWN


def _sap_status(words: set[str]) -> str | None:
    if words & _SAP_NOT_EXECUTED or (words & _SAP_DELETED and not words & _SAP_WORKED):
        return CANCELLED
    if words & _SAP_CREATED:
        return OPEN
    if words & (_SAP_DONE | _SAP_DELETED):
        return DONE
    return STARTED if words & _SAP_RELEASED else None


def flag_of(text: object) -> bool | None:
    """A yes or a no, as a system writes it. None for anything else."""
    word = text.casefold() if isinstance(text, str) else ""
    return True if word in _IS_SET else False if word in _IS_NOT_SET else None
