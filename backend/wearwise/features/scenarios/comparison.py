"""Budget plans side by side: their totals, and whether they are like for like."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import date_in_words, span
from wearwise.features.budgets.schemas import BudgetRequest, StoredBudgetResult
from wearwise.features.plans import service as plans
from wearwise.features.scenarios import service
from wearwise.features.scenarios.assumptions import assumptions_of
from wearwise.features.scenarios.schemas import ComparedScenario, Difference, ScenarioComparison, ScenarioTotals
from wearwise.features.scenarios.tables import Scenario
from wearwise.planning.investment.result import Condition, ExpectedRange, PeriodOutcome
from wearwise.planning.notices import Notice, notice


class Candidate(NamedTuple):
    """A budget plan to compare, which may have been saved."""

    name: str
    scenario: Scenario | None
    run_id: str
    request: BudgetRequest
    result: StoredBudgetResult


def chosen(session: Session, ids: Sequence[int], run_ids: Sequence[str]) -> list[Candidate]:
    """The scenarios, and then the runs."""
    if not ids and not run_ids:
        raise InputError("Name at least one scenario, by `id`, or one budget plan, by `run`.")
    saved = [service.find(session, number) for number in dict.fromkeys(ids)]
    pairs: list[tuple[Scenario | None, str]] = [(scenario, scenario.run_id) for scenario in saved]
    for run_id in dict.fromkeys(run_ids):
        pairs.append((session.scalar(select(Scenario).filter_by(run_id=run_id).order_by(Scenario.id).limit(1)), run_id))
    unsaved = "Budget plan" if len(pairs) == 1 else "Budget plan {}"
    return [
        Candidate(
            scenario.name if scenario else unsaved.format(number),
            scenario,
            run_id,
            *service.budget_plan(session, run_id),
        )
        for number, (scenario, run_id) in enumerate(pairs, start=1)
    ]


def compare(session: Session, candidates: Sequence[Candidate]) -> ScenarioComparison:
    """In the order given."""
    notices = _differences(candidates)
    latest = plans.latest(session)
    if outdated := [own.name for own in candidates if latest and own.result.plan != latest.id]:
        notices.append(
            notice("newer_plan", f"There is a newer plan than the one behind {_quoted(outdated)}.", outdated)
        )
    if earlier := [own.name for own in candidates if not own.result.outcomes]:
        text = f"An earlier release made {_quoted(earlier)}, and kept no ranges, sizes or condition. Run it again."
        notices.append(notice("earlier_release", text, earlier))
    return ScenarioComparison(items=[_compared(candidate, candidates[0]) for candidate in candidates], notices=notices)


def _compared(candidate: Candidate, first: Candidate) -> ComparedScenario:
    name, scenario, run_id, request, result = candidate
    copied = ("plan", "as_of", "period_days", "starts", "objective", "cost", "gap", "size_unit", "total_size")
    return ComparedScenario(
        **{
            field: getattr(result, field)
            for field in (*copied, "today", "outcomes", "do_nothing", "targets", "warnings")
        },
        id=scenario.id if scenario else None,
        name=name,
        run_id=run_id,
        is_approved=bool(scenario and scenario.approved_at),
        value=_value(result),
        over_first=None if candidate is first else _difference(result, first.result),
        budget=sum(request.budgets) if request.budgets else None,
        totals=_totals(result.outcomes, result) if result.outcomes else _released_totals(result),
        do_nothing_totals=_totals(result.do_nothing, result) if result.do_nothing else None,
        assumptions=assumptions_of(request, result),
    )


def _value(result: StoredBudgetResult) -> float:
    return result.cost if result.value is None else result.value


def _difference(result: StoredBudgetResult, first: StoredBudgetResult) -> Difference | None:
    if result.objective != first.objective:
        return None
    value, other = _value(result), _value(first)
    return Difference(amount=value - other, at_least=result.bound - other, at_most=value - first.bound)


def _totals(outcomes: Sequence[PeriodOutcome], result: StoredBudgetResult) -> ScenarioTotals:
    has_sizes = result.total_size is not None
    return ScenarioTotals(
        spend=sum(outcome.spend for outcome in outcomes),
        jobs=sum(outcome.jobs for outcome in outcomes),
        size_treated=sum(outcome.size_treated for outcome in outcomes) if has_sizes else None,
        size_renewed=sum(outcome.size_renewed for outcome in outcomes) if has_sizes else None,
        failures=_summed([outcome.failures for outcome in outcomes]),
        risk=_summed([outcome.risk for outcome in outcomes]),
        condition=Condition(**{name: getattr(outcomes[-1], name) for name in Condition.model_fields}),
    )


def _summed(estimates: Sequence[ExpectedRange]) -> ExpectedRange:
    """The same models stand behind every period, so their errors add rather than cancel."""
    return ExpectedRange(**{name: sum(getattr(own, name) for own in estimates) for name in ExpectedRange.model_fields})


def _released_totals(result: StoredBudgetResult) -> ScenarioTotals:
    failures, risk = (sum(getattr(period, name) for period in result.periods) for name in ("expected_failures", "risk"))
    return ScenarioTotals(
        spend=sum(period.spend for period in result.periods),
        jobs=len(result.work),
        size_treated=None,
        size_renewed=None,
        failures=ExpectedRange(expected=failures, low=failures, high=failures),
        risk=ExpectedRange(expected=risk, low=risk, high=risk),
        condition=None,
    )


def _differences(candidates: Sequence[Candidate]) -> list[Notice]:
    def differ(
        code: str, key: Callable[[Candidate], Hashable], text: str, word: Callable[[Candidate], str]
    ) -> list[Notice]:
        if len(set(map(key, candidates))) == 1:
            return []
        details = "; ".join(f'"{own.name}": {word(own)}' for own in candidates)
        return [notice(code, f"{text} ({details}).", [own.name for own in candidates])]

    return [
        *differ(
            "different_plans",
            lambda own: own.result.plan,
            "They rest on different plans, so a difference may come from the records or the costs",
            lambda own: f"as of {date_in_words(own.result.as_of)}",
        ),
        *differ(
            "different_periods",
            lambda own: (len(own.result.periods), own.result.period_days),
            "They have different periods, so their totals and their periods do not compare",
            lambda own: f"{len(own.result.periods)} of {span(own.result.period_days)}",
        ),
        *differ(
            "different_assets",
            lambda own: (own.request.branch, own.request.site, own.result.positions),
            "They cover different assets",
            lambda own: f"{own.result.positions:,} in {own.request.branch or own.request.site or 'all'}",
        ),
        *differ(
            "different_prices",
            lambda own: (own.request.yearly_discount, own.request.yearly_inflation),
            "They differ in discount or inflation, so their sums of money do not compare",
            lambda own: f"{100 * own.request.yearly_discount:g}% and {100 * own.request.yearly_inflation:g}%",
        ),
    ]


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
