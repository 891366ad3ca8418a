"""An investment plan in words: what it buys, and what it leaves undone and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearwise.common.wording import counted, figure, percent, some, span
from wearwise.domain.records import DAYS_IN
from wearwise.planning.investment.choice import Choice
from wearwise.planning.investment.items import Item
from wearwise.planning.investment.layout import Layout
from wearwise.planning.investment.request import InvestmentRequest
from wearwise.planning.investment.result import InvestmentResult, TargetOutcome
from wearwise.planning.notices import Notice, notice
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.arcs import along
from wearwise.reliability.scheduling.budgeting import Budgeted
from wearwise.reliability.scheduling.investment import RISK

_MOSTLY_UNSPENT = 0.5
_PEAK_OVER_MEAN = 3
# Failures that cost this share of a job in each year would pay for it, if it put an end to them.
_WOULD_PAY = 0.1
_SAID_IN_THE_SUMMARY = (
    "too_extreme",
    "failures_bounded",
    "target_missed",
    "little_pays",
    "nothing_to_choose",
    "stays_failed",
)


def summary_of(result: InvestmentResult, notices: Sequence[Notice]) -> str:
    """The search's own summary serves the least cost. Any other objective is told by what the money buys."""
    sentences = [result.summary if result.objective == "cost" else _on_work(result)]
    if result.objective != "cost" or result.targets:
        sentences.append(_on_health(result))
    if result.targets and all(target.is_met for target in result.targets):
        sentences.append("Every target is met." if len(result.targets) > 1 else "The target is met.")
    if cost := sum(period.inspection_cost for period in result.periods):
        sentences.append(
            f"Inspections, and the work that they call for, should cost {figure(cost)} besides the budget."
        )
    sentences += [own.text for own in notices if own.code in _SAID_IN_THE_SUMMARY]
    return " ".join(filter(None, sentences))


def on_the_answer(
    result: InvestmentResult,
    request: InvestmentRequest,
    layout: Layout,
    choice: Choice,
    found: Budgeted,
    poor_today: Sequence[tuple[Item, int]],
) -> Iterator[Notice]:
    """Targets that are missed, money that is left, and poor assets that get no work."""
    schedule = found.plan.schedule
    if misses := [_on_a_miss(target, result.size_unit) for target in result.targets if not target.is_met]:
        verdict = "No plan can meet" if found.is_miss_proven else "No plan was found that meets"
        yield notice("target_missed", " ".join([f"{verdict} every target.", *misses]))
    is_mostly_unspent = sum(period.spend for period in result.outcomes) < _MOSTLY_UNSPENT * sum(request.budgets)
    if request.objective == "cost":
        buys_no_more = result.budget_curve[-1].multiple == 1
        if is_mostly_unspent and buys_no_more and not (request.targets or _is_held_back(request, layout)):
            yield notice("little_pays", _why_little_pays(result, request, layout, choice, schedule))
    elif not result.work and not any(project.offers for project in layout.projects):
        yield notice("nothing_to_choose", "No asset has a treatment with a cost. Give costs, or list treatments.")
    elif is_mostly_unspent and request.objective != "spend":
        text = f"Most of the money is left, as no other work that fits and applies would lower the {request.objective}."
        if not request.treatments:
            text += " A unit that does not wear out gains nothing from a replacement like it: say what that is made of."
        yield notice("budget_unspent", text)
    spend = floats([period.spend for period in result.outcomes])
    if not request.budgets and spend.max() > _PEAK_OVER_MEAN * spend.mean():
        text = (
            f"{percent(spend.max() / spend.sum())} of the spend falls in period {spend.argmax() + 1}, as work is put "
            "off until a target needs it. Give budgets to spread it."
        )
        yield notice("spend_peaks", text)
    if request.objective in ("failures", "risk") and (idle := _idle_with_backlog(result)):
        text = (
            f"Nothing is spent in {counted(len(idle), 'period')} with a backlog ({some(idle)}). No treatment that fits "
            "the budget applies then. The backlog includes the chance that assets wear faster than their forecast."
        )
        yield notice("idle_with_backlog", text)
    if left := [(item, number) for item, number in poor_today if _is_left(item, number, schedule)]:
        text = f"Poor today, and given no work: {figure(len(left))} of {counted(len(poor_today), 'position')}. "
        yield notice("poor_left", text + _why_left(left, request, layout), (item.name for item, _ in left))


