"""From a stored plan to an investment plan."""

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from wearwise.features.budgets.schemas import BudgetPreviewRequest, BudgetRequest, StoredBudgetResult
from wearwise.features.decisions.approved import approved_programmes, funded_jobs, holding
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.features.records.service import register
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.methods.priorities.budget_plan import budget_charts
from wearwise.planning.investment.items import Portfolio
from wearwise.planning.investment.pipeline import plan_investments, preview_investments
from wearwise.planning.investment.result import InvestmentPreview
from wearwise.planning.results.planned_group import CoveredGroup


def work(job: Job) -> Save:
    """Makes a budget plan on a worker."""
    request = BudgetRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = StoredPlan.chosen(session, request.plan)
        plan_id, on_plan = plan.id, plan.notices_on_projection
        portfolio = portfolio_of(plan, request)
    investment = plan_investments(portfolio, request, notices=on_plan, progress=job.progress)
    result = StoredBudgetResult(**dict(investment), plan=plan_id)
    by_period, against_the_budget = budget_charts(result)
    charts = [by_period, against_the_budget] if len(result.budget_curve) > 2 else [by_period]
    outcome = RunOutcome(result.model_dump(mode="json"), charts)
    return lambda _: outcome


def preview(session: Session, terms: BudgetPreviewRequest) -> InvestmentPreview:
    """What the treatments would cost, if any asset might have them."""
    request = BudgetRequest(**dict(terms), objective="failures", budgets=[0], follow_decisions=False)
    plan = StoredPlan.chosen(session, request.plan)
    plan.require_models()
    return preview_investments(portfolio_of(plan, request), request)


def portfolio_of(plan: StoredPlan, request: BudgetRequest) -> Portfolio:
    """The positions that the request is for, under the programme that it follows."""
    session, summary = plan.session, plan.summary
    groups = plan.groups(*conditions_of(session, request))
    decisions = holding(session) if request.follow_decisions else []
    approved = approved_programmes(session, groups, [decision for decision in decisions if not decision.scenario])
    funded = funded_jobs(session, groups, approved, decisions) if request.follow_scenario else {}
    covered = [CoveredGroup(*group, group.planned.programme_of("approved", approved)) for group in groups]
    branches = [Branch.named(session, own.branch).ids for own in request.branch_budgets]
    return Portfolio(summary.as_of, covered, summary.groups, register(session), branches, funded)


def conditions_of(session: Session, request: BudgetRequest) -> list[ColumnElement[bool]]:
    """That a position of the plan is in the request's branch and site."""
    is_own = Branch.named(session, request.branch).has(session, PlanPosition.asset)
    return [is_own, PlanPosition.site == request.site] if request.site else [is_own]
