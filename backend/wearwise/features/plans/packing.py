"""How a group's failure models, states and proposed tasks are stored, from format 0011 on.

What the positions share is JSON with the group. Each position has the rest as little-endian doubles, in the order of
`columns`. So a new mechanism or task needs no migration, and one position can be read without the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from wearwise.common.schema import Schema
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import Interval, Task, TaskType
from wearwise.planning.tasks.windows import Window
from wearwise.reliability.numerics.arrays import Floats

_DOUBLE = "<f8"
_OF_A_TASK = "task "


class StoredTask(Schema):
    """The part of a `Task` that is the same for all positions. Its arrays are the columns `task N days` and so on."""

    type: TaskType
    window: Window
    failure_mode: str | None
    is_adaptive: bool


class StoredModels(Schema):
    """All that a group's positions share."""

    version: Literal[1] = 1
    models: list[FailureModel]
    tasks: list[StoredTask]
    constants: dict[str, float | None]
    """The columns that have one value throughout. None is NaN."""
    columns: list[str]
    """The others."""


class Packed(NamedTuple):
    """A group, ready to be stored."""

    shared: str
    """`StoredModels` as JSON."""
    rows: list[bytes]
    """For each position."""


def pack(group: PlannedGroup) -> Packed:
    """The group as it is stored."""
    columns = dict(group.states.columns)
    for number, task in enumerate(group.proposed.tasks):
        columns |= {f"{_OF_A_TASK}{number} {name}": values for name, values in _arrays_of(task)}
    constants: dict[str, float | None] = {}
    for name, values in columns.items():
        if np.isnan(values).all():
            constants[name] = None
        elif np.isfinite(values[0]) and (values == values[0]).all():
            constants[name] = float(values[0])
    varying = [name for name in columns if name not in constants]
    shared = StoredModels(
        models=list(group.model.models),
        tasks=[StoredTask.model_validate(task, from_attributes=True) for task in group.proposed.tasks],
        constants=constants,
        columns=varying,
    )
    table = np.array([columns[name] for name in varying], _DOUBLE).reshape(len(varying), len(group.states)).T
    return Packed(shared.model_dump_json(ensure_ascii=True), [row.tobytes() for row in table])


def unpack(plan: GroupPlan, shared: StoredModels, rows: Sequence[bytes], as_of: float) -> PlannedGroup:
    """The group with the positions that these rows are of."""
    table = np.frombuffer(b"".join(rows), _DOUBLE).reshape(len(rows), len(shared.columns))
    columns = dict(zip(shared.columns, np.ascontiguousarray(table.T, float), strict=True))
    columns |= {name: np.full(len(rows), value, float) for name, value in shared.constants.items()}
    tasks = [_task(stored, f"{_OF_A_TASK}{number} ", columns) for number, stored in enumerate(shared.tasks)]
    states = {name: values for name, values in columns.items() if not name.startswith(_OF_A_TASK)}
    return PlannedGroup(plan, GroupModel(shared.models, PositionStates(as_of, states)), Programme(tuple(tasks)))


def _arrays_of(task: Task) -> Iterator[tuple[str, Floats]]:
    if task.interval is not None:
        yield from task.interval._asdict().items()
    if task.last_done is not None:
        yield "last_done", task.last_done
    if task.day is not None:
        yield "day", task.day


def _task(stored: StoredTask, prefix: str, columns: Mapping[str, Floats]) -> Task:
    days = columns.get(f"{prefix}days")
    return Task(
        **dict(stored),
        interval=None if days is None else Interval(days, columns[f"{prefix}meter"]),
        last_done=columns.get(f"{prefix}last_done"),
        day=columns.get(f"{prefix}day"),
    )
