"""Inspectors' grades as files write them: "very poor", "B", "3 - Fair" or "Grade 4"."""

import re
import unicodedata

_WORDS = {
    1: "very good, v good, vg, excellent, as new, like new, new",
    2: "good, g",
    3: "fair, average, moderate, adequate",
    4: "poor, p, bad",
    5: "very poor, v poor, vp, very bad, critical, failed, unserviceable",
}
_GRADE_OF = {word: grade for grade, words in _WORDS.items() for word in words.split(", ")}
_GRADE_OF |= {word.replace(" ", ""): grade for word, grade in _GRADE_OF.items()}
# F is left out: it is "fair" at one site, and worse than E at the next.
_LETTERS = {letter: grade for grade, letter in enumerate("abcde", start=1)}
_LABELS = frozenset({"grade", "condition", "class", "rating"})


class Grade(float):
    """A reading from 1, very good, to 5, very poor, that its file gave as a word or a letter."""


def grade_in(text: str) -> Grade | None:
    """None where it is no grade that is known. A word stands before a number beside it, which may run either way."""
    tokens = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", text).casefold())
    is_labelled = not _LABELS.isdisjoint(tokens)
    tokens = [token for token in tokens if token not in _LABELS]
    marks = [token for token in tokens if token.isdecimal() or token in _LETTERS]
    if words := " ".join(token for token in tokens if token not in marks):
        grade = _GRADE_OF.get(words) if len(marks) <= 1 else None
    elif len(marks) == 1 and not re.search(r"[-+.,]\s*$|[<>]", text):
        grade = _LETTERS.get(marks[0]) or (int(marks[0]) if is_labelled and marks[0] in "12345" else None)
    else:
        grade = None
    return Grade(grade) if grade and grade in _WORDS else None
