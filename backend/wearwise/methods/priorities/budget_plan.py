"""`budget-plan`."""

from collections.abc import Sequence

import numpy as np

from wearwise.common.errors import InputError
from wearwise.methods.priorities.budget_answer import Labels, answer_investment, require_manageable
from wearwise.methods.priorities.budget_plan_schema import BudgetItem, BudgetPlanInput, BudgetPlanResult, Successor
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.risk.periods import Accrued, ShortLifeError, accrue
from wearwise.reliability.risk.units import Hazards, Units, of_lifetimes
from wearwise.reliability.scheduling.budgeting import setup_shares
from wearwise.reliability.scheduling.investment import (
    ALONE,
    ANY_TREATMENT,
    COST,
    FAILURES,
    HOURS,
    MONEY,
    RISK,
    Course,
    Investment,
    Limit,
    Table,
    Treatment,
)
from wearwise.specs.charts import Figure, axis, chart, columns, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue


@quietly
def budget_plan(given: BudgetPlanInput) -> BudgetPlanResult:
    """Which of the items to renew in which period."""
    items, periods, length = given.items, len(given.budgets), given.period_length
    require_manageable(len(items), periods)
    if given.discount_rate * length * periods > 30:
        raise InputError("discount_rate: leaves the later periods worth nothing. Check that it is in the same unit.")
    allowed, pinned, must_by = _demands(items, periods)
    shutdowns = given.shutdowns or []
    numbers = {shutdown.name: number for number, shutdown in enumerate(shutdowns)}
    shutdown = np.array([numbers.get(item.shutdown or "", ALONE) for item in items])
    setup_use = floats([[own.setup_cost for own in shutdowns], [own.setup_hours for own in shutdowns]])
    units = _units(items)
    later_cost = units.preventive_cost + setup_shares(shutdown, setup_use[0], np.asarray(allowed.any(axis=0)))
    try:
        present, new = accrue(
            units._replace(preventive_cost=later_cost),
            periods=periods,
            length=length,
            discount_rate=given.discount_rate,
        )
    except ShortLifeError as error:
        raise InputError(f"{items[error.unit].name}: {error.message}") from None
    discount = np.exp(-given.discount_rate * length * np.arange(periods + 1))
    untreated = {name: Table(by_period=amounts) for name, amounts in _by_period(present, discount).items()}
    renewed = {name: Table(by_age=amounts) for name, amounts in _by_period(new, discount).items()}
    renewal = Treatment(
        cost=units.preventive_cost,
        course=Course(renewed, new.burden[:, :0:-1].T),
        hours=floats([item.hours for item in items]),
        allowed=allowed,
        after={1: np.array(True)},
    )
    hours = [] if given.crew_hours is None else [Limit(HOURS, floats(given.crew_hours))]
    investment = Investment(
        untreated=Course(untreated, present.burden[:, -1]),
        treatments=[renewal],
        limits=[Limit(MONEY, floats(given.budgets)), *hours],
        discount=discount,
        age=units.age / length,
        pinned=pinned,
        must_by=must_by,
        shutdown=shutdown,
        setup_use=setup_use,
    )
    labels = Labels([item.name for item in items], shutdowns=list(numbers))
    return answer_investment(investment, labels, seconds=given.time_limit)[0]


def _units(items: Sequence[BudgetItem]) -> Units:
    lives, repairs = (
        [item.lifetime for item in items],
        [item.repairs.lifetime if item.repairs else None for item in items],
    )
    later = [item.successor or Successor() for item in items]
    units = Units(
        life=_hazards(lives),
        repairs=_hazards(repairs),
        age=floats([item.age for item in items]),
        preventive_cost=floats([item.preventive_cost for item in items]),
        failure_cost=floats([item.failure_cost or 0 for item in items]),
        repair_cost=floats([item.repairs.repair_cost if item.repairs else 0 for item in items]),
    )
    if any(item.successor for item in items):
        lives = [each.lifetime or own for each, own in zip(later, lives, strict=True)]
        repairs = [each.repairs or own for each, own in zip(later, repairs, strict=True)]
        units = units._replace(later=(_hazards(lives), _hazards(repairs)))
    return units


