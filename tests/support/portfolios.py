"""Investment plans without a server: generated networks, and their plans."""

import numpy as np

from tests.support.fleets import at, event
from wearwise.domain.records import Asset, CostRow, LimitRow, Reading, Records
from wearwise.planning.investment.items import Portfolio
from wearwise.planning.investment.pipeline import plan_investments
from wearwise.planning.investment.request import InvestmentRequest
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.planned_group import CoveredGroup, Position
from wearwise.planning.schemas.plan import PlanRequest

TODAY, YEAR = 18_000, 365.25


def portfolio_of(records, as_of=TODAY):
    """For records with no components. `as_of` is a date, or a day as `fleets.at` counts them."""
    as_of = at(as_of).date() if isinstance(as_of, int) else as_of
    made = make_plan(records, PlanRequest(as_of=as_of), today=as_of, keep=lambda assessment: assessment)
    rows = {row.asset: row for row in made.plan.ranking}
    groups = []
    for assessment in made.kept:
        ranked = (rows[asset.asset] for asset in assessment.group.in_service)
        positions = [Position(*(getattr(row, name) for name in Position._fields)) for row in ranked]
        groups.append(CoveredGroup(assessment.planned, positions, assessment.planned.advised))
    return Portfolio(as_of, groups, [group.planned.plan for group in groups], records.assets)


def invest(portfolio, **request):
    return plan_investments(portfolio, InvestmentRequest.model_validate({"time_limit": 2} | request))


def only(portfolio, assets):
    """The portfolio of one group, with these assets alone."""
    ((planned, positions, programme),) = portfolio.groups
    rows = np.flatnonzero([position.asset in assets for position in positions])
    group = CoveredGroup(planned.take(rows), [positions[row] for row in rows], programme.take(rows))
    return portfolio._replace(groups=[group])


def mains(count=600, seed=0):
    """In streets of three. A metre breaks (age / 300 years) squared times if plastic, and five times that if iron."""
    random, assets, events = np.random.default_rng(seed), [], []
    for number in range(count):
        if number % 3 == 0:
            years, material = random.uniform(5, 45), random.choice(["iron", "plastic"])
        size = float(random.integers(20, 200))
        attributes = {
            "material": str(material),
            "street id": f"S{number // 3}",
            "diameter": f"{150 + 150 * (number % 2)}",
        }
        installed = TODAY - round(years * YEAR)
        assets.append(
            Asset(f"M{number}", "main", at(installed), site=f"Zone {number // 3 % 2}", size=size, attributes=attributes)
        )
        breaks = random.poisson(size * (5 if material == "iron" else 1) * (years / 300) ** 2)
        events += [
            event(f"M{number}", installed + age, "repair") for age in (TODAY - installed) * random.random(breaks) ** 0.5
        ]
    return Records(
        assets,
        events,
        [CostRow("main", preventive_cost=1000, repair_cost=500, preventive_cost_per_size=100, size_unit="m")],
    )


def decks(count=30):
    """Each loses 1.5 points a year from 100, and is read yearly. The last ones are past the limit of 60."""
    random, assets, readings = np.random.default_rng(0), [], []
    for number, years in enumerate(np.linspace(8.3, 32, count)):
        installed = TODAY - round(years * YEAR)
        assets.append(Asset(f"D{number}", "deck", at(installed), size=10.0 + 10 * (number % 4)))
        for ago in range(8):
            level = 100 - 1.5 * (years - ago) + random.normal(0, 0.05)
            readings.append(Reading(f"D{number}", at(TODAY - ago * YEAR - 1), level, "index"))
    costs = [CostRow("deck", preventive_cost=500, failure_cost=9000, preventive_cost_per_size=100, size_unit="m")]
    return Records(assets, costs=costs, readings=readings, limits=[LimitRow(measure="index", failure_limit=60)])
