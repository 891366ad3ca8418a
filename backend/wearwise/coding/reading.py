"""Reading an order by the vocabulary alone, which needs no examples.

A text is a few jobs, each with a verb and a noun phrase. The last noun of a phrase is the thing that was worked on, so
"replace final drive bung" is about a plug. The confidences are set by the kind of evidence, and checked by
`benchmarks.coding`.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from wearwise.coding.codes import Code, Coding
from wearwise.coding.vocabulary.actions import LEADING_VERBS
from wearwise.coding.vocabulary.parts import MANY_TO_AN_ASSET, SYSTEM_OF
from wearwise.coding.words import Term, terms_of

_PLAIN, _LIKELY, _UNSURE, _GUESS = 0.95, 0.8, 0.6, 0.4
_NOUNS = ("assembly", "part")
_IN_A_PHRASE = (*_NOUNS, "fluid", "qualifier", "unknown")
_WITHIN_A_PHRASE = ("side", "end", "digits", "code")
_VERBS, _MODES = ("action", "loose_verb"), ("mode", "vague_mode")
_BY_STRENGTH = ("replace", "repair", "modify", "adjust", "service", "inspect", "other")
_INSTRUMENTS = ("sensor", "switch", "gauge", "relay", "transmitter", "damper")
_OF_A_FLUID = (
    *_INSTRUMENTS,
    *MANY_TO_AN_ASSET,
    "pump",
    "valve",
    "tank",
    "alarm",
    "injector",
    "block",
    "plug",
    "pressure",
    "grease",
    "lube",
)
# "Quote to replace engine" replaces nothing.
_PAPERWORK = ("quote", "angebot")
_LEADING = {word: action for action, words in LEADING_VERBS.items() for word in words.split(", ")}
_CHANGES = ("change", "changeout", "replacement", "exchange", "wechsel", "tausch", "austausch")
_LONGEST_NAME, _HIGHEST_POSITION, _MOST_JOBS = 3, 24, 4
_WORDS_OF_PROSE, _LEAST_SHARE_KNOWN = 20, 0.25


class _Phrase(NamedTuple):
    start: int
    end: int
    terms: list[Term]

    @property
    def has_a_noun(self) -> bool:
        return any(term.kind in _NOUNS for term in self.terms)


def read(terms: Sequence[Term]) -> Coding:
    """The first job that names a part, with the others as its `further` ones."""
    known = sum(term.kind not in ("grammar", "unknown", "digits", "code") for term in terms)
    if not known or (len(terms) > _WORDS_OF_PROSE and known < _LEAST_SHARE_KNOWN * len(terms)):
        return Coding()
    clauses = _clauses(_in_context(terms))
    clauses = clauses[:_MOST_JOBS]
    jobs = list(map(_job, clauses, _actions(clauses)))
    main = next((job for job in jobs if job.action.label), jobs[0])
    if not main.mode.label:
        main = main._replace(mode=next((job.mode for job in jobs if job.mode.label), main.mode))
    if len(jobs) > 1:
        main = main._replace(component=main.component._replace(confidence=min(main.component.confidence, _LIKELY)))
    others = [job for job in jobs if job.component.label not in (None, main.component.label)]
    return main._replace(further=tuple(others))


def head_of(label: str) -> str | None:
    """The last word of the part that a label names, if the vocabulary knows one in it."""
    nouns = [term.label for term in terms_of(label) if term.kind in _NOUNS]
    return nouns[-1].rpartition(" ")[2] if nouns else None


def _in_context(terms: Sequence[Term]) -> list[Term]:
    """With the words whose meaning turns on their neighbours settled."""
    settled = list(terms)
    has_a_verb = any(term.kind in _VERBS for term in terms)
    has_a_mode = any(term.kind in _MODES for term in terms)
    for at, term in enumerate(terms):
        before, after = terms[max(at - 1, 0)], terms[min(at + 1, len(terms) - 1)]
        is_denied = at > 0 and before.kind == "grammar" and before.label in ("not", "number")
        if is_denied and term.kind in (*_VERBS, *_MODES):
            settled[at] = Term("grammar", "break", "")
        elif is_denied and before.label == "not" and term.kind not in _NOUNS:
            settled[at] = Term("vague_mode", "breakdown", f"{before.written} {term.written}", is_mended=True)
        elif not term.written and at > 0 and _is_shortened(before):
            settled[at] = term._replace(label="filler")
        elif term.written == "out" and at > 0 and before.label == "light":
            settled[at] = Term("vague_mode", "breakdown", "out")
        elif term.written in ("weld", "welds") and at > 0 and before.kind in _MODES:
            settled[at] = Term("part", "weld", term.written)
        elif term.written in ("service", "test", "sample") and at > 0 and after.kind in _NOUNS:
            if before.kind in _VERBS or before.label == "place":
                settled[at] = Term("qualifier", term.written, term.written)
        elif term.kind == "action" and _is_inside_a_name(terms, at):
            settled[at] = Term("qualifier", term.written, term.written)
        elif term.written == "to" and _joins_two_units(terms, at):
            settled[at] = term._replace(label="filler")
        elif term.kind == "mode" and after.label in _INSTRUMENTS and not term.written.endswith(("ed", "ing", "en")):
            # A vibration sensor does not vibrate.
            settled[at] = Term("qualifier", term.written, term.written)
        elif term.written.endswith(_CHANGES) and at > 0 and before.kind == "fluid":
            settled[at] = term._replace(label="service")
    if has_a_verb or has_a_mode or len(terms) < 2:
        return settled
    # A "grease pump" and a "charge pump" are things, as is a "torque wrench".
    action = _LEADING.get(terms[0].written)
    if action and terms[1].label not in (_OF_A_FLUID if action == "service" else ("wrench", "arm", "screw", "plate")):
        settled[0] = Term("loose_verb", action, terms[0].written)
    if terms[0].label == "check valve":
        settled[:1] = [Term("loose_verb", "inspect", "check"), Term("assembly", "valve", "valve")]
    return settled


def _is_inside_a_name(terms: Sequence[Term], at: int) -> bool:
    """As "tension" in "replace track tension cylinder"."""
    follows_a_verb = any(term.kind == "action" for term in terms[:at])
    has_nouns_beside = 0 < at < len(terms) - 1 and terms[at - 1].kind in _NOUNS and terms[at + 1].kind in _NOUNS
    return follows_a_verb and has_nouns_beside and terms[at].label in ("adjust", "service", "inspect")


def _joins_two_units(terms: Sequence[Term], at: int) -> bool:
    """As in "boom to stick hose", which is about a hose."""
    rest = list(takewhile(lambda term: term.kind in _IN_A_PHRASE, terms[at + 1 :]))
    is_between = at > 0 and terms[at - 1].kind == "assembly" and bool(rest) and rest[0].kind == "assembly"
    return is_between and rest[-1].kind == "part"


def _is_shortened(term: Term) -> bool:
    """The full stop after such a word ends nothing."""
    return (
        term.kind in ("qualifier", "assembly")
        and term.label.startswith(term.written)
        and len(term.written) <= 4 < len(term.label)
    )


def _clauses(terms: list[Term]) -> list[list[Term]]:
    """A new job begins at "and" or a mark, if there is a part both before and after it."""
    pieces: list[list[Term]] = [[]]
    for term in terms:
        if term.kind == "grammar" and (term.label == "and" or (term.label == "break" and not term.written)):
            pieces.append([])
        pieces[-1].append(term)

    def has(piece: list[Term], kinds: Sequence[str]) -> bool:
        return any(term.kind in kinds for term in piece)

    clauses = [pieces[0]]
    for piece in pieces[1:]:
        # In "engine - replace filter", and in "replace filter - engine", the engine only says where.
        says_where = piece[0].label == "break" and not all(
            has(each, (*_VERBS, *_MODES)) for each in (clauses[-1], piece)
        )
        # As does the stick in "fit lights to boom and stick".
        is_a_further_place = _ends_in_a_place(clauses[-1]) and not has(piece, (*_VERBS, *_MODES))
        if has(clauses[-1], _NOUNS) and has(piece, _NOUNS) and not says_where and not is_a_further_place:
            clauses.append(piece)
        else:
            clauses[-1] = clauses[-1] + piece
    return clauses


def _ends_in_a_place(terms: list[Term]) -> bool:
    places = [at for at, term in enumerate(terms) if term.label == "place"]
    return bool(places) and any(term.kind in _NOUNS for term in terms[: places[-1]]) and terms[-1].kind in _NOUNS


def _actions(clauses: list[list[Term]]) -> list[Code]:
    """One verb serves both parts in "replace belt and pulley", and in "belt and pulley replaced"."""
    actions = list(map(_action, clauses))
    is_bare = [not any(term.kind in (*_VERBS, *_MODES) for term in clause) for clause in clauses]
    for number in range(1, len(clauses)):
        if is_bare[number] and (verb := actions[number - 1]).label:
            actions[number] = verb._replace(confidence=min(verb.confidence, _LIKELY))
    if clauses[-1][-1].kind == "action" and not any(action.label for action in actions[:-1]):
        verb = actions[-1]._replace(confidence=min(actions[-1].confidence, _LIKELY))
        actions = [verb if bare else action for action, bare in zip(actions, is_bare, strict=True)]
    return actions


def _job(terms: list[Term], action: Code) -> Coding:
    phrases = list(_phrases(terms))
    phrase = _object_of(terms, phrases)
    component = _component(terms, phrase, phrases, action.label) if phrase else Code(None, _UNSURE)
    if phrase and component.label and action.label == "replace" and _only_says_where(terms, phrase):
        component = component._replace(label=f"{component.label} part", confidence=_UNSURE)
    return Coding(component, _position(terms, phrase), action, _mode(terms))


def _only_says_where(terms: list[Term], phrase: _Phrase) -> bool:
    """As the door in "replace rubber on door", where the thing itself is no known part."""
    verb = next((at for at, term in enumerate(terms) if term.kind in _VERBS), len(terms))
    between = [term.label for term in terms[verb + 1 : phrase.start]]
    return "place" in between[1:] and "break" not in between and between[0] != "place"


def _code(label: str, confidence: float, terms: Sequence[Term]) -> Code:
    if any(term.is_mended for term in terms):
        confidence = min(confidence, _LIKELY)
    return Code(label, confidence, " ".join(dict.fromkeys(term.written for term in terms)))


def _none_in(terms: list[Term]) -> Code:
    """An unknown word may be what was sought."""
    return Code(None, _UNSURE if any(term.kind == "unknown" for term in terms) else _LIKELY)


def _action(terms: list[Term]) -> Code:
    verbs = [term for term in terms if term.kind == "action"] or [term for term in terms if term.kind == "loose_verb"]
    if not verbs:
        return _none_in(terms)
    if any(verb.written in _PAPERWORK for verb in verbs):
        return _code("other", _LIKELY, verbs[:1])
    labels = sorted({verb.label for verb in verbs}, key=_BY_STRENGTH.index)
    # "Repair or replace" does not say that anything was replaced.
    is_open = any(term.label == "or" or term.written == "if" for term in terms)
    if len(labels) > 1 and is_open and labels[0] == "replace":
        return _code(labels[1], _GUESS, verbs)
    confidence = _UNSURE if verbs[0].kind == "loose_verb" else _PLAIN if len(labels) == 1 else _LIKELY
    return _code(labels[0], confidence, [verb for verb in verbs if verb.label == labels[0]])


def _mode(terms: list[Term]) -> Code:
    found = [term for term in terms if term.kind == "mode"] or [term for term in terms if term.kind == "vague_mode"]
    if not found:
        return _none_in(terms)
    return _code(found[0].label, _PLAIN if len({term.label for term in found}) == 1 else _UNSURE, found[:1])


def _phrases(terms: list[Term]) -> Iterator[_Phrase]:
    own: list[int] = []
    for at, term in enumerate([*terms, Term("grammar", "break", "")]):
        # In "bolts l/h track" the side begins the name of where they are.
        begins_another = own and term.kind in ("side", "end") and terms[own[-1]].kind == "part"
        is_within = term.kind in _WITHIN_A_PHRASE or term.label in ("number", "filler")
        if term.kind in _IN_A_PHRASE:
            own.append(at)
        elif own and (begins_another or not is_within):
            yield _Phrase(own[0], own[-1] + 1, [terms[each] for each in own])
            own = []


def _object_of(terms: list[Term], phrases: list[_Phrase]) -> _Phrase | None:
    """The phrase that the verb is about, or else the first that names a part."""
    verb = next((at for at, term in enumerate(terms) if term.kind in _VERBS), -1)
    before = next((phrase for phrase in phrases if phrase.end == verb), None)
    # As in "bearing change, pump 2". In German the two are often one word.
    if before and before.terms[-1].kind in ("part", "fluid") and terms[verb].written.endswith(_CHANGES):
        return before
    if verb >= 0 and (next_one := next((phrase for phrase in phrases if phrase.start > verb), None)):
        is_direct = not any(term.label in ("place", "break") for term in terms[verb : next_one.start])
        is_of_a_symptom = next_one.end < len(terms) and terms[next_one.end].kind in _MODES
        is_passive = terms[verb].written.endswith(("ed", "ing")) and any(
            each.has_a_noun and each.end <= verb for each in phrases
        )
        is_replaced = terms[verb].label == "replace" and not is_of_a_symptom and not is_passive
        if is_direct and (next_one.has_a_noun or is_replaced):
            return next_one
    named = [phrase for phrase in phrases if phrase.has_a_noun]
    systems = [phrase for phrase in phrases if any(term.label in SYSTEM_OF for term in phrase.terms)]
    # Of words that are not known, only those that stand where a part would.
    marks = [at for at, term in enumerate(terms) if term.kind in (*_VERBS, *_MODES)]
    placed = [phrase for phrase in phrases if any(phrase.start - 2 <= at <= phrase.end + 1 for at in marks)]
    return next(iter(named or systems or placed), None)


def _component(terms: list[Term], phrase: _Phrase, phrases: list[_Phrase], action: str | None) -> Code:
    own = phrase.terms
    is_changed = action == "replace" or (action == "service" and own[-1].kind == "fluid")
    if not is_changed and not phrase.has_a_noun:
        if system := next((term for term in own if term.label in SYSTEM_OF), None):
            return _code(SYSTEM_OF[system.label], _UNSURE, [system])
        own = [term for term in own if term.kind == "unknown"]
        return _code(_name_of(own), _GUESS, own) if own else Code(None, _UNSURE)
    last_noun = max((at for at, term in enumerate(own) if term.kind in _NOUNS), default=-1)
    # What follows the last noun may be the very thing that was replaced, as in "replace engine oil".
    rest = own[last_noun + 1 :] if is_changed else []
    name = [*_in_usual_order([term for term in own[: last_noun + 1] if term.kind != "unknown"]), *rest[:2]]
    confidence = _PLAIN if len(name) == len(own) else _LIKELY
    if any(term.kind == "unknown" for term in rest):
        confidence = _GUESS
    if owner := _owner(name, [other for other in phrases if other is not phrase]):
        name, confidence = [*owner, *name], min(confidence, _LIKELY)
    return _code(_name_of(name), confidence, name)


def _in_usual_order(name: list[Term]) -> list[Term]:
    """Catalogues write "cylinder boom" for a boom cylinder."""
    is_reversed = len(name) == 2 and name[0].label == "cylinder" and name[1].kind == "assembly"
    return name[::-1] if is_reversed else name


def _owner(name: list[Term], others: list[_Phrase]) -> list[Term]:
    """The assembly that a part is said to be on, as in "seal on boom cylinder"."""
    if name[-1].label in MANY_TO_AN_ASSET or any(term.kind == "assembly" for term in name):
        return []
    owners = [phrase.terms for phrase in others if phrase.terms[-1].kind == "assembly"]
    return [term for term in owners[0][-2:] if term.kind != "unknown"] if owners else []


def _name_of(terms: list[Term]) -> str:
    """A long name keeps its first assembly, and what it ends in."""
    labels = [term.label for term in terms]
    last_assembly = max((at for at, term in enumerate(terms[:-1]) if term.kind == "assembly"), default=None)
    if len(labels) > _LONGEST_NAME and last_assembly is not None:
        labels = [term.label for term in (*terms[max(last_assembly - 1, 0) : last_assembly + 1], terms[-1])]
    words = " ".join(labels[-_LONGEST_NAME:]).split()
    return " ".join(word for at, word in enumerate(words) if word not in words[at + 1 :])


def _position(terms: list[Term], phrase: _Phrase | None) -> Code:
    """A side counts anywhere in the job. An end must stand by the part, since "top of tank" is no position."""
    start, end = (phrase.start, phrase.end) if phrase else (0, 0)
    sides = [term for term in terms if term.kind == "side"]
    if {"left", "right"} <= {term.label for term in sides}:
        sides = [Term("side", "both", " ".join(term.written for term in sides))]
    ends = [
        term
        for at, term in enumerate(terms)
        if term.kind == "end"
        and start - 3 <= at <= end + 1
        and [each.written for each in terms[at + 1 : at + 2]] != ["of"]
    ]
    numbers = [
        term
        for at, term in enumerate(terms)
        if term.kind == "digits" and _is_a_position(terms, at, end if phrase and phrase.has_a_noun else -1)
    ]
    found = [*sides[:1], *ends[:1], *numbers[:1]]
    if not found:
        return Code(None, _LIKELY)
    is_one_of_several = len({term.label for term in ends}) > 1 or len(numbers) > 1
    return _code(" ".join(term.label for term in found), _UNSURE if is_one_of_several else _PLAIN, found)


def _is_a_position(terms: list[Term], at: int, end_of_part: int) -> bool:
    """As in "no 2 pump" and "pump 2", but not "2 pumps" or "pump 2 hours"."""
    if len(terms[at].label) > 2 or not 0 < int(terms[at].label) <= _HIGHEST_POSITION:
        return False
    follows = terms[at + 1 : at + 2]
    is_a_count = any(term.label == "filler" or term.kind in ("code", "digits") for term in follows)
    return (at > 0 and terms[at - 1].label == "number") or (at == end_of_part and not is_a_count)
