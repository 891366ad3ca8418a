"""A plan, stage by stage: group the records, fit the fleet's calendar and each group, pool priors, assess, rank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import chain
from typing import Any

from wearwise.common.collector import collecting_seldom
from wearwise.common.wording import some
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.consequences.redundancy import as_planned, failure_rates, redundancy_credits
from wearwise.planning.failure_models.fitting.fleet_calendar import fit_fleet_calendar
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import pool_priors
from wearwise.planning.grouping import GroupedRecords, sort_into_groups
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.report.past import past_periods
from wearwise.planning.results.forecast import periods_over
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.positions import as_positions
from wearwise.planning.results.ranking import Ranking, rank
from wearwise.planning.results.stability import draws_for
from wearwise.planning.schemas.plan import Plan, PlanRequest, PlanSummary
from wearwise.planning.spreading import Progress, Spread, one_by_one, unreported
from wearwise.planning.stages import GroupResult, Keep, assess_or_give_up, failures_ahead, fit_or_give_up

_SHARE_OF_TIME_FITTING = 0.4


@dataclass(frozen=True)
class Planned:
    """A plan that has just been made."""

    summary: PlanSummary
    ranking: Ranking
    groups: list[PlannedGroup]
    kept: list[Any]
    """The result of `keep` for each group."""

    @cached_property
    def plan(self) -> Plan:
        """The summary and the ranking together, with an object for each position."""
        with collecting_seldom():
            return Plan(**dict(self.summary), ranking=list(as_positions(self.ranking.columns)))


def make_plan(
    records: Records, request: PlanRequest, *, today: date, progress: Progress = unreported, keep: Keep | None = None
) -> Planned:
    """A plan from records, in this process."""
    return plan_groups(sort_into_groups(records, request, today=today), progress=progress, keep=keep)


@collecting_seldom()
def plan_groups(
    records: GroupedRecords, *, progress: Progress, keep: Keep | None, spread: Spread = one_by_one
) -> Planned:
    """A plan from records that are sorted into groups. `spread` may share the groups among workers."""
    request = records.request
    fitting = _SHARE_OF_TIME_FITTING

    fleet = fit_fleet_calendar([group.history for group in records.groups], request.horizon_days)
    fit = partial(fit_or_give_up, severity_cost=request.severity_cost, fleet=fleet)
    groups = spread(fit, records.groups, lambda share: progress(fitting * share))

    # Hidden failures are found at the ages of the tests, which would pass for wear-out.
    pooled = pool_priors([[] if group.records.is_hidden else group.hazards for group in groups])
    groups = [replace(group, hazards=hazards or group.hazards) for group, hazards in zip(groups, pooled, strict=True)]

    groups, on_systems = _credit_redundancy(groups, records, spread, lambda _: progress(fitting))

    draws = draws_for(sum(int(group.running.sum()) for group in groups))
    as_of = day_of(records.as_of)
    assess = partial(assess_or_give_up, as_of=as_of, horizon=request.horizon_days, draws=draws, keep=keep)
    results = spread(assess, list(enumerate(groups)), lambda share: progress(fitting + (1 - fitting) * share))

    risk_draws = [result.risk_draws for result in results if result.risk_draws is not None]
    ranking = rank([result.positions for result in results], risk_draws)

    notices = [*records.notices, *on_systems, *_shared_notices(results)]
    urgent = {note.code for result in results for note in result.notes if note.is_urgent}
    notices.sort(key=lambda own: own.code not in urgent)
    summary = PlanSummary(
        **{name: getattr(request, name) for name in PlanRequest.model_fields} | {"as_of": records.as_of},
        warnings=texts_of(notices),
        notices=notices,
        groups=[result.planned.plan for result in results],
        stability=ranking.stability,
        risk_matrix=ranking.risk_matrix,
        past=past_periods([each.past for each in results if each.past], as_of, periods_over(request.horizon_days)),
    )
    return Planned(summary, ranking, [result.planned for result in results], [result.kept for result in results])


def _credit_redundancy(
    groups: list[FittedGroup], records: GroupedRecords, spread: Spread, progress: Progress
) -> tuple[list[FittedGroup], list[Notice]]:
    """What a failure costs turns on how often the system's other assets fail, so their groups are projected first."""
    if not (systems := as_planned(records.systems, (group.history for group in groups))):
        return groups, []
    members = {name for system in systems for name in system.structure.parts}
    concerned = [group for group in groups if any(asset.asset in members for asset in group.in_service)]
    horizon = records.request.horizon_days
    project = partial(failures_ahead, as_of=day_of(records.as_of), horizon=horizon)
    rates = failure_rates(chain.from_iterable(spread(project, concerned, progress)), horizon)
    credits, notices = redundancy_credits(systems, rates)

    def credited(group: FittedGroup) -> FittedGroup:
        by_position = [credits.get(asset.asset) for asset in group.in_service]
        return replace(group, consequences=group.consequences.lowered_by(by_position)) if any(by_position) else group

    return [*map(credited, groups)], notices


def _shared_notices(results: Sequence[GroupResult]) -> list[Notice]:
    """The groups' notes that belong among the whole plan's notices, each once with its groups."""
    groups_of: dict[tuple[str, str], list[str]] = defaultdict(list)
    for result in results:
        for note in result.notes:
            if note.for_plan:
                groups_of[note.code, note.for_plan].append(result.planned.plan.name)
    return [notice(code, f"{text} ({some(names)}).", names) for (code, text), names in groups_of.items()]
