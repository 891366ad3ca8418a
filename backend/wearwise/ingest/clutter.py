"""The rows of an export that are no records: comments, rules, totals, page titles and repeated headings."""

import re
from collections.abc import Sequence
from itertools import islice

from wearwise.common.errors import InputError
from wearwise.domain.kinds import COLUMNS
from wearwise.ingest.formats.table import Cell, Row, RowBlock, Table, run_together, text_of
from wearwise.ingest.layout import Layout
from wearwise.ingest.numbers import CURRENCY, number_meanings
from wearwise.ingest.vocabulary import TIME_UNITS, squashed

_SUM = r"(grand |sub-? ?)?totals?|sum|(zwischen|gesamt)?summe|gesamt(ergebnis)?|ergebnis"
_ONLY_TOTAL = re.compile(rf"({_SUM}):?", re.IGNORECASE)
_TOTAL = re.compile(rf"\*+( .*)?|({_SUM}|average|count)\b.*|.* ({_SUM}):?", re.IGNORECASE)
_COMMENT = re.compile(r"(#+( (?!\d+$)|$)|//|```)")
_RULE = re.compile(r"[-=_+|:─━ ]*")
_FOOTER = re.compile(
    r"\(?\d[\d,.]* (rows?|records?|items?|entries|einträge)\b|(page|seite) \d|end of |(exported|generated|printed)\b"
    r"|(source|note|notes|total):",
    re.IGNORECASE,
)
_UNIT = re.compile(rf"[(\[]?({CURRENCY}|{'|'.join(TIME_UNITS)}|[-ymd./]+|%)[)\]]?", re.IGNORECASE)
_NO_DIGIT_FIRST = re.compile(r"\0[^0-9]")
_COMMENT_FIRST = re.compile(r"\0[#/`]")
_GROUP_HEAD = re.compile(r"\S.* \(\d+\)")
_ROWS_TO_SEE_GROUPS = 10
_OF_A_CHILD = re.compile(r".\([A-Z][\w ]{3,}\)$|\w/\w")
_FURTHER_LINE = "a further line of the record above"
_ERPNEXT_TEMPLATE = {"columnlabels", "columnname", "mandatory", "type", "info", "startenteringdatabelowthisline"}


