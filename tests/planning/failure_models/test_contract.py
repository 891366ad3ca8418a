"""The checks that every failure model must pass. The fleets that they run over are in `tests.support.cases`."""

import math
from collections import Counter
from functools import cache
from typing import get_args

import numpy as np
import pytest

from tests.support.cases import AS_OF, CASES, KINDS, UNTIL, YEAR, planned_case, records_of
from tests.support.event_simulation import NEVER, PROCESSES, Schedule, simulate_events
from tests.support.fleets import at
from wearwise.features.plans.packing import StoredModels, pack, unpack
from wearwise.planning.failure_models.mechanisms.base import SimulationSetup
from wearwise.planning.failure_models.model import NO_TASKS, AnyLife, AnyRepairs, FailureModel
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import AGE, WEAR, Interval, Task, every
from wearwise.planning.tasks.windows import ANYTIME, Block, Rounds, Shutdowns

TOLERANCE = 0.03
DECADE = 10 * YEAR
# Simulating this many events leaves a standard error of about a sixth of the tolerance.
EVENTS_SIMULATED = 40_000
AMOUNTS = ("failures", "replacements", "inspections", "cost")
HALF_YEAR = 182.6

RENEWALS = {
    "by age": Schedule(renew_at=950),
    "on one day": Schedule(renew_at=950, renew_on=100),
    "on rounds": Schedule(renew_at=950, window="rounds", visit_every=300, next_visit=33),
    "at shutdowns": Schedule(renew_at=900, window="shutdowns", visit_every=300, next_visit=33),
    "as a block": Schedule(renew_at=950, window="block", next_visit=50),
}
INSPECTIONS = {
    "inspected": Schedule(inspect_every=200),
    "inspected and renewed": Schedule(renew_at=5 * HALF_YEAR, inspect_every=HALF_YEAR),
    "inspected on rounds": Schedule(inspect_every=200, window="rounds", visit_every=100, next_visit=33),
    "inspected and renewed at shutdowns": Schedule(
        renew_at=5 * HALF_YEAR, inspect_every=HALF_YEAR, window="shutdowns", visit_every=HALF_YEAR, next_visit=33.3
    ),
}
SCHEDULES = {"no tasks": Schedule(), **RENEWALS, **INSPECTIONS}
MECHANISMS = {
    mechanism.model_fields["kind"].default: mechanism
    for union in (AnyLife, AnyRepairs)
    for mechanism in get_args(get_args(union)[0])
}

every_case = pytest.mark.parametrize("name", CASES)
both_horizons = pytest.mark.parametrize("days", [YEAR, DECADE])


def inspected_mode(name):
    return next((MECHANISMS[kind].failure_mode for kind in KINDS[name] if MECHANISMS[kind].failure_mode != AGE), None)


def schedules_for(name):
    """Those that can apply. A group that has a working constraint never goes by meter."""
    labels = [*RENEWALS, *(INSPECTIONS if inspected_mode(name) else ())]
    return [label for label in labels if "by_meter" not in name or SCHEDULES[label].window == "anytime"]


def group_of(name):
    return planned_case(name)[0].planned


def programme_of(name, label):
    """A schedule in the product's terms."""
    schedule, states = SCHEDULES[label], group_of(name).states
    count, anchor = len(states), states.as_of + schedule.next_visit
    window = at_nearest = ANYTIME
    if schedule.window == "block":
        window = Block(anchor=anchor)
    elif visits := {"rounds": Rounds, "shutdowns": Shutdowns}.get(schedule.window):
        window = visits(step=schedule.visit_every, anchor=anchor, to_nearest=visits is Shutdowns)
        at_nearest = visits(step=schedule.visit_every, anchor=anchor, to_nearest=True)
    tasks = []
    if schedule.renew_at < NEVER:
        days = schedule.renew_at / states["pace"]
        tasks.append(Task("scheduled_replacement", Interval(days, days * states["use_per_day"]), window, AGE))
    if schedule.renew_on < NEVER:
        tasks.append(Task("scheduled_replacement", day=np.full(count, states.as_of + schedule.renew_on)))
    if schedule.inspect_every < NEVER:
        mode = inspected_mode(name)
        last_done = states["read_on" if mode == WEAR else "cleared_on"]
        tasks.append(Task("on_condition", every(schedule.inspect_every, count), at_nearest, mode, last_done))
    return Programme(tuple(tasks))


@cache
def runs_needed(name, label, days):
    """By the rarest kind of event that there is."""
    pilot = simulate_events(group_of(name).model, SCHEDULES[label], days, 10)
    counts = [pilot[amount].sum() / 10 for amount in ("failures", "replacements")]
    if group_of(name).plan.hidden:
        # Few of its failures meet a demand, and those make most of its cost.
        counts.append(pilot["cost"].sum() / 10 / group_of(name).states["repair_cost"].max())
    return math.ceil(EVENTS_SIMULATED / min(filter(None, counts)))


