"""Stock plans without a server."""

from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.planned_group import CoveredGroup, Position
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.stock import StockSettings
from wearwise.planning.spares.pipeline import Plant, plan_stock


def plant_of(records, as_of, policy="advised"):
    """With no parts yet."""
    made = make_plan(records, PlanRequest(as_of=as_of), today=as_of, keep=lambda assessment: assessment)
    groups = []
    for assessment in made.kept:
        planned, assets = assessment.planned, assessment.group.in_service
        positions = [Position(0, each.asset, planned.plan.component, None, False, False, None) for each in assets]
        groups.append(CoveredGroup(planned, positions, planned.programme_of(policy, {})))
    return Plant(as_of, groups, [], records.assets, records.costs)


def stock_plan(plant, *parts, **settings):
    """The summary, and each part's advice by its number."""
    made = plan_stock(plant._replace(parts=parts), StockSettings(**settings), today=plant.as_of)
    return made.summary, {advice.part: advice for advice, _ in made.parts}
