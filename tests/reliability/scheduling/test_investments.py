"""The search on tables of its own: treatments, objectives, targets, branches and carry-over."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.investments import bridges, mains, with_target
from wearwise import InputError
from wearwise.methods.priorities.budget_answer import Labels, answer_investment
from wearwise.reliability.scheduling.budgeting import costed, plan_investment
from wearwise.reliability.scheduling.investment import Course, Investment, Limit, Table, Treatment
from wearwise.reliability.scheduling.required import InapplicableError, OverrunError

PERIODS, COUNT = 3, 4
MEASURES = ("cost", "failures", "risk", "poor")


def small_case(seed, objective):
    """Two treatments with arbitrary tables, so that no structure hides a fault."""
    random, shape = np.random.default_rng(seed), (PERIODS, COUNT)

    def course(most, left, **parts):
        tables = {
            name: Table(**{part: random.uniform(0, most, size) for part, size in parts.items()}) for name in MEASURES
        }
        return Course(tables, random.uniform(0, most, left))

    def flags(*size):
        return random.random(size) < 0.8

    untreated = course(100, COUNT, by_period=shape)
    lined = course(25, shape, by_period=shape, by_both=(PERIODS, *shape))
    treatments = [
        Treatment(random.uniform(10, 40, COUNT), lined, random.uniform(1, 5, COUNT), first=flags(*shape)),
        Treatment(random.uniform(30, 90, shape), course(20, shape, by_age=shape), random.uniform(1, 5, COUNT)),
    ]
    treatments[0] = treatments[0]._replace(after={2: flags(PERIODS, *shape)} if seed % 2 else {})
    treatments[1] = treatments[1]._replace(allowed=flags(*shape), after={1: flags(*shape), 2: np.array(True)})
    carries_over, branch = bool(random.integers(2)), np.arange(COUNT) < 3
    limits = [
        Limit("money", random.uniform(40, 190, PERIODS), carries_over=carries_over),
        Limit("money", random.uniform(40, 150, PERIODS), branch, carries_over),
        Limit("money", np.array([70, np.inf, 70]), np.arange(COUNT) < 2),
        Limit("hours", random.uniform(5, 14, PERIODS)),
    ]
    if objective == "spend" or seed % 3:
        for measure, items in (("poor", None), ("failures", branch)):
            most = untreated.measures[measure].by_period[:, slice(None) if items is None else items].sum(axis=1)
            limits.append(Limit(measure, most * [np.inf, *random.uniform(0.45, 1.2, 2)], items))
    return Investment(
        untreated=untreated,
        treatments=treatments,
        limits=limits,
        discount=0.9 ** np.arange(PERIODS + 1),
        inflation=1.04 ** np.arange(PERIODS + 1),
        age=random.uniform(0, 9, COUNT),
        objective=objective,
        pinned=random.choice([0, -1, 1, 2], shape, p=[0.94, 0.02, 0.02, 0.02]),
        must_by=random.choice([-1, 1, 2], COUNT, p=[0.8, 0.1, 0.1]),
        shutdown=np.array([0, 0, -1, -1] if seed % 4 == 0 else [-1] * COUNT),
        setup_use=np.array([[12.0], [1.0]]),
    )


def one_path(case, item, path):
    """By period: the item's money, hours and measures, and last its value left. None if the path breaks a rule."""
    last, start, course, rows = 0, 0, case.untreated, []
    for period, number in enumerate(path):
        pin, money, hours = case.pinned[period, item], 0, 0
        if (pin > 0 and number != pin) or (pin and not number):
            return None
        if number:
            treatment = case.treatments[number - 1]
            rule = treatment.after.get(last, np.array(False)) if last else treatment.first
            applies = rule[(start, period, item) if rule.ndim == 3 else (period - start, item) if rule.ndim else ()]
            if not (applies and np.broadcast_to(treatment.allowed, (PERIODS, COUNT))[period, item]):
                return None
            money = np.broadcast_to(treatment.cost, (PERIODS, COUNT))[period, item] * case.inflation[period]
            last, start, course, hours = number, period, treatment.course, treatment.hours[item]
        if period == case.must_by[item] and not last:
            return None
        places = (period, item), (period - start, item), (start, period, item)
        tables = [zip(course.measures[name], places, strict=True) for name in MEASURES]
        rows.append([money, hours, *(sum(part[at] for part, at in table if part is not None) for table in tables)])
    return np.array(rows).T, course.left[start, item] if last else course.left[item]


