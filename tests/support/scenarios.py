"""A generated fleet of pumps, and scenarios for it."""

import numpy as np

from tests.support.fleets import renewed_fleet

UNTIL = 3000
TREATMENTS = [
    {"name": "New pump", "fixed_cost": 150},
    {"name": "Overhaul", "fixed_cost": 70, "years_younger": 0.5, "applies": {"min_age_years": 1}},
]


def plan_pumps(api):
    fleet = renewed_fleet(np.random.default_rng(2), units=20, shape=3, scale=900, until=UNTIL, interval=700)
    return api.plan_fleet(fleet, UNTIL, preventive_cost=100, failure_cost=900)


def budget_plan(api, budgets, **more):
    run = api.start("/budget-plans", json={"budgets": budgets, "time_limit": 1, **more})
    assert run["status"] == "succeeded", run["error"]
    return run


def saved(api, name, run):
    response = api.post("/scenarios", json={"name": name, "run_id": run["id"]})
    assert response.status_code == 201, response.text
    return response.json()


def approve(api, scenario, **body):
    response = api.post(f"/scenarios/{scenario['id']}/approval", json=body)
    assert response.status_code == 201, response.text
    return response.json()
