"""From a text to its terms: shorthand is written out, misspellings are mended, and compounds are taken apart."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from wearwise.coding.vocabulary import actions, grammar, modes, parts

TermKind = Literal[
    "assembly", "part", "fluid", "qualifier", "side", "end", "action", "loose_verb", "mode", "vague_mode", "grammar"
]
# Beyond this it is no order's text, but a document that was pasted in.
_LONGEST_TEXT, _MOST_WORDS = 1500, 120
_SHORTEST_MENDED, _SHORTEST_MENDED_TWICE, _SHORTEST_IN_A_COMPOUND, _LONGEST_WORD = 5, 9, 3, 40
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "&": " and ", "+": " and ", "@": " at ", "#": " no "})
_SHORTHAND = re.compile("|".join(rf"(?<!\w)({pattern})(?!\w)" for pattern in grammar.SHORTHAND))
_WRITTEN_OUT = list(grammar.SHORTHAND.values())
_NUMBERED = re.compile(r"\b(no|nr|pos)[-.\s]*(?=\d)")
_AGAIN = re.compile(r"\bre[- ](\w+)")
_TOKEN = re.compile(r"[^\W_]+|[,;:/(]|\.(?=\s)|\s[-~]+|[-~]+\s")
_ENDINGS, _VERB_ENDINGS = ("s", "es", "n", "en", "e"), ("ing", "ed", "ment")


class Term(NamedTuple):
    """A word, or a few that go together, with what they mean."""

    kind: TermKind | Literal["digits", "code", "unknown"]
    label: str
    written: str
    is_mended: bool = False


def _lexicon() -> dict[tuple[str, ...], tuple[TermKind, str]]:
    """Where a spelling stands in two tables, the later one has it."""
    tables: list[tuple[TermKind, dict[str, str]]] = [
        ("grammar", grammar.GRAMMAR),
        ("loose_verb", actions.LOOSE_VERBS),
        ("vague_mode", modes.VAGUE_MODES),
        ("mode", modes.MODES),
        ("action", actions.ACTIONS),
        ("end", parts.ENDS),
        ("side", parts.SIDES),
        ("qualifier", parts.QUALIFIERS),
        ("fluid", parts.FLUIDS),
        ("part", parts.PARTS | parts.MANY_TO_AN_ASSET),
        ("assembly", parts.ASSEMBLIES),
    ]
    return {
        tuple(spelling.split()): (kind, label)
        for kind, table in tables
        for label, others in table.items()
        for spelling in (label, *others.split(","))
        if spelling and spelling not in ("other", "place", "break", "filler")
    }


_LEXICON = _lexicon()
_KNOWN = frozenset(word for phrase in _LEXICON for word in phrase)
_BEGINNINGS = frozenset(phrase[:length] for phrase in _LEXICON for length in range(2, len(phrase) + 1))
_MEANINGFUL = frozenset(phrase[0] for phrase, (kind, _) in _LEXICON.items() if len(phrase) == 1 and kind != "grammar")
_VERBS = frozenset(word for word in _MEANINGFUL if _LEXICON[word,][0] in ("action", "loose_verb"))
_BY_INITIAL = {
    initial: sorted(word for word in _KNOWN if word[0] == initial and len(word) > _SHORTEST_IN_A_COMPOUND)
    for initial in {word[0] for word in _KNOWN}
}


def terms_of(text: str) -> list[Term]:
    """The longest known phrase at each place. There are none in a text that is too long to be an order's."""
    if len(text) > _LONGEST_TEXT or len(tokens := _tokens(text)) > _MOST_WORDS:
        return []
    words = [(word, token, is_mended) for token in tokens for word, is_mended in _spelt(token)]
    spelt = tuple(word for word, _, _ in words)
    terms, start = [], 0
    while start < len(words):
        end = reach = start + 1
        while reach < len(words) and spelt[start : reach + 1] in _BEGINNINGS:
            reach += 1
            end = reach if spelt[start:reach] in _LEXICON else end
        written = " ".join(dict.fromkeys(token for _, token, _ in words[start:end]))
        is_mended = any(mended for _, _, mended in words[start:end])
        meaning = _LEXICON.get(spelt[start:end])
        terms.append(Term(*meaning, written, is_mended) if meaning else _other_term(spelt[start], written))
        start = end
    return terms