def brute_force(case):
    """Every schedule within the budgets, with its objective, its misses by target and period, and their total."""
    paths = list(itertools.product(range(3), repeat=PERIODS))
    options = [[(path, *own) for path in paths if (own := one_path(case, item, path))] for item in range(COUNT)]
    if not all(options):
        return None
    choices = np.indices([len(own) for own in options]).reshape(COUNT, -1)
    schedules, amounts, left = (
        np.array(
            [np.array([option[part] for option in own])[chosen] for own, chosen in zip(options, choices, strict=True)]
        )
        for part in range(3)
    )
    opened = schedules[case.shutdown == 0].any(axis=0)
    amounts[0, :, 0] += 12 * opened * case.inflation[:-1]
    amounts[0, :, 1] += opened

    def total(name, items=None):
        return amounts[slice(None) if items is None else items, :, ("money", "hours", *MEASURES).index(name)].sum(
            axis=0
        )

    fits, misses, miss = np.ones(len(opened), dtype=bool), [np.zeros(opened.shape)], np.zeros(len(opened))
    for limit in case.limits:
        over = total(limit.of, limit.items) - limit.most
        if limit.is_target:
            idle = case.untreated.measures[limit.of].by_period[:, slice(None) if limit.items is None else limit.items]
            misses.append(np.maximum(over, 0))
            miss += misses[-1].sum(axis=1) / idle.sum(axis=1).mean()
        else:
            fits &= ((np.cumsum(over, axis=1) if limit.carries_over else over) <= 0).all(axis=1)
    spend, worth = total("money") @ case.discount[:-1], case.discount * case.inflation
    values = {"spend": spend, "cost": spend + total("cost") @ worth[:-1] + left.sum(axis=0) * worth[-1]}
    value = values[case.objective] if case.objective in values else total(case.objective).sum(axis=1)
    return schedules.transpose(1, 2, 0)[fits], value[fits], sum(misses)[fits], miss[fits]


def place_of(schedule, schedules):
    (place,) = np.flatnonzero((schedules == schedule).all(axis=(1, 2)))
    return place


@pytest.mark.parametrize("objective", ["cost", "failures", "risk", "spend"])
@pytest.mark.parametrize("seed", range(12))
def test_a_small_plan_is_the_nearest_to_its_targets_and_then_the_best(seed, objective):
    case = small_case(100 * len(objective) + 24 * (objective == "risk") + seed, objective)
    everything = brute_force(case)
    if everything is None or not len(everything[0]):
        with pytest.raises(InapplicableError if everything is None else OverrunError):
            plan_investment(case, seconds=2)
        return
    schedules, values, misses, miss = everything
    found = plan_investment(case, seconds=2, multiples=[1])
    chosen = place_of(found.plan.schedule, schedules)
    assert miss[chosen] == pytest.approx(miss.min(), abs=1e-9)
    assert found.plan.value == pytest.approx(values[chosen]) == values[miss <= miss.min() + 1e-12].min()
    assert found.plan.missed.sum(axis=0) == pytest.approx(misses[chosen])
    assert found.is_miss_proven == (miss.min() > 0)
    assert found.gap < 1e-8
    for rival in (found.oldest_first, found.highest_risk_first, found.required_only):
        assert rival.value == pytest.approx(values[place_of(rival.schedule, schedules)])