def on_treatments(layout: Layout, request: InvestmentRequest) -> Iterator[Notice]:
    """What was assumed of the treatments, the projects and the assets' health."""
    unfitted, ineffective, unpriced, stay = set(), set(), set(), set()
    for placed in layout.lots:
        lot, group = placed.lot, placed.items[0].plan.name
        if lot.untreated.stays_failed.any():
            stay.add(group)
        for name, offer in lot.offers.items():
            if not offer.has_an_effect.any():
                ineffective.add(f"{name} for {group}")
            elif request.treatments and np.isnan(offer.prices.own).all():
                unpriced.add(f"{name} for {group}")
            for attribute, value in offer.made_of.items():
                if all(offer.model.effect_of(kind, attribute, value) is None for kind in ("life", "repair")):
                    unfitted.add(f"{attribute} {value} for {group}")
    for code, text, names in (
        (
            "no_effect",
            "A treatment is not used where the failure model has no age, rate or readings for it to act on",
            ineffective,
        ),
        (
            "treatment_unpriced",
            "A treatment is not used where the assets lack the size or the cost that prices it",
            unpriced,
        ),
        (
            "attribute_unfitted",
            "The records show no effect of what some replacements are made of, so none is credited",
            unfitted,
        ),
        ("stays_failed", "An asset past its limit counts as a failure in every year until it is treated", stay),
    ):
        if names:
            yield notice(code, f"{text} ({some(sorted(names))}).", sorted(names))
    offers = [offer for placed in layout.lots for offer in placed.lot.offers.values() if offer.is_offered.any()]
    if any(not offer.treatment.replaces for offer in offers):
        text = "The treatments' effects are as you gave them, and not from the records."
        if first_only := sorted({offer.name for offer in offers if not offer.resets}):
            text += f" One that depends on what went before can only be an asset's first job ({some(first_only)})."
        yield notice("effects_as_given", text)
    if any(offer.treatment.restores_to is not None or offer.treatment.improves_by for offer in offers):
        text = (
            "A rehabilitation is timed by the median forecast, and is taken to work even on an asset that has worn "
            "faster. Some will need heavier work by then, so later periods' costs are on the low side."
        )
        yield notice("rehabilitation_by_median", text)
    if request.projects.by and any(len(project.items) > 1 for project in layout.projects):
        text = "A project's assets are treated together, and pay the fixed part of a cost by size once between them."
        yield notice("fixed_cost_once", text)
    if small := [project.name for project in layout.projects if project.is_too_small]:
        yield notice("too_small", f"Under the least size, and so not chosen: {counted(len(small), 'project')}.", small)
    if unknown := sum(int(np.sum(placed.lot.has_health == 0)) for placed in layout.lots):
        text = f"The shares by health and the backlog leave out {counted(unknown, 'position')} with too little data."
        yield notice("health_unknown", text)
    if unvalued := sum(int(np.sum(~placed.lot.untreated.model.has_a_risk)) for placed in layout.lots):
        text = f"The risk leaves out {counted(unvalued, 'position')} with no cost of failure."
        yield notice("risk_unknown", text)


def _on_work(result: InvestmentResult) -> str:
    outcomes, time = result.outcomes, span(len(result.outcomes) * result.period_days)
    measure, words = (
        ("risk", "Failures should {}cost") if result.objective == "risk" else ("failures", "Failures should {}number")
    )
    with_it, without = (sum(getattr(row, measure).expected for row in own) for own in (outcomes, result.do_nothing))
    if not (jobs := sum(row.jobs for row in outcomes)):
        return f"Plan no work in {time}. {words.format('')} {figure(without)}."
    size = sum(row.size_treated for row in outcomes)
    extent = f", on {figure(size)} {result.size_unit}," if size and result.size_unit else ""
    work = f"Do {counted(jobs, 'job')}{extent} for {figure(sum(row.spend for row in outcomes))} in {time}."
    return f"{work} {words.format('then ')} {figure(with_it)} instead of {figure(without)}."


