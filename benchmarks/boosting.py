"""Gradient boosting against the plan's ranking, on the field backtests: the share of failures in the top tenth.

Install the `peers` extra, and run from the project's folder, with WEARWISE_FIELD_DATA set:
python -m benchmarks.boosting [PART OF A NAME ...]

For each date, trees with a Poisson loss learn from the earlier periods: from a position's age, size, attributes, and
counts of its failures and its asset's other events over several spans. They rank the positions that the plan ranks.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.field_sets import FieldSet, field_sets
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.history.aftermath import position_key
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import Plan, PlanRequest
from wearwise.reliability.risk.gains import gains

_MOST_PERIODS = 20
_SPANS = (0.25, 1, 3, 10, np.inf)


class Table:
    """The ranked positions' records, from which features and outcomes are counted as of any day."""

    def __init__(self, records: Records, plan: Plan) -> None:
        keys = [position_key(each.asset, each.component) for each in plan.ranking]
        rows_of = defaultdict(list)
        for row, key in enumerate(keys):
            rows_of[key].append(row)
            rows_of[key[0]].append(row)
        found = defaultdict(list)
        for event in records.events:
            is_work = event.type in ("failure", "repair", "preventive")
            for row in rows_of[position_key(event.asset, event.component) if is_work else event.asset]:
                found[event.type if is_work else "other"].append((row, day_of(event.date)))
        kinds = {"failed": ("failure", "repair"), "renewed": ("failure", "preventive"), "other": ("other",)}
        self.events = {
            kind: np.unique(np.array([pair for name in names for pair in found[name]]).reshape(-1, 2), axis=0)
            for kind, names in kinds.items()
        }
        by_id = {asset.asset: asset for asset in records.assets}
        assets = [by_id.get(key[0]) for key in keys]
        self.installed = np.array([day_of(each.installed) if each and each.installed else np.nan for each in assets])
        names = sorted({name for each in assets if each for name in each.attributes or ()})
        texts = [[((each and each.attributes) or {}).get(name, "") for each in assets] for name in names]
        self.fixed = [
            self.installed,
            [each.size if each and each.size else np.nan for each in assets],
            [each.group for each in plan.ranking],
            *map(_as_numbers, texts),
        ]

    def count(self, kind: str, first: float, last: float) -> np.ndarray:
        rows, days = self.events[kind].T
        return np.bincount(rows[(first <= days) & (days < last)].astype(int), minlength=len(self.installed))

    def features(self, day: float, period: float) -> np.ndarray:
        rows, days = self.events["renewed"].T
        new_on = self.installed.copy()
        np.fmax.at(new_on, rows[days < day].astype(int), days[days < day])
        counts = [self.count(kind, day - span * period, day) for kind in ("failed", "other") for span in _SPANS]
        return np.nan_to_num(np.column_stack([day - new_on, *self.fixed, *counts]).astype(float), nan=-1)


def _as_numbers(texts: Sequence[str]) -> np.ndarray:
    try:
        return np.array([float(text or "nan") for text in texts])
    except ValueError:
        return np.unique(texts, return_inverse=True)[1]


def race(records: Records, as_of: date, horizon: int) -> tuple[float, float] | None:
    """None where nothing failed, before the date or after it."""
    plan = make_plan(records, PlanRequest(as_of=as_of, horizon_days=horizon), today=as_of).plan
    table, today = Table(records, plan), day_of(as_of) + 1
    span = today - np.quantile(table.events["failed"][:, 1], 0.01)
    period = min(horizon, span / 6)
    starts = today - period * np.arange(1, min(span // period, _MOST_PERIODS) + 1)
    features = np.vstack([table.features(day, period)[~(table.installed > day)] for day in starts])
    outcomes = np.concatenate([table.count("failed", day, day + period)[~(table.installed > day)] for day in starts])
    later = table.count("failed", today, today + horizon).astype(float)
    if not later.any() or not outcomes.any():
        return None
    trees = HistGradientBoostingRegressor(
        loss="poisson", learning_rate=0.05, max_iter=150, max_depth=4, l2_regularization=5, early_stopping=False
    )
    boosted = trees.fit(features, outcomes).predict(table.features(today, period))
    planned = np.array([each.expected_failures or 0 for each in plan.ranking])
    return gains(planned, later, np.array([0.1])).item(), gains(boosted, later, np.array([0.1])).item()


def row(field_set: FieldSet) -> str:
    results = (race(field_set.records(), as_of, field_set.horizon) for as_of in field_set.dates)
    planned, boosted = np.mean([each for each in results if each], axis=0)
    return f"| {field_set.name} | {field_set.horizon} | {planned:.1%} | {boosted:.1%} |"


def main(wanted: Sequence[str]) -> None:
    print("| Records | Days ahead | Wearwise | Gradient boosting |\n|---|---|---|---|")
    for field_set in field_sets():
        is_wanted = not wanted or any(word.lower() in field_set.name.lower() for word in wanted)
        if is_wanted and field_set.records().events:
            print(row(field_set), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