@pytest.mark.parametrize("objective", ["cost", "failures", "spend"])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_for_large_plans_keeps_the_rules_and_has_a_true_bound(seed, objective, monkeypatch):
    monkeypatch.setattr("wearwise.reliability.scheduling.search._CLOSE_ARCS", (2, 4, 6))
    case = replace(
        small_case(seed, objective), pinned=np.zeros((PERIODS, COUNT), dtype=int), must_by=np.full(COUNT, -1)
    )
    schedules, values, _, _ = brute_force(case)
    plan = plan_investment(case, seconds=2, multiples=[1]).plan
    assert plan.value == pytest.approx(values[place_of(plan.schedule, schedules)])
    eased = [limit._replace(most=limit.most + missed) for limit, missed in zip(case.limits, plan.missed, strict=True)]
    _, values, _, miss = brute_force(replace(case, limits=eased))
    assert plan.bound <= values[miss < 1e-9].min() * (1 + 1e-6)


def test_many_equal_items_are_shared_out_to_meet_a_target_at_the_least_spend():
    count, periods = 3000, 4
    ones = np.ones((periods, count))
    poor, sound = (Course(dict.fromkeys(MEASURES, Table(level * ones)), np.zeros(count)) for level in (1, 0))
    case = Investment(
        untreated=poor,
        treatments=[Treatment(np.full(count, 7.0), sound)],
        limits=[Limit("poor", np.array([2900, 2000, 2000, 500.5]))],
        discount=0.95 ** np.arange(periods + 1),
        age=np.zeros(count),
        objective="spend",
    )
    found = plan_investment(case, seconds=1)
    assert found.plan.spend.tolist() == found.oldest_first.spend.tolist() == [700, 6300, 0, 10_500]
    assert list(found.by_multiple) == [1]


def test_more_money_buys_fewer_failures_and_the_gap_is_also_told_against_the_gain():
    case = mains(np.random.default_rng(0), 400, 6)
    found = plan_investment(case, seconds=1)
    values = [outcome.value for outcome in found.by_multiple.values()]
    assert len(values) == 6
    assert np.all(np.diff(values) < 0)
    assert found.plan.value < min(found.oldest_first.value, found.highest_risk_first.value)
    assert np.all(found.plan.spend <= case.limits[0].most)
    short = found.plan.value - found.plan.bound
    assert found.gap_of_gain == pytest.approx(short / (found.required_only.value - found.plan.bound), rel=1e-3)
    assert found.gap < found.gap_of_gain < 0.02
    assert costed(case, found.plan.schedule).cost == found.plan.cost


def test_a_target_out_of_reach_at_first_is_missed_only_until_the_backlog_is_cleared():
    case = bridges(np.random.default_rng(0), 200, 8)
    case = replace(case, treatments=[own._replace(cost=np.full(200, 1e6)) for own in case.treatments])
    case = with_target(replace(case, limits=[Limit("money", np.full(8, 6e6))]), "poor", 0)
    found = plan_investment(case, seconds=2, multiples=[1])
    missed = found.plan.missed[-1]
    assert found.is_miss_proven
    assert missed[0] > 0 == missed[-1]
    assert missed == pytest.approx(np.maximum(found.plan.measures["poor"] - case.limits[-1].most, 0))


def test_required_work_that_overruns_a_branch_or_has_no_treatment_is_named():
    case, pinned = small_case(3, "cost"), np.zeros((PERIODS, COUNT), dtype=int)
    labels = Labels(list("ABCD"), ["Line", "Replace"], limits=["North"])
    case = replace(
        case, must_by=np.full(COUNT, -1), limits=[Limit("money", np.ones(PERIODS), np.arange(COUNT) < 2, True)]
    )
    pinned[1, 1:3] = -1
    with pytest.raises(InputError, match=r"Up to period 2 the limit on the budget of North is 2, .* work \(B\) needs"):
        answer_investment(replace(case, pinned=pinned), labels, seconds=1)
    pinned[:2, 3] = 1
    with pytest.raises(InputError, match="D: work is required, but no treatment applies"):
        answer_investment(replace(case, pinned=pinned), labels, seconds=1)


def test_prices_are_found_where_a_backlog_makes_money_dear_at_first_and_free_later():
    case = bridges(np.random.default_rng(0), 700, 16)
    courses = [case.untreated, *(treatment.course for treatment in case.treatments)]
    for course in courses:
        course.measures["failures"] = course.measures["poor"]
    found = plan_investment(replace(case, objective="failures"), seconds=4, multiples=[1])
    assert found.gap_of_gain < 0.01
