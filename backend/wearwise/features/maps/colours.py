"""Sorting the map's assets into bands: by risk, by health, or by a budget plan's year of work."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, NotFoundError
from wearwise.common.wording import date_in_words, span
from wearwise.domain.grades import GRADE_NAMES
from wearwise.features.budgets import by_asset
from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.features.budgets.service import conditions_of
from wearwise.features.maps.places import Selection
from wearwise.features.maps.schemas import Colour, MapBand, MapColours
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.tables import StoredAsset
from wearwise.infra.queue.tables import Run

_LEVELS = 5
_RISK_LABELS = ("Lowest", "Low", "Middling", "High", "Highest")
_RISK_QUANTILES = (0.5, 0.7, 0.85, 0.95)
_DAYS_OF_A_YEAR = (365, 366)
_NOT_RANKED, _NO_DATA = "Not in the plan", "Not enough data"


@dataclass(frozen=True)
class Colouring:
    """What to colour by: a plan's figures, or those of the budget plan `run` in one of its periods."""

    colour: Colour
    plan: str | None = None
    run: str | None = None
    period: int | None = None


class Figures(NamedTuple):
    """An asset's positions in a plan, taken together."""

    risk: float | None
    expected_failures: float | None
    health: int | None
    """That of its worst."""


class _Mark(NamedTuple):
    label: str
    level: int | None = None
    value: float | str | None = None


class Painter:
    """Colours a selection's assets. It holds what the plans say of each, for the export too."""

    def __init__(self, session: Session, selection: Selection, colouring: Colouring) -> None:
        self._colouring = colouring
        if colouring.run is None and (colouring.colour == "work" or colouring.period is not None):
            raise InputError("run: is needed for the year of work, or for a period. Name a budget plan.")
        self._assets = session.scalars(selection.placed(session, StoredAsset.asset).order_by(StoredAsset.id)).all()
        self.periods: list[str] = []
        self.work = by_asset.first_work_by_asset(session, colouring.run) if colouring.run else {}
        plan_id = colouring.plan
        covered = []
        if colouring.run:
            budget = session.scalars(select(Run).filter_by(id=colouring.run)).one()
            assert budget.result
            covered = conditions_of(session, BudgetRequest.model_validate(budget.input))
            plan_id = budget.result["plan"]
            self.periods = _period_names(budget.result["starts"], budget.result["period_days"])
        if (colouring.period or 0) > len(self.periods):
            raise NotFoundError(f"This budget plan has no period {colouring.period}: it has {len(self.periods)}.")
        self._plan = StoredPlan.chosen(session, plan_id)
        self.figures = _figures_by_asset(session, self._plan.id, covered)
        self.health: Mapping[str, int | None] = {asset: figures.health for asset, figures in self.figures.items()}
        if colouring.run and colouring.period and colouring.colour == "health":
            self.health = by_asset.health_by_asset(session, colouring.run, colouring.period)

    def colours(self) -> MapColours:
        """The bands that have any assets."""
        period, colour = self._colouring.period, self._colouring.colour
        if colour == "risk":
            return self._by_risk()
        if colour == "work":
            return self._banded("work", "First work under the budget plan", self._work_mark)
        when = (
            f"at the end of {self.periods[period - 1]}" if period else f"on {date_in_words(self._plan.summary.as_of)}"
        )
        return self._banded("health", f"Health {when}", self._health_mark)

    def _by_risk(self) -> MapColours:
        """The bands are shares of the assets shown, since a few assets have most of the risk."""
        shown = [self.figures[asset] for asset in self._assets if asset in self.figures]
        lacks_costs = bool(shown) and all(figures.risk is None for figures in shown)
        measure = "expected_failures" if lacks_costs else "risk"
        amounts = [amount for figures in shown if (amount := getattr(figures, measure)) is not None]
        edges = np.quantile(amounts, _RISK_QUANTILES).tolist() if amounts else []

        def mark(asset: str) -> _Mark:
            if (amount := getattr(self.figures[asset], measure)) is None:
                return _Mark(_NO_DATA if self.figures[asset].expected_failures is None else "No costs")
            passed = sum(amount > edge for edge in edges)
            return _Mark(_RISK_LABELS[passed], passed + 1, amount)

        horizon = span(self._plan.summary.horizon_days)
        title = f"Failures expected in {horizon}, as costs are lacking" if lacks_costs else f"Risk over {horizon}"
        return self._banded(measure, title, mark)

    def _health_mark(self, asset: str) -> _Mark:
        band = self.health.get(asset)
        return _Mark(f"{band} {GRADE_NAMES[band - 1].capitalize()}", band) if band else _Mark(_NO_DATA)

    def _work_mark(self, asset: str) -> _Mark:
        """The periods fall into up to five runs of one length, or else into the chosen one, those before and after."""
        if (job := self.work.get(asset)) is None:
            return _Mark("No work")
        words = f"{job.treatment}, {self.periods[job.period - 1]}"
        if chosen := self._colouring.period:
            name = self.periods[chosen - 1]
            if job.period == chosen:
                return _Mark(name, _LEVELS, words)
            return _Mark(f"Before {name}", 3, words) if job.period < chosen else _Mark(f"After {name}", 1, words)
        length = math.ceil(len(self.periods) / _LEVELS)
        step = (job.period - 1) // length
        names = self.periods[step * length : (step + 1) * length]
        return _Mark(" to ".join(dict.fromkeys((names[0], names[-1]))), _LEVELS - step, words)

    def _banded(self, measure: Any, title: str, mark_of: Callable[[str], _Mark]) -> MapColours:
        members: dict[tuple[str, int | None], dict[str, float | str | None]] = defaultdict(dict)
        for asset in self._assets:
            label, level, value = mark_of(asset) if asset in self.figures else _Mark(_NOT_RANKED)
            members[label, level][asset] = value
        bands = [
            MapBand(label=label, level=level, assets=list(values), values=list(values.values()))
            for (label, level), values in members.items()
        ]
        bands.sort(key=lambda band: (-(band.level or 0), band.label))
        return MapColours(measure=measure, title=title, bands=bands, periods=self.periods)


def _figures_by_asset(session: Session, plan_id: str, conditions: Sequence[ColumnElement[bool]]) -> dict[str, Figures]:
    totals = func.sum(PlanPosition.risk), func.sum(PlanPosition.expected_failures), func.max(PlanPosition.health)
    query = (
        select(PlanPosition.asset, *totals)
        .where(PlanPosition.of_plan(plan_id), *conditions)
        .group_by(PlanPosition.asset)
    )
    return {row.asset: Figures._make(row[1:]) for row in session.execute(query)}


def _period_names(starts: Sequence[str], days: float) -> list[str]:
    """A year is named by the one that it starts in, or as 2027/28 where it starts after January."""
    dates = list(map(date.fromisoformat, starts))
    if not _DAYS_OF_A_YEAR[0] <= days <= _DAYS_OF_A_YEAR[1]:
        return [f"period {number} (from {date_in_words(start)})" for number, start in enumerate(dates, start=1)]
    years = range(dates[0].year, dates[0].year + len(dates))
    return [str(year) if dates[0].month == 1 else f"{year}/{(year + 1) % 100:02}" for year in years]
