"""Two saved scenarios for the demo's water network."""

from collections.abc import Callable
from functools import partial

from sqlalchemy.orm import Session

from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.scenarios import service
from wearwise.features.scenarios.schemas import ScenarioRequest
from wearwise.features.scenarios.tables import Scenario
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.database import Database
from wearwise.server.demo import network

_YEARS = 15
_BUDGETS = {"Mains at 150,000 a year": 150_000, "Mains at 400,000 a year": 400_000}
_SETTINGS = {
    "branch": network.SITE,
    "objective": "failures",
    "projects": {"by": "segment", "least_size": 20},
    "treatments": [
        {"name": "Replace in PVC", "class": network.CLASS, "made_of": {"material": "PVC"}},
        {
            "name": "Line",
            "class": network.CLASS,
            "fixed_cost": 4000,
            "cost_per_size": 220,
            "failure_factor": 0.4,
            "applies": {"assets": "material = cast iron or ductile iron"},
        },
    ],
    "time_limit": 1,
}


def add(database: Database, run: Callable[[Callable[[Session], Run]], str], author: str) -> None:
    """`run` carries out the run that its argument submits, and gives its id."""

    def submit(session: Session, yearly: float) -> Run:
        request = BudgetRequest.model_validate(_SETTINGS | {"budgets": [yearly] * _YEARS})
        return StoredPlan.chosen(session, None).submit("budget", request, by=author)

    for name, yearly in _BUDGETS.items():
        made = run(partial(submit, yearly=yearly))
        with database.writing() as session:
            service.save(session, Scenario(), ScenarioRequest(name=name, run_id=made), by=author)