@cache
def simulated(name, label, days):
    """Each amount's mean and standard error, for each position."""
    runs = runs_needed(name, label, days)
    amounts = simulate_events(group_of(name).model, SCHEDULES[label], days, runs)
    return {amount: (by_run.mean(axis=0), by_run.std(axis=0) / math.sqrt(runs)) for amount, by_run in amounts.items()}


def assert_agrees_with_the_simulation(totals, name, label, days):
    expected = {amount: mean.sum() for amount, (mean, _) in simulated(name, label, days).items()}
    assert totals == pytest.approx(expected, rel=TOLERANCE)


def totals_of(projection, draws=1):
    return {amount: getattr(projection, amount).sum() / draws for amount in AMOUNTS}


def forecast_mean(name, label, days):
    """As the forecast has it, with each run under its own plausible parameters."""
    # One run's parameters are shared by all its positions, so it takes a full set of draws.
    draws = max(runs_needed(name, label, days), 120)
    projection = group_of(name).model.project(programme_of(name, label), Periods(2, days / 2), draws=draws)
    return totals_of(projection, draws)


def stored_and_read(group):
    packed = pack(group)
    return unpack(group.plan, StoredModels.model_validate_json(packed.shared), packed.rows, group.states.as_of)


def test_every_mechanism_has_a_case_and_a_simulation():
    assert set().union(*KINDS.values()) == set(MECHANISMS) == set(PROCESSES)


@every_case
def test_the_case_comes_to_the_mechanisms_that_it_is_for(name):
    model = group_of(name).model
    assert model.is_modelled.all()
    assert {mechanism.kind for mechanism in model.commonest.mechanisms} == KINDS[name]
    assert (np.mean(model.states["age_known"] == 0) > 0.25) == ("unknown_age" in name)
    assert (np.ptp(model.states["pace"]) > 0.5) == ("by_meter" in name)


@every_case
def test_the_ranking_is_the_projection_with_no_tasks(name):
    assessment, rows = planned_case(name)
    projection = assessment.planned.model.project(NO_TASKS, Periods(1, YEAR))
    assert [row.expected_failures for row in rows] == pytest.approx(projection.failures[:, 0], rel=1e-9)
    assert [row.risk for row in rows] == pytest.approx(projection.cost[:, 0], rel=1e-9)


@every_case
def test_ten_years_from_a_stored_one_year_plan_are_the_ten_year_plans(name):
    _, rows = planned_case(name, DECADE)
    for group in (group_of(name), stored_and_read(group_of(name))):
        failures = group.model.project(NO_TASKS, Periods(10, YEAR)).failures.sum(axis=1)
        assert failures == pytest.approx([row.expected_failures for row in rows], rel=0.003)


@every_case
@both_horizons
def test_with_no_tasks_the_closed_form_agrees_with_the_simulation(name, days):
    projection = group_of(name).model.project(NO_TASKS, Periods(1, days))
    assert_agrees_with_the_simulation(totals_of(projection), name, "no tasks", days)
    # Errors in single positions would cancel out in the total, and yet change the ranking.
    mean, error = simulated(name, "no tasks", days)["failures"]
    rarest = 1 / runs_needed(name, "no tasks", days)
    assert np.all(abs(projection.failures[:, 0] - mean) <= TOLERANCE * mean + 4 * (error + rarest))


@every_case
@both_horizons
def test_the_closed_form_agrees_with_the_products_own_simulator(name, days):
    periods = Periods(2, days / 2)
    simulation = SimulationSetup(days, 2 * runs_needed(name, "no tasks", days), np.random.default_rng(0), False)
    cohorts = group_of(name).model.cohorts()
    parts = [own.simulated(states, [], periods, simulation) for own, _, states in cohorts]
    closed_form = group_of(name).model.project(NO_TASKS, periods)
    by_period = sum(np.sum(part, axis=1) for part in parts)
    assert by_period.cumsum(axis=1) == pytest.approx(np.sum(closed_form, axis=1).cumsum(axis=1), rel=TOLERANCE)


@every_case
@both_horizons
def test_with_no_tasks_the_forecasts_mean_agrees_with_the_simulation(name, days):
    assert_agrees_with_the_simulation(forecast_mean(name, "no tasks", days), name, "no tasks", days)