class Clutter:
    """Tells the rows of one table that are no records from those that are."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._headings = [heading.casefold() for heading in _filled(table.headings)]
        self._titles = {_without_figures(row.cells) for row in table.titles} - {""}
        self._first = next((row.number for row in table.rows() if any(row.cells)), 0)
        columns = [
            (column, layout.positions[column.name])
            for column in COLUMNS[layout.kind]
            if column.name in layout.positions
        ]
        self._amounts = {position for column, position in columns if column.holds in ("money", "hours", "count")}
        self._naming = [position for column, position in columns if column.name in ("asset", "date", "type")]
        self._is_dated = "date" in layout.positions
        self._date = layout.positions.get("date", 0)
        self._stars_are_values = layout.kind == "lifetimes"
        self._read = {*layout.positions.values(), *(index for others in layout.others.values() for index in others)}
        # Elsewhere than among events, only the headings of a child table tell such a line from a row that lacks its id.
        self._of_lines = {
            index
            for index, heading in enumerate(table.headings)
            if layout.kind == "events" or _OF_A_CHILD.search(heading)
        }
        early = list(islice((row for row in table.rows() if any(row.cells)), _ROWS_TO_SEE_GROUPS))
        self._is_grouped = bool(early) and _heads_a_group(early[0]) and not all(map(_heads_a_group, early))

    def is_absent_from(self, block: RowBlock) -> bool:
        """A quick test of a whole block: true only if `what` would take each of its rows for a record."""
        if not self._is_dated or self._is_grouped:
            return False
        dates, firsts = run_together(block.columns[self._date]), run_together(block.columns[0])
        if not dates or not firsts or _NO_DIGIT_FIRST.search(dates) or _COMMENT_FIRST.search(firsts):
            return False
        filled = sum(map(all, block.columns))
        if filled > 3:
            return True
        # A row with a date and little else could still be a comment further right, a title, or headings.
        could_be_title = filled < 2 or (bool(self._titles) and 2 * filled <= len(self._headings))
        could_be_headings = any(heading[0].isdigit() or heading.startswith("column ") for heading in self._headings)
        return all(block.columns[0]) and not could_be_title and not could_be_headings

    def what(self, row: Row) -> str | None:
        """What kind of clutter the row is, such as "a total"; "" if it is not worth a mention; None for a record."""
        cells = row.cells
        if row.copied and self._is_further_line(row):
            return _FURTHER_LINE
        if self._is_grouped and _heads_a_group(row):
            return "the head of a group"
        if self._is_dated and not row.fault and len(cells) > self._date:
            # The quick way for nearly every row: it has a date, is well filled, and does not start as a comment would.
            date, first = cells[self._date], cells[0]
            dated = type(date) is not str or date[:1].isdigit()
            if dated and (type(first) is not str or first[:1] not in ("#", "/")) and cells.count("") < len(cells) - 3:
                return None
        return self._looked_at(row, _filled(cells))

    def _looked_at(self, row: Row, texts: list[str]) -> str | None:
        if not texts:
            return None if row.fault else ""
        if _RULE.fullmatch("".join(texts)) and max(map(len, texts)) > 2:
            return ""
        if self._repeats_headings(row, texts):
            return ""
        lone = len(texts) == 1 and len(self._headings) > 1
        if _COMMENT.match(texts[0]) or (lone and texts[0].startswith("#") and not texts[0][1:].isdigit()):
            return "a comment"
        if row.cells[0] and squashed(texts[0]) in _ERPNEXT_TEMPLATE and self._headings[0].startswith("column "):
            return ""
        if self._is_total(row, texts):
            return "a total"
        if row.number == self._first and len(self._headings) > 1 and all(map(_UNIT.fullmatch, texts)):
            return "a row of units"
        if 2 * len(texts) <= len(self._headings) or lone or not self._has_date(row):
            is_prose = self._is_dated and " " in texts[0] and not re.search("[;,\t|]", texts[0]) and not row.fault
            if _without_figures(row.cells) in self._titles or (lone and (is_prose or _FOOTER.match(texts[0]))):
                return "a title"
        return _FURTHER_LINE if self._is_further_line(row) else None

    def without_copied_amounts(self, row: Row) -> Row:
        """A cost that is merged over several rows was spent once."""
        repeated = self._amounts.intersection(row.copied)
        return row._replace(cells=["" if index in repeated else cell for index, cell in enumerate(row.cells)])

    def _is_further_line(self, row: Row) -> bool:
        """ERPNext and Odoo give a record a further row for each line of a child table, such as the parts it used."""
        own = {index for index, cell in enumerate(row.cells) if cell != ""}.difference(row.copied)
        is_of_lines = bool(row.copied) or own <= self._of_lines
        return row.number != self._first and not row.fault and is_of_lines and own.isdisjoint(self._read)

    def _has_date(self, row: Row) -> bool:
        return not self._is_dated or any(map(str.isdigit, _text_at(row, self._date)))

    def _repeats_headings(self, row: Row, texts: list[str]) -> bool:
        if len(texts) != len(self._headings):
            return False
        folded = [text.casefold() for text in texts]
        if folded != self._headings and sorted(folded) == sorted(self._headings):
            raise InputError(f"Row {row.number} begins another table, in another order of columns. Send them apart.")
        return folded == self._headings

    def _is_total(self, row: Row, texts: list[str]) -> bool:
        if row.fault:
            texts = texts[0].split()
        label = next((text for text in texts if not _is_amount(text)), "")[:200]
        if self._is_dated:
            if self._has_date(row) and not row.fault:
                return False
            filled = {index for index, cell in enumerate(row.cells) if cell != ""}
            is_bare_sum = not label and filled & self._amounts and not filled & set(self._naming)
            return bool(_TOTAL.fullmatch(label) or is_bare_sum)
        starred = set(label) == {"*"} and not self._stars_are_values and label == texts[0]
        is_named = bool(self._naming) and _text_at(row, self._naming[0]) not in ("", label)
        return (
            bool(starred or _ONLY_TOTAL.fullmatch(label))
            and not is_named
            and sum(map(_is_amount, texts)) == len(texts) - 1
        )


def _heads_a_group(row: Row) -> bool:
    """As in Odoo's grouped lists: a name with the number of its rows, and at most some sums."""
    first, *others = [text_of(cell) for cell in row.cells] or [""]
    return bool(_GROUP_HEAD.fullmatch(first)) and all(not text or _is_amount(text) for text in others)


def _filled(cells: Sequence[Cell]) -> list[str]:
    return [text_of(cell) for cell in cells if cell != ""]


def _text_at(row: Row, index: int) -> str:
    return text_of(row.cells[index]) if index < len(row.cells) else ""


def _is_amount(text: str) -> bool:
    return bool(number_meanings(text) or re.fullmatch(CURRENCY, text))


def _without_figures(cells: Sequence[Cell]) -> str:
    """A row's words without its numbers, by which a title is known on every page. Empty for a single word."""
    words = re.findall(r"[^\W\d]+", " ".join(_filled(cells))[:500])
    return " ".join(words) if len(words) > 1 else ""
