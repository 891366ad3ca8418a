"""From a stored plan's positions to a budget plan."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, joined, some
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import period_starts
from wearwise.domain.records import DAYS_IN
from wearwise.features.budgets.schemas import BudgetRequest, DatedRenewal, StoredBudgetResult
from wearwise.features.decisions.applying import standing
from wearwise.features.decisions.tables import Decision
from wearwise.features.plans import service as plans
from wearwise.features.plans.schemas import key_of, name_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.tables import StoredAsset
from wearwise.infra.queue.job import Job, Outcome, Save
from wearwise.methods.priorities.budget_answer import Candidates, answer_budget
from wearwise.methods.priorities.budget_plan import budget_charts
from wearwise.methods.priorities.budget_plan_schema import Demands, Shutdown
from wearwise.planning.failure_models.position_models import as_units
from wearwise.reliability.numerics.arrays import floats

_FREE, _BARRED = Demands(), Demands(must_not_do=True)


def work(job: Job) -> Save:
    request = BudgetRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = plans.chosen(session, request.plan)
        summary = plan.result or {}
        ranked = plans.with_models(session, plan.id, *[PlanPosition.site == request.site] * bool(request.site))
        parents = dict(session.execute(select(StoredAsset.asset, StoredAsset.parent)).all())
        decisions = [each for each in standing(session) if each.holds]
    costed = [(row, model) for row, model in ranked if model and model.preventive_cost and model.has_risk]
    if not costed:
        cause = "failures on record, a cost of failure and a cost of renewal" if ranked else "that site"
        raise InputError(f"There is nothing to plan: no position has {cause}.")
    rows, groups, as_of = [row for row, _ in costed], summary["groups"], date.fromisoformat(summary["as_of"])
    starts = period_starts(as_of, request.period_days, len(request.budgets) + 1)
    decided = _as_decided(rows, groups, decisions, starts) if request.follow_decisions else {}
    as_newest = request.renewed_as == "newest"
    # The advice is for like with like, so it has nothing to say against a better successor.
    renewable = {
        row.rank
        for row, model in costed
        if row.action == "renew"
        or (row.action == "inspect" and (row.by_condition or row.interval_days))
        or (as_newest and model.newest_scale and row.age_known and row.action != "needs_data")
    }
    demands = decided | _as_demanded(rows, request, renewable)
    names = {joined(row.asset, row.component): row for row in rows}
    if len(names) < len(rows):  # An id with a slash can read like another asset's component.
        names = {f"{joined(row.asset, row.component)} (rank {row.rank})": row for row in rows}
    hours = _hours(groups, request)
    candidates = Candidates(
        as_units([model for _, model in costed], as_newest=as_newest),
        names=[*names],
        hours=floats([hours[row.group] for row in rows]),
        demands=[demands.get(row.rank) or (_FREE if row.rank in renewable else _BARRED) for row in rows],
        shutdown=_shutdowns(rows, parents, request),
    )
    rate = math.log1p(request.yearly_discount) / DAYS_IN["years"]
    found = answer_budget(candidates, request, length=request.period_days, discount_rate=rate)
    dated = [
        DatedRenewal(**dict(each), start=starts[each.period - 1], asset=row.asset, component=row.component)
        for each in found.work
        for row in [names[each.name]]
    ]
    warnings = found.warnings + _warnings(
        rows, groups, request, renewable, left_out=len(ranked) - len(rows), decided=len(decided)
    )
    if constrained := [name_of(groups[n]) for n in sorted({row.group for row in rows}) if groups[n].get("constraint")]:
        warnings.append(f"Rounds, downs and blocks are not kept to here ({some(constrained)}).")
    result = StoredBudgetResult(
        **dict(found) | {"work": dated, "warnings": warnings},
        plan=plan.id,
        as_of=as_of,
        period_days=request.period_days,
        starts=starts[:-1],
        positions=len(rows),
    )
    outcome = Outcome(result.model_dump(mode="json"), budget_charts(result))
    return lambda _: outcome


def _as_decided(
    rows: Sequence[Any], groups: Sequence[Mapping[str, Any]], decisions: Sequence[Decision], starts: Sequence[date]
) -> dict[int, Demands]:
    """By rank. An interval is no demand: it is what a budget may not stretch to."""
    by_subject, keys, found = {(each.asset, each.group): each for each in decisions}, [*map(key_of, groups)], {}
    for row in rows:
        own, general = (by_subject.get((asset, keys[row.group])) for asset in (row.asset, None))
        if own and own.due and own.due < starts[-1]:
            period = max(sum(start <= own.due for start in starts), 1)
            found[row.rank] = Demands(must_do_in=period, not_in=list(range(1, period)))
        elif own or (general and general.verdict != "accept" and general.interval_days is None):
            found[row.rank] = _BARRED
    return found


def _as_demanded(rows: Sequence[Any], request: BudgetRequest, renewable: set[int]) -> dict[int, Demands]:
    by_asset, found = defaultdict(list), dict[int, Demands]()
    for row in rows:
        by_asset[row.asset].append(row)
    for index, each in enumerate(request.demands):
        meant = [
            r for r in by_asset[each.asset] if not each.component or folded(r.component or "") == folded(each.component)
        ]
        name = joined(each.asset, each.component)
        if not meant:
            raise InputError(f'demands[{index}]: "{name}" is not among the positions that have a model and costs.')
        if any(row.rank in found for row in meant):
            raise InputError(f'demands[{index}]: "{name}" has an earlier demand. Put them into one.')
        is_required = each.must_do_in or each.must_do_by
        found |= {row.rank: each if is_required or row.rank in renewable else _BARRED for row in meant}
    return found


def _hours(groups: Sequence[Mapping[str, Any]], request: BudgetRequest) -> list[float]:
    keys, given = [*map(key_of, groups)], {}
    for index, each in enumerate(request.hours):
        if (key := key_of(each.model_dump())) not in keys:
            raise InputError(f'hours[{index}]: the plan has no group "{name_of(each.model_dump())}".')
        given[key] = each.hours
    return [given.get(key, request.hours_per_renewal) for key in keys]


def _shutdowns(rows: Sequence[Any], parents: Mapping[str, str | None], request: BudgetRequest) -> list[Shutdown | None]:
    """An asset with no parent, or no site, has a shutdown to itself."""
    if request.shutdown_by is None:
        return [None] * len(rows)
    owners = [{"parent": parents.get(r.asset), "site": r.site}.get(request.shutdown_by) or r.asset for r in rows]
    setup = {"setup_cost": request.setup_cost, "setup_hours": request.setup_hours}
    # Not validated again, as an id may be longer than a name in the method's input.
    made = {name: Shutdown.model_construct(None, name=name, **setup) for name in set(owners)}
    return [made[name] for name in owners]


def _warnings(
    rows: Sequence[Any],
    groups: Sequence[Mapping[str, Any]],
    request: BudgetRequest,
    ranks: set[int],
    *,
    left_out: int,
    decided: int,
) -> list[str]:
    renewable = [row for row in rows if row.rank in ranks]
    varied = sorted({name_of(groups[row.group]) for row in rows if row.newest_scale and groups[row.group]["effects"]})
    rough = sorted({name_of(groups[row.group]) for row in renewable if row.rough})
    brief = sorted(
        {name_of(groups[row.group]) for row in renewable if (row.interval_days or math.inf) < 0.8 * request.period_days}
    )
    unaged = sum(not (row.age_known or row.by_condition) for row in renewable)
    read = sum(row.by_condition for row in rows)
    successors = {
        "same": "the one that it replaces did. If new ones are better, plan with successors like the newest",
        "newest": "the newest tenth of its group, and to age as the older ones did",
    }
    doubts = {
        f"A renewed unit is taken to fail like {successors[request.renewed_as]} ({some(varied)}).": varied,
        f"Left out, for want of data or costs: {counted(left_out, 'position')}.": left_out,
        f"Not renewed unless you demand it, as the plan advises no renewal: "
        f"{counted(len(rows) - len(renewable), 'position')}. Their risk is counted.": len(rows) > len(renewable),
        f"Planners' decisions bind {counted(decided, 'position')}.": decided,
        f"Some advised intervals are shorter than a period, and a position is renewed once in a period at most "
        f"({some(brief)}). Shorter periods would suit them.": brief,
        f"Planned by their readings, as if no later inspection would give warning: {counted(read, 'position')}.": read,
        f"Ages are assumed for {counted(unaged, 'position')}.": unaged,
        f"The figures of some groups are rough ({some(rough)}).": rough,
    }
    return [text for text, applies in doubts.items() if applies]
