"""A plan, stage by stage: group the records, fit the fleet's calendar and each group, pool priors, assess, rank.

This takes the whole fleet through them in one process. `wearwise.features.plans.making` takes it through the same
stages by partitions, on any number of workers, and comes to the same plan.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from itertools import chain, compress
from typing import Any, NamedTuple

from wearwise.common.collector import collecting_seldom
from wearwise.common.wording import some
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.consequences.redundancy import (
    as_planned,
    bare_members,
    failure_rates,
    possible_members,
    redundancy_credits,
)
from wearwise.planning.failure_models.fitting.fleet_calendar import fit_fleet_calendar
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.pooling import evidence_in, pool_priors, sample_evidence
from wearwise.planning.grouping import GroupedRecords, sort_into_groups
from wearwise.planning.notices import GroupNote, Notice, notice, texts_of
from wearwise.planning.report.past import GroupPast, past_periods
from wearwise.planning.results.forecast import periods_over
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.positions import as_positions
from wearwise.planning.results.ranking import Ranking, Standing, rank
from wearwise.planning.results.stability import draws_for
from wearwise.planning.schemas.plan import Plan, PlanRequest, PlanSummary
from wearwise.planning.spreading import Progress, one_by_one, unreported
from wearwise.planning.stages import GroupResult, Keep, assess_or_give_up, failures_ahead, fit_or_give_up, with_credits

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
def plan_groups(records: GroupedRecords, *, progress: Progress, keep: Keep | None) -> Planned:
    """A plan from records that are sorted into groups."""
    request, as_of, fitting = records.request, day_of(records.as_of), _SHARE_OF_TIME_FITTING
    sizes = [group.history.counted for group in records.groups]

    fleet = fit_fleet_calendar(sizes, lambda number: records.groups[number].history, request.horizon_days)
    fit = partial(fit_or_give_up, severity_cost=request.severity_cost, fleet=fleet)
    fitted = one_by_one(fit, records.groups, lambda share: progress(fitting * share))

    priors = pool_priors(sample_evidence(sizes, lambda numbers: [evidence_in(fitted[number]) for number in numbers]))
    groups, on_systems = _credit_redundancy([*map(priors.given_to, fitted)], records)

    draws = draws_for(sum(size.running for size in sizes))
    assess = partial(assess_or_give_up, as_of=as_of, horizon=request.horizon_days, draws=draws, keep=keep)
    results = one_by_one(assess, list(enumerate(groups)), lambda share: progress(fitting + (1 - fitting) * share))

    risk_draws = [result.risk_draws for result in results if result.risk_draws is not None]
    ranking = rank([result.positions for result in results], risk_draws)

    reports = [GroupReport.of(result) for result in results]
    summary = summary_of(request, records.as_of, [*records.notices, *on_systems], reports, ranking.standing)
    summary = summary.model_copy(update={"groups": [result.planned.plan for result in results]})
    return Planned(summary, ranking, [result.planned for result in results], [result.kept for result in results])


def _credit_redundancy(groups: list[FittedGroup], records: GroupedRecords) -> tuple[list[FittedGroup], list[Notice]]:
    """What a failure costs turns on how often the system's other assets fail, so their groups are projected first."""
    bare_ids, horizon = bare_members(records.systems), records.request.horizon_days
    members = [possible_members(group.history, bare_ids) for group in groups]
    project = partial(failures_ahead, as_of=day_of(records.as_of), horizon=horizon)
    rates = failure_rates(chain.from_iterable(map(project, compress(groups, members))), horizon)
    credits, notices = redundancy_credits(as_planned(records.systems, set().union(*members)), rates)
    return [with_credits(group, credits) for group in groups], notices


class GroupReport(NamedTuple):
    """What a group adds to the plan as a whole."""

    name: str
    notes: list[GroupNote]
    """Those that are urgent, or belong among the whole plan's notices."""
    past: GroupPast | None

    @classmethod
    def of(cls, result: GroupResult) -> "GroupReport":
        """From its assessment."""
        notes = [note for note in result.notes if note.for_plan or note.is_urgent]
        return cls(result.planned.plan.name, notes, result.past)


def summary_of(
    request: PlanRequest, as_of: date, notices: Sequence[Notice], groups: Sequence[GroupReport], standing: Standing
) -> PlanSummary:
    """A plan's summary, but for its list of groups. `notices` are those of the fleet's records."""
    urgent = {note.code for group in groups for note in group.notes if note.is_urgent}
    notices = sorted([*notices, *_shared_notices(groups)], key=lambda own: own.code not in urgent)
    pasts = [group.past for group in groups if group.past]
    return PlanSummary(
        **{name: getattr(request, name) for name in PlanRequest.model_fields} | {"as_of": as_of},
        warnings=texts_of(notices),
        notices=notices,
        groups=[],
        stability=standing.stability,
        risk_matrix=standing.risk_matrix,
        past=past_periods(pasts, day_of(as_of), periods_over(request.horizon_days)),
    )


def _shared_notices(groups: Sequence[GroupReport]) -> list[Notice]:
    """The groups' notes that belong among the whole plan's notices, each once with its groups."""
    groups_of: dict[tuple[str, str], list[str]] = defaultdict(list)
    for group in groups:
        for note in group.notes:
            if note.for_plan:
                groups_of[note.code, note.for_plan].append(group.name)
    return [notice(code, f"{text} ({some(names)}).", names) for (code, text), names in groups_of.items()]
