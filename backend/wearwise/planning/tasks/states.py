"""The state of positions on the as-of date."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class PositionStates:
    """A row for each position, held as columns of numbers. An unknown value is NaN.

    Every plan has the columns below. Each failure mechanism adds those that its docstring lists.

    | Column | Is |
    |---|---|
    | `age` | Calendar days since the unit was new. Where `age_known` is 0, the least that it can be. |
    | `age_assumed` | 1 where an unknown age is taken to be that least one |
    | `pace` | Recent use over the group's mean use. It is 1 where age is by the calendar. |
    | `service_age` | The age in days of running at that pace |
    | `use_per_day` | Recent use on the meter, where age is by meter |
    | `preventive_cost`, `inspection_cost`, `defect_cost` | Of a planned renewal, an inspection and mending a defect |
    | `preventive_fixed_cost`, `preventive_cost_per_size` | The parts of `preventive_cost` |
    | `size`, `relative_size` | As in the register, with the group's mean for a blank; and over that mean |
    | `size_factor` | The part of `life_factor` and `repair_factor` that is for size |
    | `is_down` | 1 where the unit has failed, and waits for its renewal |
    | `failure_cost`, `repair_cost` | Of a failure that ends a life and of one that is repaired, with consequences |

    Where PM tasks set them, `current_days` and `current_meter` are today's interval of renewal, `longest_days` is its
    limit, and `current_inspection_days` is today's interval of inspection. Plans of earlier releases lack `is_down`
    and the columns for size.
    """

    as_of: float
    """As a day number."""
    columns: Mapping[str, Floats]
    is_new: bool = False
    """Whether the units have just been renewed, so that what is known of the old ones no longer holds."""

    def __len__(self) -> int:
        return len(self.columns["age"])

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def get(self, name: str, default: float = np.nan) -> Floats:
        """A column that only some groups have."""
        return self.columns[name] if name in self.columns else np.full(len(self), default)

    def take(self, rows: Ints | Flags) -> Self:
        """Some of the positions."""
        if len(rows) == len(self) and (rows if rows.dtype == bool else rows == np.arange(len(rows))).all():
            return self
        return replace(self, columns={name: values[rows] for name, values in self.columns.items()})

    def with_columns(self, **columns: Floats | Flags | float) -> Self:
        """The same with columns added or replaced. One number stands for a whole column."""
        filled = {name: np.full(len(self), values, float) for name, values in columns.items()}
        return replace(self, columns={**self.columns, **filled})

    def renewed(self) -> Self:
        """The same positions with a new unit in each."""
        return replace(self.with_columns(age=0, service_age=0, age_known=1), is_new=True)