def _other_term(word: str, written: str) -> Term:
    if word.isdecimal():
        return Term("digits", word.lstrip("0") or "0", written)
    if not word.isalnum():
        return Term("grammar", "or" if word == "/" else "break", "")
    if len(word) < _SHORTEST_IN_A_COMPOUND or not word.isalpha():
        return Term("code", word, written)
    is_plural = len(word) >= _SHORTEST_MENDED and word.endswith("s") and word[-2] not in "siu"
    return Term("unknown", word[:-1] if is_plural else word, written)


def _tokens(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)
    plain = _SHORTHAND.sub(lambda match: f" {_WRITTEN_OUT[(match.lastindex or 1) - 1]} ", plain)
    plain = _AGAIN.sub(lambda match: f"re{match[1]}" if f"re{match[1]}" in _VERBS else match[0], plain)
    return [token.strip() for token in _TOKEN.findall(_NUMBERED.sub(r"\1 ", plain.replace("'", "")))]


@lru_cache(maxsize=1 << 16)
def _spelt(token: str) -> tuple[tuple[str, bool], ...]:
    """The known words that a token stands for, each with whether it took a guess. An unknown one stays as it is."""
    if known := _as_known(token):
        return ((known, False),)
    if not token.isalpha() or not _SHORTEST_MENDED <= len(token) <= _LONGEST_WORD:
        return ((token, False),)
    if nearest := _nearest(token, 1) or _as_verb(token):
        return ((nearest, True),)
    if pieces := next(_compounds(token), None):
        return tuple((piece, False) for piece in pieces)
    if len(token) >= _SHORTEST_MENDED_TWICE and (nearest := _nearest(token, 2)):
        return ((nearest, True),)
    # In German the last piece of a compound says what the thing is, whatever comes before it.
    for at in range(_SHORTEST_IN_A_COMPOUND + 1, len(token) - _SHORTEST_MENDED + 1):
        if (last := _as_known(token[at:])) in _MEANINGFUL:
            return ((token[:at], False), (last or "", True))
    return ((token, False),)


def _as_known(word: str) -> str | None:
    if word in _KNOWN:
        return word
    stems = (word.removesuffix(ending) for ending in _ENDINGS)
    return next((stem for stem in stems if len(stem) >= _SHORTEST_IN_A_COMPOUND and stem in _KNOWN), None)


def _as_verb(word: str) -> str | None:
    """The known verb in "overhauling", "repaint" or "measurement"."""
    stems = [word.removesuffix(ending) + end for ending in _VERB_ENDINGS if word.endswith(ending) for end in ("", "e")]
    # A doubled letter, as in "topping".
    stems += [stem[:-1] for stem in stems if stem[-1] == stem[-2]]
    again = [stem.removeprefix("re") for stem in (word, *stems)]
    return next((stem for stem in (*stems, *again) if stem in _VERBS), None)


def _nearest(word: str, most_slips: int) -> str | None:
    """People seldom mistype a word's first letter, and drop a letter more often than they add one."""
    found = process.extract(word, _BY_INITIAL.get(word[0], []), scorer=OSA.distance, score_cutoff=most_slips)
    return min(found, key=lambda each: (each[1], -len(each[0])))[0] if found else None


def _compounds(word: str) -> Iterator[list[str]]:
    for at in range(len(word) - _SHORTEST_IN_A_COMPOUND, _SHORTEST_IN_A_COMPOUND - 1, -1):
        if (first := _as_known(word[:at])) and first in _MEANINGFUL:
            if (last := _as_known(word[at:])) and last in _MEANINGFUL:
                yield [first, last]
            yield from ([first, *rest] for rest in _compounds(word[at:]))


def standard_words(terms: Sequence[Term]) -> str:
    """The text in standard spellings, without marks or fillers. Each word has a space on both sides."""
    kept = (term for term in terms if term.kind != "grammar" or term.label == "not")
    return f" {' '.join(term.label for term in kept)} "
