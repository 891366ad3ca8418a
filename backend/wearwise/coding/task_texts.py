"""Reading a PM task's text: what type of task it is, and which parts it is about."""

import re
from collections.abc import Collection
from functools import lru_cache

from wearwise.coding.codes import LEAST_SURE, Coding
from wearwise.coding.reading import head_of, read
from wearwise.coding.vocabulary import pm_types
from wearwise.coding.words import Term, terms_of
from wearwise.domain.asset_ids import folded
from wearwise.domain.records import PmType


def _any_of(words: str, ending: str = "") -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(map(re.escape, words.split(', ')))}){ending}")


_RESTORATION, _FAILURE_FINDING = _any_of(pm_types.RESTORATION), _any_of(pm_types.FAILURE_FINDING)
_ON_CONDITION, _SERVICE = _any_of(pm_types.ON_CONDITION), _any_of(pm_types.SERVICE)
_PROTECTIVE, _IF_NEEDED = _any_of(pm_types.PROTECTIVE_DEVICES, r"s?\b"), _any_of(pm_types.IF_NEEDED, r"\b")
_TEST = re.compile(r"\btest|pr(ü|ue)f")


@lru_cache(maxsize=1 << 14)
def _terms(text: str) -> tuple[Term, ...]:
    # Every task is "PM", so that word tells nothing of the work.
    return tuple(term for term in terms_of(text) if term.written != "pm")


@lru_cache(maxsize=1 << 14)
def _coding(text: str) -> Coding:
    return read(_terms(text))


_head_of = lru_cache(maxsize=1 << 14)(head_of)


@lru_cache(maxsize=1 << 14)
def type_in(text: str) -> PmType | None:
    """The type that a task's text shows. Of several jobs in one text, the one that does most to the unit counts."""
    words, terms = folded(text), _terms(text)
    actions = {term.label for term in terms if term.kind == "action"}
    replaces_a_part = "replace" in actions and not all(map(_is_fluid, _replaced(text) or [""]))
    if replaces_a_part or _RESTORATION.search(words):
        if _IF_NEEDED.search(words) or any(term.written == "or" for term in terms):
            return "on_condition" if "inspect" in actions else None
        return "scheduled_restoration" if _RESTORATION.search(words) else "scheduled_replacement"
    if _FAILURE_FINDING.search(words) or (_TEST.search(words) and _PROTECTIVE.search(words)):
        return "failure_finding"
    if "inspect" in actions:
        return "on_condition"
    if actions & {"service", "adjust", "replace"} or _coding(text).action.label in ("service", "adjust"):
        return "service"
    if _ON_CONDITION.search(words):
        return "on_condition"
    return "service" if _SERVICE.search(words) else None


def parts_renewed(text: str) -> list[str]:
    """The parts that a renewal's text names as its object: the seal in "replace seal on lift cylinder"."""
    coding = _coding(text)
    if _RESTORATION.search(folded(text)) or not _replaced(text):
        jobs = [coding, *(job for job in coding.further if job.action.label in ("repair", None))]
        return [job.component.label for job in jobs if job.component.label and job.component.confidence > LEAST_SURE]
    return [part for part in _replaced(text) if not _is_fluid(part)]


def components_named(text: str, components: Collection[str]) -> list[str]:
    """Those of these components that a text names, in any spelling that the vocabulary knows.

    One that is named only within the name of another is left out.
    """
    words = _standard(text)
    named = [component for component in components if _standard(component).strip() and _standard(component) in words]
    return [
        component
        for component in named
        if not any(_standard(component) in _standard(other) != _standard(component) for other in named)
    ]


def is_same_thing(part: str, name: str) -> bool:
    """Whether a part that was read ends in the same noun as a name: a "feed pump" is a "process pump"."""
    head = _head_of(part)
    return head is not None and head == _head_of(name) and part.endswith(head)


def is_known(name: str) -> bool:
    """Whether the vocabulary knows a noun in it, as it does not in "comp1"."""
    return _head_of(name) is not None


def is_assembly(part: str) -> bool:
    """Whether it is a unit that could be an asset of its own, such as a pump, rather than a part such as a seal."""
    return any(term.kind == "assembly" for term in _terms(part)[-1:])


@lru_cache(maxsize=1 << 14)
def _standard(text: str) -> str:
    return f" {' '.join(term.label or term.written for term in _terms(text) if term.written)} "


def _replaced(text: str) -> list[str]:
    coding = _coding(text)
    jobs = (coding, *coding.further)
    is_changed = [job.action.label == "replace" or _is_fluid(job.component.label or "") for job in jobs]
    return [job.component.label for job, own in zip(jobs, is_changed, strict=True) if own and job.component.label]


def _is_fluid(part: str) -> bool:
    return any(term.kind == "fluid" for term in _terms(part)[-1:])
