"""The budget plan's tables of a planned group, against its ranking and the process that generated it."""

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, event, pump, renewed_fleet, repaired_fleet
from tests.support.planned import assessed
from wearwise.domain.records import Records
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.cost_tables import CostTables, Lot


def tables_of(assets, events, *, days, as_newest=False):
    """For one period, which is also the plan's horizon; and the ranking's rows in the same order."""
    assessment, rows = assessed(Records(assets, events, [PUMP_COSTS]), as_of=4000, horizon=days)
    model = assessment.planned.model
    return CostTables([Lot(model, NO_TASKS, model.renewed(as_newest=as_newest))], Periods(1, days), 0), rows


@pytest.mark.parametrize("fleet", [renewed_fleet, repaired_fleet])
def test_the_tables_give_the_rankings_risk(fleet):
    random = np.random.default_rng(0)
    assets, events = fleet(random, units=40, shape=2.2, scale=900, until=4000)
    assets = [asset._replace(size=random.uniform(1, 3), criticality=random.uniform(1, 4)) for asset in assets]
    tables, rows = tables_of(assets, events, days=365)
    assert tables.present.failure_cost[:, 1] == pytest.approx([row.risk for row in rows], rel=5e-3)


def test_a_unit_of_unknown_age_starts_at_the_rankings_failure_rate():
    assets, events = renewed_fleet(np.random.default_rng(0), units=40, shape=3, scale=900, until=4000)
    tables, rows = tables_of([*assets, pump("X", None)], [*events, event("X", 3990, "other")], days=1)
    assert not rows[-1].age_known
    assert tables.present.failure_cost[-1, 1] == pytest.approx(rows[-1].risk, rel=0.01)


@pytest.mark.parametrize(("as_newest", "factor"), [(False, 5), (True, 1)])
def test_a_successor_like_the_newest_sheds_a_bad_material(as_newest, factor):
    is_bad = np.arange(200) < 100
    laws = {"units": 200, "shape": 1, "scale": 900, "until": 4000, "factors": 1 + 4 * is_bad}
    assets, events = repaired_fleet(np.random.default_rng(1), **laws)
    assets = [
        asset._replace(attributes={"material": "iron" if bad else "plastic"})
        for asset, bad in zip(assets, is_bad, strict=True)
    ]
    assets += [pump(f"N{number}", 3900, attributes={"material": "plastic"}) for number in range(40)]
    tables, rows = tables_of(assets, events, days=2000, as_newest=as_newest)
    iron = [row.asset for row in rows].index("P0")
    assert tables.new.failures[iron, 1] == pytest.approx(factor * 2000 / 900, rel=0.15)
