"""The generated fleets that the contracts of the failure models and of the strategies run over.

To add a case, write a function with `@case` that gives the records of one well-observed group. Its arguments are the
kinds of mechanism that its plan must come to. Events go on after `AS_OF`, so that a forecast can be held to them.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from tests.support.fleets import PUMP_COSTS, at, event, renewed_fleet, repaired_fleet
from tests.support.inspected import at_random, one_at_a_time, proof_tested_fleet
from tests.support.planned import assessed
from tests.support.processes import WEAR_LIMIT, ageing_defects, by_meter, restored_fleet, with_repairs, worn_fleet
from wearwise.domain.records import CostRow, Records, TableRow

YEAR = 365
AS_OF = 6000
UNTIL = AS_OF + 10 * YEAR
INSPECTED = CostRow("pump", preventive_cost=1000, failure_cost=12_000, inspection_cost=60)
MENDED = CostRow("pump", preventive_cost=20_000, repair_cost=3000, inspection_cost=100, defect_cost=300)
READ = PUMP_COSTS._replace(inspection_cost=20)
TESTED = CostRow("pump", None, 900, 600, inspection_cost=150, demands_per_year=0.5, multiple_failure_cost=50_000)

CASES = {}
KINDS = {}


def case(*kinds):
    def register(records):
        CASES[records.__name__] = records
        KINDS[records.__name__] = set(kinds)
        return records

    return register


@cache
def records_of(name):
    return CASES[name](np.random.default_rng(0))


@cache
def planned_case(name, horizon=YEAR, *, is_one_down=False, has_events=True, **costs):
    """As `assessed`. `costs` change the case's own."""
    records = records_of(name) if has_events else replace(records_of(name), events=[])
    if is_one_down:
        records = replace(records, events=[*records.events, event(records.assets[0].asset, AS_OF, status="open")])
    (own,) = records.costs
    return assessed(replace(records, costs=[own._replace(**costs)]), as_of=AS_OF, horizon=horizon)


def varied(random, assets):
    """With failures that cost more in some positions than in others."""
    return [asset._replace(criticality=float(random.choice([1, 1, 3]))) for asset in assets]


@case("weibull_life")
def weibull_life(random):
    assets, events = renewed_fleet(random, units=100, shape=2.5, scale=900, until=UNTIL)
    return Records(varied(random, assets), events, [PUMP_COSTS])


@case("minimal_repair")
def minimal_repair(random):
    sizes = random.choice([0.5, 1, 2], 120)
    assets, events = repaired_fleet(random, units=120, shape=1.8, scale=700, until=UNTIL, factors=sizes)
    assets = [asset._replace(size=float(size)) for asset, size in zip(assets, sizes, strict=True)]
    return Records(assets, events, [PUMP_COSTS])


@case("weibull_life", "minimal_repair")
def life_with_repairs(random):
    fleet = renewed_fleet(random, units=100, shape=2.5, scale=900, until=UNTIL)
    return Records(*with_repairs(random, fleet, shape=1.6, scale=500, until=UNTIL), [PUMP_COSTS])


@case("imperfect_repair")
def ara1(random):
    return Records(*restored_fleet(random, "ara1", 0.8, units=60, until=UNTIL), [PUMP_COSTS])


@case("imperfect_repair")
def ara_infinity(random):
    return Records(*restored_fleet(random, "ara-infinity", 0.3, units=60, until=UNTIL), [PUMP_COSTS])


@case("delay_time")
def delay_time(random):
    laws = {"every": 150, "onset": (2, 600), "delay": (1, 120), "renewal_after": 10}
    assets, events = one_at_a_time(random, units=60, until=UNTIL, **laws)
    events = [own for own in events if own.asset != "P0" or own.date < at(AS_OF - 5)]
    events.append(event("P0", AS_OF - 4, "inspection", finding="defect"))
    return Records(varied(random, assets), events, [INSPECTED])


@case("defect_stream")
def defect_stream(random):
    return Records(*at_random(random, units=30, until=UNTIL, every=120, rate=0.01, delay=(1, 90)), [MENDED])


@case("ageing_defect_stream")
def ageing_defect_stream(random):
    fleet = ageing_defects(random, units=50, until=UNTIL, every=120, onset=(1.8, 500), delay=(1, 90))
    return Records(*fleet, [MENDED])


@case("hidden_failures")
def hidden_function(random):
    assets, events = proof_tested_fleet(
        random, units=100, mean_life=1500, every=365, demand_rate=0.5 / YEAR, until=UNTIL
    )
    return Records(varied(random, assets), events, [TESTED])


@case("degradation")
def degradation(random):
    installed = random.integers(AS_OF - 700, AS_OF - 200, 60).tolist()
    assets, events, readings = worn_fleet(random, installed=installed, until=UNTIL)
    return Records(assets, events, [READ], readings=readings, limits=[WEAR_LIMIT])


@case("degradation", "weibull_life")
def degradation_with_a_life(random):
    installed = random.integers(0, 2000, 80).tolist()
    assets, events, readings = worn_fleet(random, installed=installed, until=UNTIL, sudden=(1.5, 1400))
    return Records(assets, events, [READ], readings=readings, limits=[WEAR_LIMIT])


@case("weibull_life")
def life_of_unknown_age(random):
    """The register has no dates and the events begin lately, so the fit rests on a life table."""
    assets, events = renewed_fleet(random, units=100, shape=2.5, scale=900, until=UNTIL)
    assets = [asset._replace(installed=None) for asset in assets]
    table = [TableRow(life, asset_class="pump") for life in (900 * random.weibull(2.5, 500)).tolist()]
    return Records(assets, [own for own in events if own.date > at(AS_OF - 300)], [PUMP_COSTS], lifetimes=table)


@case("minimal_repair")
def repairs_of_unknown_age(random):
    assets, events = repaired_fleet(random, units=120, shape=1.3, scale=500, until=UNTIL)
    assets = [asset._replace(installed=None) if number % 3 == 0 else asset for number, asset in enumerate(assets)]
    return Records(assets, events, [PUMP_COSTS])


@case("weibull_life")
def life_by_meter(random):
    return Records(*by_meter(random, renewed_fleet(random, units=100, shape=3, scale=600, until=UNTIL)), [PUMP_COSTS])


@case("minimal_repair")
def repairs_by_meter(random):
    fleet = by_meter(random, repaired_fleet(random, units=100, shape=1.8, scale=500, until=UNTIL))
    return Records(*fleet, [PUMP_COSTS._replace(age_by="meter")])


@case("imperfect_repair")
def imperfect_repair_by_meter(random):
    fleet = by_meter(random, restored_fleet(random, "ara1", 0.8, units=60, until=UNTIL))
    return Records(*fleet, [PUMP_COSTS._replace(age_by="meter")])
