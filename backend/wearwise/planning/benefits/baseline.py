"""What approval freezes: the changes, and the models, ages and prices that their predictions are made from.

It is stored as JSON for good, so later releases must go on reading it.
"""

import math
from datetime import date
from typing import Literal, Self

from pydantic import ConfigDict

from wearwise.common.schema import Schema
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import PositionKey, folded, position_key
from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.notices import Notice
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import AGE, DEFECTS, Interval, Task, Work
from wearwise.planning.tasks.windows import ANYTIME, Window
from wearwise.reliability.numerics.arrays import floats

MONTHS = Periods(60, DAYS_IN["months"])
"""For how long a programme is followed, from the end of the day of approval."""

Place = tuple[str, str]
"""An asset and its folded component: what a task is done on."""


def place_of(asset: str, component: str | None) -> Place:
    """The same however the component is spelt."""
    return asset, folded(component or "")


class TaskChange(Schema):
    """A change to one task on one asset. A change from renewal to inspection is a drop and an addition."""

    task: str | None
    asset: str
    asset_class: str | None
    component: str | None
    description: str
    work: Work | None
    """None for a service."""
    old_days: float | None
    new_days: float | None
    first_due: date | None = None
    is_only_inspection: bool = False
    is_costed: bool = False
    """Whether a frozen group's programmes have it."""
    is_trial: bool = False
    trial_cycles: int | None = None
    trial_failures: int = 0

    @property
    def place(self) -> Place:
        """What it is done on."""
        return place_of(self.asset, self.component)

    @property
    def is_put_off(self) -> bool:
        """Whether the task is extended or dropped."""
        return (self.new_days or math.inf) > (self.old_days or math.inf)


class _WithColumns(Schema):
    """Its lists have a value for each position, which may be NaN or infinite."""

    model_config = ConfigDict(allow_inf_nan=True, ser_json_inf_nan="strings")


class FrozenTask(_WithColumns):
    """A `Task` by the calendar."""

    work: Work
    days: list[float]
    window: Window = ANYTIME
    first: list[float] | None = None
    last_done: list[float] | None = None
    spread: tuple[float, ...] | None = None

    @classmethod
    def of(cls, task: Task) -> Self:
        """From a task that repeats."""
        assert task.interval
        return cls(
            work=task.work,
            days=task.interval.days.tolist(),
            window=task.window,
            first=None if task.first is None else task.first.tolist(),
            last_done=None if task.last_done is None else task.last_done.tolist(),
            spread=task.spread,
        )

    @property
    def task(self) -> Task:
        """As a projection takes it."""
        return Task(
            "scheduled_replacement" if self.work == "renew" else "on_condition",
            Interval.by_calendar(floats(self.days)),
            self.window,
            AGE if self.work == "renew" else DEFECTS,
            first=None if self.first is None else floats(self.first),
            last_done=None if self.last_done is None else floats(self.last_done),
            spread=self.spread,
        )


class FrozenGroup(_WithColumns):
    """The positions of a group whose renewal or inspection was changed."""

    asset_class: str
    component: str | None
    assets: list[str]
    component_positions: list[str | None]
    inspections: list[tuple[str | None, str, bool] | None]
    """The PM number and the text of each position's inspection, and whether it has no other."""
    as_of: float
    models: list[FailureModel]
    columns: dict[str, list[float]]
    """Those of `PositionStates`, and `planned_life`: the days in which a unit's planned renewal is used up."""
    old: list[FrozenTask]
    """As it was really carried out."""
    new: list[FrozenTask]
    normal_level: float
    """The failure rate before any recent bad spell, over the models'. It is at most 1."""
    is_priced: bool

    @property
    def name(self) -> str:
        """Its class and component together."""
        return joined(self.asset_class, self.component)

    @property
    def keys(self) -> list[PositionKey]:
        """That of each position."""
        both = zip(self.assets, self.component_positions, strict=True)
        return [position_key(asset, self.component, position) for asset, position in both]

    @property
    def model(self) -> GroupModel:
        """With each position's state on the day of approval."""
        columns = {name: floats(values) for name, values in self.columns.items()}
        return GroupModel(self.models, PositionStates(self.as_of, columns))

    @property
    def programmes(self) -> tuple[Programme, Programme]:
        """The old and the new."""
        old, new = (Programme(tuple(frozen.task for frozen in tasks)) for tasks in (self.old, self.new))
        return old, new

    @property
    def has_failure_model(self) -> bool:
        """If not, the group had too few failures for one, and both programmes predict none."""
        return any(model.mechanisms for model in self.models)

    @property
    def goes_by_defects(self) -> bool:
        """Whether its model has the inspections' findings in it."""
        return any(mechanism.failure_mode == DEFECTS for model in self.models for mechanism in model.mechanisms)


class Baseline(Schema):
    """An approved programme as it stood on its day of approval."""

    version: Literal[1] = 1
    start: date
    records_from: date | None
    merge_within_days: float
    replications: int
    changes: list[TaskChange]
    groups: list[FrozenGroup]
    notices: list[Notice]
