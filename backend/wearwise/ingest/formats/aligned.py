"""Text whose columns are parted by spaces: one word a cell, or lined up under the headings."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wearwise.ingest.formats.table import Row

# A quoted text, a date with its time of day, or else a run of anything but spaces.
_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M\b)?|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_MOST_WORDS_IN_A_HEADING = 5
_Span = tuple[int, int]


@dataclass(frozen=True)
class Alignment:
    """The headings of a table in aligned text, and the span of characters that each takes up."""

    headings: list[str]
    spans: list[_Span]
    one_word_each: bool
    lined_up: bool

    def rows(self, lines: Iterable[str], *, first: int) -> Iterator[Row]:
        """Splits lines into cells, numbering the rows from `first`. A line that does not line up has a fault."""
        for number, line in enumerate(lines, start=first):
            cells = self._cells(line.expandtabs().rstrip())
            if cells is not None:
                yield Row(number, cells)
            else:
                yield Row(number, [line.strip()], f"does not line up with the {len(self.headings)} headings")

    def _cells(self, line: str) -> list[str] | None:
        parts = (_WORD if self.one_word_each else _PHRASE).findall(line)
        if not parts or len(parts) == len(self.spans):
            return [_unquoted(part) for part in parts]
        return self._by_position(line) if self.lined_up and not line.startswith("#") else None

    def _by_position(self, line: str) -> list[str] | None:
        starts, ends = [start for start, _ in self.spans], [end for _, end in self.spans]
        cells: list[list[str]] = [[] for _ in self.spans]
        for phrase in _PHRASE.finditer(line):
            words = [(phrase.start() + word.start(), word[0]) for word in _WORD.finditer(phrase[0])]
            under = [range(bisect_right(ends, at), bisect_left(starts, at + len(word))) for at, word in words]
            if any(len(columns) > 1 for columns in under):
                return None
            # A word under no heading belongs with the words beside it, or else to the heading on its left.
            column = next((columns[0] for columns in under if columns), max(under[0].start - 1, 0))
            for (_, word), columns in zip(words, under, strict=True):
                column = columns[0] if columns else column
                cells[column].append(word)
        return [_unquoted(" ".join(words)) for words in cells]


def find_alignment(line: str, below: Sequence[str], knows: Callable[[str], bool]) -> Alignment | None:
    """How the lines `below` are laid out if `line` holds their headings. None where they do not bear that out."""
    line = line.expandtabs().rstrip()
    line = " " + line[1:] if line.startswith("# ") else line
    sample = [text.expandtabs() for text in below if re.search(r"[^\W_]", text) and not text.startswith("#")]
    words = _known_phrases(line, knows)
    phrases = [match.span() for match in _PHRASE.finditer(line)]

    def aligned(spans: list[_Span], one_word_each: bool) -> Alignment:
        lined_up = not one_word_each or len(phrases) > 1
        return Alignment([_unquoted(line[slice(*span)]) for span in spans], spans, one_word_each, lined_up)

    def borne_out(pattern: re.Pattern[str], spans: list[_Span], share: float) -> bool:
        return len(spans) > 1 and sum(len(pattern.findall(text)) == len(spans) for text in sample) > share * len(sample)

    if borne_out(_PHRASE, phrases, 0.8):
        return aligned(phrases, one_word_each=False)
    if borne_out(_WORD, words, 0.8):
        return aligned(words, one_word_each=True)
    spans = words[:1]
    for start, end in words[1:]:
        # One space parts two headings, rather than the words of one, if it runs down the whole page.
        is_gutter = all(not text[start - 1 : start].strip() for text in sample)
        may_part = len(phrases) == 1 or knows(line[slice(*spans[-1])])
        parted = start - spans[-1][1] > 1 or (is_gutter and may_part)
        if parted:
            spans.append((start, end))
        else:
            spans[-1] = (spans[-1][0], end)
    alignment = aligned(spans, one_word_each=False)
    filled = [cells for text in sample if sum(map(bool, cells := alignment._cells(text.rstrip()) or [])) > 1]
    return alignment if len(spans) > 1 and len(filled) > 0.8 * len(sample) else None


def _known_phrases(line: str, knows: Callable[[str], bool]) -> list[_Span]:
    """The line's words, with those that make up a known heading joined."""
    words = [match.span() for match in _WORD.finditer(line)]
    spans = []
    index = 0
    while index < len(words):
        start = words[index][0]
        texts = [line[start:end] for _, end in words[index : index + _MOST_WORDS_IN_A_HEADING]]
        joined = max((n for n, text in enumerate(texts) if n and "  " not in text and knows(text)), default=0)
        spans.append((start, words[index + joined][1]))
        index += joined + 1
    return spans


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"').strip() if len(text) > 1 and text[0] == text[-1] == '"' else text