@pytest.mark.parametrize(("name", "label"), [(name, label) for name in CASES for label in schedules_for(name)])
def test_under_a_programme_the_projection_and_the_forecast_agree_with_the_simulation(name, label):
    # Over ten years, one renewal would be lost among the rest.
    days = 3 * YEAR if label == "on one day" else DECADE
    runs = runs_needed(name, label, days)
    projection = group_of(name).model.project(programme_of(name, label), Periods(1, days), runs=runs)
    assert_agrees_with_the_simulation(totals_of(projection), name, label, days)
    assert_agrees_with_the_simulation(forecast_mean(name, label, days), name, label, days)


@every_case
def test_todays_programme_gives_the_failures_that_the_generated_fleet_went_on_to_have(name):
    """The simulation reads the product's columns of state, so this is the check that those mean what they should."""
    group = group_of(name)
    later = [event for event in records_of(name).events if at(AS_OF + 1) <= event.date < at(UNTIL)]
    counts = Counter(event.asset for event in later if event.type in ("failure", "repair"))
    # Repairs at an unknown age are put at the group's average rate, which claims nothing about their ageing.
    has_repairs = any(model.repairs for model in group.model.models)
    is_aged = (group.states["age_known"] > 0) | (not has_repairs)
    failures = np.sum([counts[row.asset] for row in planned_case(name)[1]], where=is_aged)
    expected = group.model.project(group.current, Periods(1, DECADE), runs=100).failures[is_aged].sum()
    # The fit has its own error, which is about as large as that of chance.
    assert abs(failures - expected) < 3 * math.sqrt(2 * expected)


@every_case
def test_it_does_not_matter_how_the_periods_are_cut(name):
    model = group_of(name).model
    for label in ("no tasks", *schedules_for(name)):
        programme = programme_of(name, label)
        halves, fine = (model.project(programme, Periods(count, DECADE / count), runs=2) for count in (2, 14))
        joined = np.reshape(fine, (len(fine), -1, 2, 7)).sum(axis=3)
        # The closed form is solved on a grid. A simulation has the same random numbers, whatever the periods.
        assert joined == pytest.approx(np.array(halves), rel=0.003 if label == "no tasks" else 1e-9, abs=1e-9), label


@every_case
@pytest.mark.parametrize("years", [10, 30])
def test_the_first_year_is_the_same_however_far_the_projection_goes(name, years):
    _, rows = planned_case(name)
    failures = group_of(name).model.project(NO_TASKS, Periods(years, YEAR)).failures[:, 0]
    assert failures == pytest.approx([row.expected_failures for row in rows], rel=TOLERANCE, abs=0.003)


@every_case
def test_some_positions_alone_get_what_they_get_among_the_rest(name):
    model, periods = group_of(name).model, Periods(4, DECADE / 4)
    together = np.array(model.project(NO_TASKS, periods))
    for rows in (np.array([7]), np.arange(len(model.states))[::-3]):
        assert np.array(model.take(rows).project(NO_TASKS, periods)) == pytest.approx(together[:, rows], rel=0.003)

    label = next(label for label in reversed(schedules_for(name)) if label != "on one day")
    rows, programme = np.arange(len(model.states))[::-2], programme_of(name, label)
    alone = model.take(rows).project(programme.take(rows), periods, runs=runs_needed(name, label, DECADE))
    expected = {amount: mean[rows].sum() for amount, (mean, _) in simulated(name, label, DECADE).items()}
    assert totals_of(alone) == pytest.approx(expected, rel=TOLERANCE)


@every_case
def test_no_amount_is_negative_or_not_a_number(name):
    group = group_of(name)
    programmes = [NO_TASKS, group.current, group.advised, programme_of(name, schedules_for(name)[-1])]
    for model in (group.model, group.model.renewed()):
        for programme in programmes:
            for periods in (Periods(1, 1), Periods(6, 5 * YEAR)):
                for size in ({"runs": 2}, {"draws": 2}):
                    amounts = np.array(model.project(programme, periods, **size))
                    assert amounts.shape == (len(Projection._fields), size.get("draws", len(model.states)), periods[0])
                    assert np.isfinite(amounts).all()
                    assert amounts.min() >= 0
        assert np.all((model.failure_probability(YEAR) >= 0) & (model.failure_probability(YEAR) <= 1))


@every_case
def test_a_model_and_its_tasks_are_the_same_after_being_stored(name):
    group = group_of(name)
    for model in group.model.models:
        read = FailureModel.model_validate_json(model.model_dump_json())
        assert read.model_dump_json() == model.model_dump_json()
        assert [*map(type, read.mechanisms)] == [*map(type, model.mechanisms)]
    before, after = (
        np.array(own.model.project(own.advised, Periods(2, YEAR), draws=5)) for own in (group, stored_and_read(group))
    )
    assert np.array_equal(before, after)
