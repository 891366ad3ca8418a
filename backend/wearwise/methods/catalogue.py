"""Every topic and method, in the order in which a planner meets them."""

from typing import Any, TypeVar

from wearwise.common.errors import InputError
from wearwise.methods.condition.topic import TOPIC as CONDITION
from wearwise.methods.fitting.topic import TOPIC as FITTING
from wearwise.methods.guide import EVERYDAY, LEADS_TO, VARIANT_OF
from wearwise.methods.inspection.topic import TOPIC as INSPECTION
from wearwise.methods.judgement.topic import TOPIC as JUDGEMENT
from wearwise.methods.machines.topic import TOPIC as MACHINES
from wearwise.methods.missions.topic import TOPIC as MISSIONS
from wearwise.methods.monitoring.topic import TOPIC as MONITORING
from wearwise.methods.overhauls.topic import TOPIC as OVERHAULS
from wearwise.methods.priorities.topic import TOPIC as PRIORITIES
from wearwise.methods.production.topic import TOPIC as PRODUCTION
from wearwise.methods.redundancy.topic import TOPIC as REDUNDANCY
from wearwise.methods.renewal.topic import TOPIC as RENEWAL
from wearwise.methods.safety.topic import TOPIC as SAFETY
from wearwise.methods.systems.topic import TOPIC as SYSTEMS
from wearwise.methods.uncertainty.topic import TOPIC as UNCERTAINTY
from wearwise.methods.warranties_and_spares.topic import TOPIC as WARRANTIES_AND_SPARES
from wearwise.methods.wear.topic import TOPIC as WEAR
from wearwise.specs.declaration import Method, MethodDetail, MethodListing

_Entry = TypeVar("_Entry", bound=MethodListing)

TOPICS = (
    FITTING,
    PRIORITIES,
    RENEWAL,
    OVERHAULS,
    INSPECTION,
    SAFETY,
    WEAR,
    CONDITION,
    MONITORING,
    JUDGEMENT,
    UNCERTAINTY,
    MACHINES,
    SYSTEMS,
    MISSIONS,
    REDUNDANCY,
    PRODUCTION,
    WARRANTIES_AND_SPARES,
)
METHODS: dict[str, Method[Any, Any]] = {method.name: method for topic in TOPICS for method in topic.methods}
_TOPIC_TITLES = {method.name: topic.title for topic in TOPICS for method in topic.methods}


def find_method(name: object) -> Method[Any, Any]:
    """The method of this name. Raises `InputError`, which lists the names, if there is none."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: {name!r:.80} is not known. The methods are {', '.join(METHODS)}.")
    return METHODS[name]


def method_listings() -> list[MethodListing]:
    """Every method's entry in the catalogue, topic by topic."""
    return [_guided(method.listing(topic.title)) for topic in TOPICS for method in topic.methods]


def method_detail(name: str) -> MethodDetail:
    """The entry of one of `METHODS`, with the schemas of its input and its result."""
    return _guided(METHODS[name].detail(_TOPIC_TITLES[name]))


def _guided(entry: _Entry) -> _Entry:
    added: dict[str, Any] = {"variant_of": VARIANT_OF.get(entry.name), "leads_to": list(LEADS_TO.get(entry.name, ()))}
    if everyday := EVERYDAY.get(entry.name):
        added |= {"usual_name": everyday.usual_name, "keywords": list(everyday.keywords)}
    return entry.model_copy(update=added)
