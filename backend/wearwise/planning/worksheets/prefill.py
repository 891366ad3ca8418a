"""A worksheet's rows as the records give them. Figures are left blank, so that they go on following the records."""

import hashlib
from collections.abc import Iterator, Sequence

from wearwise.domain.records import TaskRow
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.components import name_key
from wearwise.planning.worksheets.modes import Mode, modes_named
from wearwise.planning.worksheets.scope import ScopeRecords

_LONGEST_NAME, _LONGEST_TEXT = 200, 2000


def prefill(records: ScopeRecords) -> list[ModeRow]:
    """A row for each mode that a failure or one of today's tasks names, and for each component that has neither.

    The components whose failures have cost most come first, and within each the commonest modes.
    """
    rows = [_filled(records, component, mode) for component, mode in _modes(records)]
    tested = {row.task for row in rows if row.is_hidden}
    # A test that names no part is of some device on the asset, and not of the failures that are on record.
    for task in records.tasks:
        if (
            task.type == "failure_finding"
            and task.description
            and task.description not in tested
            and not _is_placed(task)
        ):
            tested.add(task.description)
            rows.append(_filled(records, None, f'Fails "{task.description}"', test=task.description))
    return rows


def unlisted_modes(records: ScopeRecords, rows: Sequence[ModeRow]) -> list[ModeRow]:
    """A new row for each mode that has failures on record, and is not among these."""
    listed, keys = {(name_key(row.component), name_key(row.mode)) for row in rows}, {row.key for row in rows}
    unlisted = []
    for name, component in records.components.items():
        for mode, spelling in component.spellings.items():
            if (name, mode) not in listed:
                row = _filled(records, component.history.component, spelling)
                while row.key in keys:
                    row = row.model_copy(update={"key": _key(row.key, None)})
                unlisted.append(row)
    return unlisted


def _modes(records: ScopeRecords) -> Iterator[tuple[str | None, str | None]]:
    def spent(name: str) -> tuple[float, int]:
        history = records.components[name].history
        costs = history.actions.cost[history.on_record("failure", "repair")]
        return float(costs[costs > 0].sum()), history.failures

    named: dict[str, tuple[str | None, dict[str, str | None]]] = {}
    for name in sorted(records.components, key=spent, reverse=True):
        component = records.components[name]
        named[name] = component.history.component, dict(component.spellings)
    for task in records.tasks:
        if _is_placed(task):
            _, modes = named.setdefault(name_key(task.component), (task.component, {}))
            for mode in modes_named(task):
                modes.setdefault(name_key(mode), mode)
    for spelling, modes in named.values():
        yield from ((spelling, mode) for mode in modes.values() or [None])


def _is_placed(task: TaskRow) -> bool:
    return bool(task.component or modes_named(task))


def _filled(records: ScopeRecords, component: str | None, name: str | None, *, test: str | None = None) -> ModeRow:
    row = ModeRow(key=_key(component, name), component=_cut(component, _LONGEST_NAME), mode=_cut(name, _LONGEST_NAME))
    if_hidden = Mode(row.model_copy(update={"is_hidden": True}), records)
    is_tested = any(task.type == "failure_finding" and _is_placed(task) for task in if_hidden.tasks_today)
    is_hidden = bool(test or is_tested or if_hidden.given("demands_per_year"))
    # What a device on the asset protects against is for the engineer to say.
    consequence = None if test else if_hidden.recorded_consequence
    row = row.model_copy(update={"is_hidden": is_hidden, "consequence": consequence, "task": test})
    mode = Mode(row, records)
    fields: dict[str, object] = {"severity": mode.severity}
    if task := mode.main_task_today:
        fields |= {"task": _cut(task.description, _LONGEST_TEXT), "trade": _cut(task.trade, _LONGEST_NAME)}
        fields |= {"hours": task.hours, "needs_stop": task.needs_stop}
    return row.model_copy(update=fields)


def _key(component: str | None, mode: str | None) -> str:
    return hashlib.blake2b(f"{name_key(component)}\n{name_key(mode)}".encode(), digest_size=6).hexdigest()


def _cut(text: str | None, length: int) -> str | None:
    return text[:length] if text else None
