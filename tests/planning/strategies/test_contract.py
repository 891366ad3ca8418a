"""The checks that every strategy must pass.

A new strategy needs a scenario in which it has a candidate: a case of `tests.support.cases`, with any changed costs.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support.cases import AS_OF, CASES, YEAR, planned_case
from tests.support.fleets import at
from tests.support.planned import day_number
from wearwise.planning import strategies
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.strategies.recommendation import advise, all_strategies
from wearwise.planning.tasks.next_work import next_work
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import WEAR, every

TOLERANCE = 0.03
VISIT_EVERY, NEXT_VISIT = 70, 33
VISITS = {"visit_interval_days": VISIT_EVERY, "visit_date": at(AS_OF + NEXT_VISIT)}
ROUNDS = {"working_constraint": "rounds", **VISITS}
SHUTDOWNS = {"working_constraint": "downs", **VISITS}
BLOCK = {"working_constraint": "block", "visit_date": at(AS_OF + NEXT_VISIT), "setup_cost": 5000}
DEAR_INSPECTION = {"inspection_cost": 3000}

SCENARIOS = {
    **{name: (name, {}) for name in CASES},
    "cheap failures": ("weibull_life", {"failure_cost": 1100}),
    "an open breakdown": ("weibull_life", {"is_one_down": True}),
    "an expected life alone": ("weibull_life", {"has_events": False, "failure_cost": None, "expected_life_years": 8}),
    "life on rounds": ("weibull_life", ROUNDS),
    "life at shutdowns": ("weibull_life", SHUTDOWNS),
    "life as a block": ("weibull_life", BLOCK),
    "life by meter as a block": ("life_by_meter", BLOCK),
    "repairs at shutdowns": ("minimal_repair", SHUTDOWNS),
    "repairs as a block": ("minimal_repair", BLOCK),
    "inspection on rounds": ("delay_time", ROUNDS | {"defect_cost": 200}),
    "dear inspection at shutdowns": ("delay_time", DEAR_INSPECTION | SHUTDOWNS),
    "dear inspection as a block": ("delay_time", DEAR_INSPECTION | BLOCK),
    "stream at shutdowns": ("defect_stream", SHUTDOWNS),
    "ageing stream on rounds": ("ageing_defect_stream", ROUNDS),
    "tests on rounds": ("hidden_function", ROUNDS),
    "tests under a limit": ("hidden_function", {"max_inspection_interval_days": 45}),
    "wear at shutdowns": ("degradation_with_a_life", SHUTDOWNS),
}
CONSTRAINED = [scenario for scenario, (_, costs) in SCENARIOS.items() if "working_constraint" in costs]

every_scenario = pytest.mark.parametrize("scenario", SCENARIOS)
# With no cost of a failure there is no cost rate, and no task can be said to save anything.
every_costed_scenario = pytest.mark.parametrize(
    "scenario", [scenario for scenario, (_, costs) in SCENARIOS.items() if costs.get("failure_cost", 1)]
)


def assessment_of(scenario):
    name, costs = SCENARIOS[scenario]
    return planned_case(name, **costs)[0]


@cache
def candidates_in(scenario):
    """Each with its strategy's name and its offer."""
    case = assessment_of(scenario).case
    return [
        (name, candidate, candidate.offer())
        for name, strategy in all_strategies().items()
        for candidate in strategy.candidates(case)
    ]


def test_every_strategy_has_a_candidate_in_some_scenario():
    assert {name for scenario in SCENARIOS for name, *_ in candidates_in(scenario)} == set(all_strategies())


@every_scenario
def test_an_offer_has_a_value_for_each_position(scenario):
    count = assessment_of(scenario).case.count
    for name, _, (tasks, savings) in candidates_in(scenario):
        assert tasks, name
        assert savings.shape == (count,), name
        assert not np.any(savings > 1), name
        for task in tasks:
            assert (task.interval is None) != (task.day is None), name
            for values in (*(task.interval or ()), task.day, task.last_done):
                assert values is None or values.shape == (count,), name
                assert values is None or np.all(np.isnan(values) | (np.isfinite(values) & (values > 0))), name
        has_a_task = np.any([task.positions(count) for task in tasks], axis=0)
        assert has_a_task[np.nan_to_num(savings, nan=1) > 0].all(), name


@every_scenario
def test_a_candidate_that_can_head_the_advice_explains_itself(scenario):
    for name, candidate, _ in candidates_in(scenario):
        if candidate.merit:
            assert candidate.merit.saving < 1, name
            assert 0 <= candidate.merit.chance <= 1, name
            assert candidate.explain().advice.reason.endswith("."), name


@pytest.mark.parametrize("scenario", CONSTRAINED)
def test_offers_and_the_recommendation_keep_to_the_working_constraint(scenario):
    group = assessment_of(scenario).planned
    has_failed = group.states.get("at_limit", 0) > 0
    for tasks in (group.proposed.tasks, *(offer.tasks for *_, offer in candidates_in(scenario))):
        for task, interval, _, due, _ in Programme(tuple(tasks)).due(group.states):
            days = due[~np.isnan(due) & ~has_failed] - day_number(AS_OF)
            if SCENARIOS[scenario][1]["working_constraint"] == "block":
                # A block binds only the renewals by age.
                if task.work == "renew" and task.repeats and len(days):
                    assert set(days) == {NEXT_VISIT}
                    assert np.ptp(interval) < 1e-6
            elif (task.work, task.failure_mode) != ("inspect", WEAR):  # Readings are taken while it runs.
                assert np.all(days % VISIT_EVERY == NEXT_VISIT), (task.type, task.failure_mode)


