"""Lists of PM tasks: SAP's maintenance items, Maximo's PMs, and spreadsheets."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from typing_extensions import override

from wearwise.common.wording import counted, some
from wearwise.domain.asset_ids import bare_number
from wearwise.domain.fields import Column
from wearwise.ingest import vocabulary as known
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import Fault, Style
from wearwise.ingest.identity import identity_of
from wearwise.ingest.layout import Layout
from wearwise.ingest.rules import INTERVALS, broken_task_rule
from wearwise.ingest.shapes.base import Record, RowShape
from wearwise.ingest.shapes.sites import Sites
from wearwise.ingest.shapes.task_intervals import TaskIntervals
from wearwise.ingest.statuses import flag_of

_FACTOR = Column("number", "", name="cycle_factor", least="zero")
_LEFT_BLANK = {"type": "the type is told from the description", "needs_stop": "it is not known whether it needs a stop"}


class TasksShape(RowShape):
    """Makes a task of each row. Rows that are one PM's calendar and meter cycles, or its calls, make the same task."""

    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._sites, self._intervals = Sites(self), TaskIntervals(self)
        for name, positions in layout.others.items():
            for position in positions:
                self.add_source(f"{name}:{position}", position)
        if "cycle_factor" in layout.aids:
            self.add_source("cycle_factor", layout.aids["cycle_factor"], column=_FACTOR)
        # Maximo writes 0 for the kind of interval that a PM does not have.
        for name in filter(layout.positions.__contains__, INTERVALS):
            column = replace(self._columns[name], least="zero")
            self.add_source(name, layout.positions[name], column=column, default=layout.defaults.get(name))
        self._is_task_a_text = False
        self._shared: dict[str, Record] = {}
        """What the rows of one task together say of it."""
        self._with_several_texts: set[str] = set()
        self._unknown: dict[str, Counter[str]] = defaultdict(Counter)

    @override
    def observe(self, cells: Batch) -> None:
        self._intervals.observe(cells)

    @override
    def survey(self, codes: Mapping[str, Collection[str]], values: Callable[[], Iterable[Batch]]) -> None:
        self._intervals.survey(values)
        if self.layout.is_under("task", ["task"]) and "description" not in self.sources:
            texts = [text for batch in values() for text in batch.column("task") if isinstance(text, str)]
            self._is_task_a_text = 2 * sum(map(_is_worded, texts)) > len(texts)
        rows_of = defaultdict(list)
        for task in (self._task(row) for batch in values() for row in batch.records()):
            if _is_read(task):
                rows_of[identity_of("tasks", task)].append(task)
        self._unknown.clear()
        for identity, rows in rows_of.items():
            if len({row.get("description") for row in rows}) > 1 and not rows[0].get("operation"):
                self._with_several_texts.add(identity)
            elif len(rows) > 1:
                self._shared[identity] = _in_common(rows)

    @override
    def records(self, values: Record) -> Sequence[Record]:
        task = self._task(values)
        if not _is_read(task):
            return (task,)
        identity = identity_of("tasks", task)
        task |= self._shared.get(identity, {})
        if identity in self._with_several_texts:
            task["operation"] = (task["description"] or "")[:200] or None
        if broken := broken_task_rule(task):
            name, cause = broken
            if name in INTERVALS:
                name, cause = "interval" if "interval" in self.sources else name, "is blank or 0, and is required"
                cause += ": for a strategy plan, list each package's cycle" if self.layout.has(known.STRATEGY) else ""
            task[broken.column] = self.fault(name, task.get(name), cause)
        return (task,)

    @override
    def notes(self) -> list[str]:
        notes = self._intervals.notes()
        if self._is_task_a_text:
            notes.append(f'"{self.layout.columns["task"]}" holds texts rather than numbers, and is the description.')
        if count := len(self._with_several_texts):
            notes.append(
                f"Each line is an operation where one PM has several texts for an asset: {counted(count, 'PM')}."
            )
        if self.layout.is_under("needs_stop", known.SYSTEM_CONDITION):
            notes.append("Unless you say otherwise, a system condition of 0 needs a stop and one of 1 does not.")
        return notes

    @override
    def warnings(self) -> list[str]:
        return self._intervals.warnings() + [
            f'In "{self.sources[name].reader.heading}", the meaning of {some([*codes], 6)} is not known, so in '
            f"{counted(codes.total(), 'row')} {_LEFT_BLANK[name]}."
            for name, codes in self._unknown.items()
        ]

    def _task(self, row: Record) -> Record:
        """One row under the names of the stored columns."""
        task = dict(row)
        site = task.pop("asset:site", None)
        for name in [name for name in task if ":" in name]:
            column, value = name.partition(":")[0], task.pop(name)
            if not task.get(column) or (column == "status" and (value == "inactive" or isinstance(value, Fault))):
                task[column] = value
        if self._sites.matters and "asset" in task:
            task["asset"] = self._sites.asset_id(site, task["asset"])
        if self._is_task_a_text:
            task["description"] = task.pop("task")
        _join_numbers(task)
        for name in _LEFT_BLANK:
            if isinstance(value := task.get(name), Fault) and value.is_unknown_code:
                self._unknown[name][value.text] += 1
                task[name] = None
        if isinstance(task.get("needs_stop"), str):
            task["needs_stop"] = task["needs_stop"] == "yes"
        if isinstance(basis := task.get("limit_basis"), str):
            task["limit_basis"] = self._basis(basis)
        task |= {name: None for name in INTERVALS if task.get(name) == 0}
        self._intervals.apply(task)
        if self.style.mapping.whole_programme:
            task.setdefault("status", None)
        return task

    def _basis(self, text: str) -> str | None:
        """A yes under "Statutory" says what its heading does."""
        if flag_of(text):
            return self.sources["limit_basis"].reader.heading
        return None if flag_of(text) is False or known.squashed(text) in ("", "na", "none", "nil", "keine") else text


def _is_read(task: Record) -> bool:
    return not any(isinstance(value, Fault) for value in task.values())


def _is_worded(text: str) -> bool:
    """Whether it has a word that no PM number would."""
    return any(word.isalpha() and len(word) > 3 and not word.isupper() for word in text.split()) or text.count(" ") > 1


def _join_numbers(task: Record) -> None:
    """SAP's item, operation and package together tell a plan's tasks apart."""
    parts = [task.pop(name) for name in ("item", "operation", "package") if name in task]
    if not parts:
        return
    if faults := [part for part in parts if isinstance(part, Fault)]:
        task["operation"] = faults[0]
    else:
        task["operation"] = "/".join(bare_number(part) for part in parts if part) or None


def _in_common(rows: Sequence[Record]) -> Record:
    """The latest date done, and each kind of interval on which the rows that have it agree."""
    shared: Record = {}
    for name in INTERVALS:
        if len(values := {row[name] for row in rows if row.get(name)}) == 1:
            shared[name] = values.pop()
    days: list[datetime] = [row["last_done"] for row in rows if row.get("last_done")]
    return shared | ({"last_done": max(days)} if days else {})
