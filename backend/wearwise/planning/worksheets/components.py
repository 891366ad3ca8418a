"""One component's records, told apart by failure mode, and the fits of any of its modes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import DAYS_IN, Asset, Records
from wearwise.planning.consequences.costs import group_costs
from wearwise.planning.failure_models.fitting.group import FittedGroup, GroupRecords, fit_group, unfitted_group
from wearwise.planning.failure_models.selection import Selection, select_models, without_models
from wearwise.planning.history.actions import Actions
from wearwise.planning.history.event_columns import PREVENTIVE, REPAIR, Objects
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.life_tables import LifeTable
from wearwise.planning.history.sorting import build_histories
from wearwise.planning.schemas.plan import GroupCosts
from wearwise.reliability.numerics.arrays import Flags, quietly
from wearwise.specs.experience import Experience

_MOST_FITS_KEPT = 60


def name_key(name: str | None) -> str:
    """The same for every spelling of a component or a mode, and empty for none."""
    return folded(name or "")


@dataclass
class Component:
    """A group of the plan, as a worksheet reads it. Modes go by their `name_key`, and ages by the calendar."""

    records: GroupRecords
    as_of: float
    in_scope: Flags
    """For each position, whether the worksheet is about it."""
    _fits: dict[tuple[frozenset[str], Experience | None], FittedGroup] = field(default_factory=dict)

    @property
    def history(self) -> GroupHistory:
        """Of the whole class."""
        return self.records.history

    @cached_property
    def costs(self) -> GroupCosts:
        """Without any price for safety or the environment."""
        return group_costs(self.history, self.records.costs, self.records.findings, self.records.tasks)

    @cached_property
    def units_per_asset(self) -> float:
        """How many of the component one asset has."""
        assets = [self.history.assets[row].asset for row in np.flatnonzero(self.in_scope).tolist()]
        return len(assets) / len(set(assets)) if assets else 1.0

    @cached_property
    def asset_years(self) -> float:
        """On record, for the whole class."""
        history = self.history
        units_per_asset = len(history.assets) / (len({asset.asset for asset in history.assets}) or 1)
        days = float((history.lives.end - history.lives.entry) @ history.is_evidence)
        if table := history.table:
            days += float(table.lives.count @ (table.lives.time - table.lives.entry))
        return days / (units_per_asset or 1) / DAYS_IN["years"]

    @cached_property
    def spellings(self) -> dict[str, str | None]:
        """Each mode on record with its commonest spelling, the most frequent first."""
        names = Counter([*self.history.actions.mode[self._is_failure], *self._table_modes])
        commonest = {name_key(name): name for name, _ in reversed(names.most_common())}
        return {mode: commonest[mode] for mode in sorted(commonest, key=lambda mode: (-self.failures(mode), mode))}

    def actions_of(self, mode: str) -> Actions:
        """The failures on record that have this mode."""
        is_its_own = self._is_failure & (self._action_modes == mode)
        return Actions._make(column[is_its_own] for column in self.history.actions)

    def failures(self, mode: str) -> int:
        """Their number, with those in a life table."""
        return self._recorded.get(mode, 0)

    def fitted_failures(self, mode: str, *, ending_lives: bool) -> int:
        """Those that a fit can use, and that took a new unit or else were repaired."""
        return (self._lives_ended if ending_lives else self._repairs).get(mode, 0)

    @cached_property
    def fitted_modes(self) -> frozenset[str]:
        """Those that have a failure of either kind."""
        return frozenset([*self._lives_ended, *self._repairs])

    @cached_property
    @quietly
    def selection(self) -> Selection:
        """The plan's models of all its modes together."""
        whole = self.fit(self.fitted_modes, self.records.experience)
        try:
            return select_models(replace(whole, records=self.records, costs=self.costs), self.as_of)
        except (ArithmeticError, ValueError):
            return without_models(whole, self.as_of)

    @quietly
    def fit(self, modes: frozenset[str], experience: Experience | None) -> FittedGroup:
        """These modes as one competing risk: the others' failures censor the lives that they end."""
        if (fitted := self._fits.get((modes, experience))) is None:
            history = self.history if modes == self.fitted_modes else self._history_of(modes)
            records = GroupRecords(history, (), {}, self.records.record_gaps)
            try:
                fitted = fit_group(records, severity_cost=0, experience=experience)
            except (ArithmeticError, ValueError):
                fitted = unfitted_group(records)
            # Every repair renews a little, whatever its mode, so imperfect repair cannot be told mode by mode.
            fitted = replace(fitted, tests=(), hazards=[replace(hazard, imperfect=None) for hazard in fitted.hazards])
            if len(self._fits) >= _MOST_FITS_KEPT:
                self._fits.clear()
            self._fits[modes, experience] = fitted
        return fitted

    @cached_property
    def _is_failure(self) -> Flags:
        return self.history.on_record("failure", "repair")

    @cached_property
    def _action_modes(self) -> Objects:
        return np.array([*map(name_key, self.history.actions.mode)], object)

    @cached_property
    def _recorded(self) -> dict[str, int]:
        return _counts([*self._action_modes[self._is_failure], *self._table_modes])

    @cached_property
    def _lives_ended(self) -> dict[str, int]:
        return _counts([*self.history.lives.mode[self.history.lives.failed], *self._table_modes])

    @cached_property
    def _repairs(self) -> dict[str, int]:
        return _counts(self.history.lives.repair_modes)

    @property
    def _table_modes(self) -> list[str | None]:
        """That of each failure in the life table."""
        if (table := self.history.table) is None:
            return []
        return list(np.repeat(np.array(table.modes, object), (table.lives.count * table.lives.failed).astype(int)))

    def _history_of(self, modes: frozenset[str]) -> GroupHistory:
        def are_these(names: Objects | tuple[str | None, ...]) -> Flags:
            return np.array([name_key(name) in modes for name in names], bool)

        history, lives, actions = self.history, self.history.lives, self.history.actions
        kept = are_these(lives.repair_modes)
        lives = replace(
            lives,
            failed=lives.failed & are_these(lives.mode),
            repaired=lives.repaired[kept],
            repair_ages=lives.repair_ages[kept],
            repair_modes=lives.repair_modes[kept],
        )
        is_theirs = are_these(actions.mode)
        actions = actions._replace(type=np.where(is_theirs, actions.type, PREVENTIVE))
        actions = Actions._make(column[is_theirs | (history.actions.type != REPAIR)] for column in actions)
        table = history.table and _censored(history.table, ~are_these(history.table.modes))
        return replace(history, lives=lives, actions=actions, table=table)


@lru_cache(maxsize=256)
@quietly
def fit_estimate(experience: Experience) -> FittedGroup:
    """A life that rests on an estimate alone: that of one new unit, with no records."""
    installed = datetime(2000, 1, 1)
    (history,) = build_histories(Records([Asset("new", installed=installed)]), as_of=day_of(installed))
    return fit_group(GroupRecords(history, (), {}, {}), severity_cost=0, experience=experience)


def _counts(modes: Iterable[str | None]) -> dict[str, int]:
    return dict(Counter(map(name_key, modes)))


def _censored(table: LifeTable, rows: Flags) -> LifeTable:
    lives = table.lives
    time = np.where(rows, lives.failed_after, lives.time)
    return replace(table, lives=replace(lives, time=time, failed=lives.failed & ~rows))