def _on_health(result: InvestmentResult) -> str:
    assert result.today
    today, then, if_left = (
        own.poor_share.expected for own in (result.today, result.outcomes[-1], result.do_nothing[-1])
    )
    if not (today or if_left):
        return ""
    return f"The share in poor condition goes from {percent(today)} to {percent(then)}, or {percent(if_left)} if left."


def _on_a_miss(target: TargetOutcome, unit: str | None) -> str:
    shown = percent if target.measure.startswith("poor_share") else figure
    name = {
        "failures": "failures",
        "failure_rate": f"failures a year for each {figure(target.per_size)} {unit or 'of size'}",
        "risk": "of risk",
        "poor_share": "in poor condition",
        "poor_share_by_size": "in poor condition by size",
    }[target.measure]
    worst, count = int(np.argmax(target.missed_by)), int(np.count_nonzero(target.missed_by))
    return (
        f"The target of at most {shown(target.at_most)} {name} is missed in {counted(count, 'period')}. It is furthest "
        f"off in period {target.periods[worst]}, at {shown(target.values[worst])}: "
        f"{shown(target.missed_by[worst])} over."
    )


def _why_little_pays(
    result: InvestmentResult, request: InvestmentRequest, layout: Layout, choice: Choice, schedule: Ints
) -> str:
    spent = sum(period.spend for period in result.outcomes) / sum(request.budgets)
    text = f"The plan spends {percent(spent)} of the budgets, as no more work that fits them pays for itself. "
    count, years = len(layout.projects), len(schedule) * request.period_days / DAYS_IN["years"]
    yearly_risk = along(choice.investment, schedule, RISK)[:, :count].sum(axis=0) / years
    costs = _cheapest_jobs(layout)
    costs = np.where(np.isinf(costs), [sum(item.cost for item in own.items) for own in layout.projects], costs)
    if len(left := np.flatnonzero((costs > 0) & ~schedule[:, :count].any(axis=0))):
        cost, risk = float(np.median(costs[left])), float(np.median(yearly_risk[left]))
        text += f"A typical job that is left would cost {figure(cost)}, and its failures cost {figure(risk)} a year"
        text += ", but a new unit would fail nearly as often. " if risk > _WOULD_PAY * cost else ". "
    return text + (
        "To see what the money can buy, choose the objective failures or risk. For the cost of a level of service, "
        "choose spend with a target."
    )


def _is_held_back(request: InvestmentRequest, layout: Layout) -> bool:
    """Whether money may be left because of other limits, or because a typical job is larger than any budget."""
    costs = _cheapest_jobs(layout)
    costs = costs[np.isfinite(costs)]
    return bool(
        request.crew_hours or request.branch_budgets or (len(costs) and np.median(costs) > max(request.budgets))
    )


def _idle_with_backlog(result: InvestmentResult) -> list[str]:
    """The periods that have a budget, spend none of it, and begin with at least one poor position."""
    assert result.today
    return [
        str(row.period)
        for row, before in zip(result.periods, [result.today, *result.outcomes], strict=False)
        if row.budget and not row.spend and before.poor_share.expected * result.positions >= 1
    ]


def _is_left(item: Item, project: int, schedule: Ints) -> bool:
    return item.standing is None and not schedule[:, project].any()


def _why_left(left: Sequence[tuple[Item, int]], request: InvestmentRequest, layout: Layout) -> str:
    costs = _cheapest_jobs(layout)[[number for _, number in left]]
    most = (sum(request.budgets) if request.carry_over else max(request.budgets)) if request.budgets else np.inf
    barred, too_dear = int(np.isinf(costs).sum()), int(np.sum(np.isfinite(costs) & (costs > most)))
    others = len(left) - barred - too_dear
    reasons = {
        "no treatment is open": barred,
        "the job costs more than any period's budget": too_dear,
        "the job gains too little for its cost, or does not apply": others,
    }
    text = "; ".join(f"for {figure(count)}, {reason}" for reason, count in reasons.items() if count)
    return f"{text.capitalize()}. To require their work, pin the assets in health bands 4 and 5."


def _cheapest_jobs(layout: Layout) -> Floats:
    """For each project. It is infinite where no treatment is open to it."""
    return floats(np.where(layout.costs > 0, layout.costs, np.inf).min(axis=0))
