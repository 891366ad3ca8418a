"""`budget-plan`."""

from collections.abc import Sequence

from wearwise.methods.priorities.budget_answer import Candidates, answer_budget
from wearwise.methods.priorities.budget_plan_schema import BudgetPlanInput, BudgetPlanResult, Successor
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.periods import Accrued, accrue
from wearwise.reliability.risk.units import Hazards, Units, of_lifetimes
from wearwise.specs.charts import Figure, axis, chart, columns, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue


def budget_plan(given: BudgetPlanInput) -> BudgetPlanResult:
    """Which of the items to renew in which period."""
    items, shutdowns = given.items, {each.name: each for each in given.shutdowns or ()}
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
    candidates = Candidates(
        names=[item.name for item in items],
        cost=units.preventive_cost,
        age=units.age,
        hours=floats([item.hours for item in items]),
        demands=items,
        shutdown=[shutdowns.get(item.shutdown or "") for item in items],
    )

    def costing(later_renewal_cost: Floats) -> tuple[Accrued, Accrued]:
        priced = units._replace(preventive_cost=later_renewal_cost)
        return accrue(priced, periods=len(given.budgets), length=given.period_length, discount_rate=given.discount_rate)

    return answer_budget(candidates, costing, given, length=given.period_length, discount_rate=given.discount_rate)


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