@pytest.mark.parametrize("scenario", ["inspection on rounds", "stream at shutdowns"])
def test_an_inspected_group_is_advised_a_whole_number_of_visits(scenario):
    group = assessment_of(scenario).planned
    assert group.plan.constraint.visit_interval_days == VISIT_EVERY
    assert group.plan.advice.inspection_interval_days % VISIT_EVERY == 0
    _, inspection = next_work(group.proposed, group.states)
    assert set(inspection.interval_days[~np.isnan(inspection.due)] % VISIT_EVERY) == {0}


@every_costed_scenario
def test_the_recommended_programme_costs_no_more_than_no_tasks(scenario):
    group, periods = assessment_of(scenario).planned, Periods(1, 30 * YEAR)
    advised, idle = (group.model.project(own, periods, runs=20).cost.sum() for own in (group.proposed, NO_TASKS))
    assert advised < idle if group.proposed.tasks else advised == idle


def typical_position(group):
    """A new unit with the group's own hazard, use and costs."""
    states, costs = group.states, group.plan.costs
    factors = dict.fromkeys(("life_factor", "repair_factor", "defect_factor", "pace"), 1)
    names = ("preventive_cost", "failure_cost", "repair_cost")
    prices = {name: cost.amount for name in names if (cost := getattr(costs, name))}
    if group.plan.hidden:
        prices["repair_cost"] = states["repair_cost"].min()
    return states.take(np.arange(1)).renewed().with_columns(**factors, **prices)


@every_costed_scenario
def test_the_advices_cost_rate_is_that_of_a_long_projection(scenario):
    group = assessment_of(scenario).planned
    advice = group.plan.advice
    days = advice.interval_days or advice.inspection_interval_days
    if advice.cost_rate is None:
        assert group.plan.positions_by_condition == len(group.states), "only advice by readings has no cost rate"
        return
    if advice.action == "keep_repairing":
        # Repair for ever has no long-run cost, so the advice gives that of the plan's horizon.
        rate = group.model.project(NO_TASKS, Periods(1, YEAR)).cost.mean() / YEAR
        assert advice.cost_rate == pytest.approx(rate)
        return

    work = "renew" if advice.interval_days else "inspect"
    advised = [task for task in group.proposed.of_work(work).tasks if task.repeats and days]
    tasks = [replace(task.take(np.arange(1)), interval=every(days, 1)) for task in advised[:1]]
    # Advice by age rests on the repairs on record, which are those under today's inspections.
    rests_on_today = bool(group.plan.inspection and group.plan.belief)
    if rests_on_today:
        tasks += group.current.take(np.arange(1)).tasks
    # The first period lets the position settle. The first model is that of positions with no readings.
    periods = Periods(5, 10 * (advice.interval_days or 2 * YEAR))
    ahead = group.model.models[0].project(typical_position(group), Programme(tuple(tasks)), periods, runs=2000)
    cost = ahead.cost - ahead.on_condition_cost if rests_on_today else ahead.cost
    assert advice.cost_rate == pytest.approx(cost[0, 1:].mean() / periods.days, rel=TOLERANCE)


NEW_STRATEGY = """
import numpy as np

from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.candidate import Candidate, Merit, Offer
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.tasks.task import Task, every


class Overhaul(Candidate):
    failure_mode = {failure_mode!r}
    merit = Merit({saving})

    def __init__(self, count):
        self.count = count

    def offer(self):
        return Offer([Task("scheduled_restoration", every(123, self.count))], np.full(self.count, {saving}))

    def explain(self):
        return Explanation(Advice(action="renew", method="overhaul", reason="Overhaul it."))


def candidates(case):
    return [Overhaul(case.count)]
"""


@pytest.fixture
def new_strategy_file(tmp_path, monkeypatch):
    """Where to write a module, so that it is in the package for one test."""
    monkeypatch.setattr(strategies, "__path__", [*strategies.__path__, str(tmp_path)])
    yield tmp_path / "overhaul.py"
    sys.modules.pop(f"{strategies.__name__}.overhaul", None)
    vars(strategies).pop("overhaul", None)
    all_strategies.cache_clear()


@pytest.mark.parametrize(
    ("failure_mode", "saving", "methods", "tasks"),
    [
        ("age", 0.99, ["overhaul"], ["scheduled_restoration"]),
        ("age", 0.02, ["age-replacement"], ["scheduled_replacement"]),
        ("fouling", 0.02, ["age-replacement", "overhaul"], ["scheduled_replacement", "scheduled_restoration"]),
        ("fouling", 0.001, ["age-replacement"], ["scheduled_replacement"]),
    ],
    ids=["the better rival", "the worse rival", "for another mode", "not worthwhile"],
)
def test_a_new_module_is_a_strategy_with_nothing_else_changed(new_strategy_file, failure_mode, saving, methods, tasks):
    case = assessment_of("weibull_life").case
    new_strategy_file.write_text(NEW_STRATEGY.format(failure_mode=failure_mode, saving=saving))
    all_strategies.cache_clear()
    recommendation = advise(case)
    assert [own.advice.method for own in (recommendation.explanation, *recommendation.beside)] == methods
    assert [task.type for task in recommendation.programme.tasks] == tasks