def _demands(items: Sequence[BudgetItem], periods: int) -> tuple[Flags, Ints, Ints]:
    """The demands on each item as `Treatment.allowed`, `Investment.pinned` and `Investment.must_by`."""
    allowed, pinned = np.ones((periods, len(items)), dtype=bool), np.zeros((periods, len(items)), dtype=int)
    for index, item in enumerate(items):
        if (last := max(item.must_do_in or 0, item.must_do_by or 0, *item.not_in)) > periods:
            raise InputError(f"{item.name}: names period {last}, but there are only {periods}.")
        if item.must_not_do or item.not_in:
            allowed[slice(None) if item.must_not_do else [period - 1 for period in item.not_in], index] = False
        if item.must_do_in:
            pinned[item.must_do_in - 1, index] = ANY_TREATMENT
    return allowed, pinned, np.array([(item.must_do_by or 0) - 1 for item in items])


def _by_period(accrued: Accrued, discount: Floats) -> dict[str, Floats]:
    """The measures by period and item, with each period's cost valued at its start."""
    totals = {COST: accrued.discounted_cost, FAILURES: accrued.failures, RISK: accrued.cost}
    amounts = {name: np.ascontiguousarray(np.diff(total).T) for name, total in totals.items()}
    return amounts | {COST: amounts[COST] / discount[:-1, None]}


def _hazards(lifetimes: Sequence[LifetimeValue | None]) -> Hazards:
    return of_lifetimes([each.build() if each else None for each in lifetimes])


def budget_charts(result: BudgetPlanResult) -> list[Figure]:
    """Spend and risk by period, and against the size of the budgets."""
    rows, others = result.periods, result.other_budgets
    periods, budgets = [row.period for row in rows], [each.budget for each in others]
    by_period = [
        columns("Planned spend", periods, [row.spend for row in rows], "part"),
        points("Budget", periods, [row.budget for row in rows], symbol="diamond", size=9),
        line("Risk with the plan", periods, [row.risk for row in rows]) | {"mode": "lines+markers"},
        line("Risk without", periods, [row.risk_if_left for row in rows], "reference", dash="dash"),
    ]
    plan = next(each for each in others if each.multiple == 1)
    by_budget = [
        line("Risk left", budgets, [each.risk for each in others]) | {"mode": "lines+markers"},
        line("Planned spend", budgets, [each.spend for each in others], "part") | {"mode": "lines+markers"},
        points("This plan", [plan.budget], [plan.risk], "best", size=13),
    ]
    cost, whole = axis("Cost", rangemode="tozero"), {"dtick": 1} if len(rows) < 16 else {}
    return [
        chart("Spend and risk by period", by_period, x=axis("Period", **whole), y=cost, units={"y": "money"}),
        chart(
            "Risk against the budget", by_budget, x=axis("All the budgets"), y=cost, units={"x": "money", "y": "money"}
        ),
    ]


def _pump(name: str, age: float, **more: object) -> dict[str, object]:
    life = {"family": "weibull", "shape": 3, "scale": 8}
    return {"name": name, "lifetime": life, "age": age, "preventive_cost": 4000, "failure_cost": 22_000, **more}


METHOD = Method(
    name="budget-plan",
    title="Budget plan",
    question="With this much money in each period, what should be renewed, and when?",
    input_type=BudgetPlanInput,
    result_type=BudgetPlanResult,
    function=budget_plan,
    charts=budget_charts,
    sources=["Renewal theory, with a shortest-path integer programme that HiGHS solves"],
    examples={
        "Four pumps and a main, over five years (invented)": {
            "items": [
                _pump("Feed pump A", 7, shutdown="Boiler house"),
                _pump("Feed pump B", 4, shutdown="Boiler house"),
                _pump("Sump pump", 9, failure_cost=9000),
                _pump("Fire pump", 2, must_do_by=3),
                {
                    "name": "Cooling main",
                    "age": 38,
                    "preventive_cost": 9000,
                    "repairs": {"lifetime": {"family": "weibull", "shape": 3, "scale": 20}, "repair_cost": 2500},
                },
            ],
            "shutdowns": [{"name": "Boiler house", "setup_cost": 1500}],
            "budgets": [10_000, 8000, 9000, 8000, 10_000],
            "period_length": 1,
            "discount_rate": 0.05,
        }
    },
)
