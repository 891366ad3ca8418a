"""Making a plan from the stored records, by partitions. The stages are those of `wearwise.planning.pipeline`.

This process, the plan's leader, does what concerns the whole fleet, from little more than a few numbers for each
position. All else is done in steps, by any worker. A step whose input is as in the last plan is not done again.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.batches import in_batches
from wearwise.common.encoding import encode
from wearwise.common.errors import TooLargeError
from wearwise.domain.records import SystemRow
from wearwise.features.plans import extracts, publishing
from wearwise.features.plans.partitions import (
    ASSESS,
    OUTLINE,
    PROJECT,
    SAMPLE,
    SIMULATE,
    Outlined,
    Partition,
    Section,
    ToAssess,
    ToOutline,
    ToProject,
    ToSample,
    ToSimulate,
    forget_fits,
)
from wearwise.features.plans.publishing import ToPublish
from wearwise.features.plans.tables import PartitionGroup, PlanForecast
from wearwise.features.records import service as records
from wearwise.infra.queue import deleting
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job
from wearwise.infra.queue.steps import Step, Steps
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import Encoded, among, insertion_by_column
from wearwise.planning.consequences.redundancy import as_planned, bare_members, failure_rates, redundancy_credits
from wearwise.planning.consequences.severity import RedundancyCredit
from wearwise.planning.failure_models.fitting.fleet_calendar import FleetCalendar, fit_fleet_calendar
from wearwise.planning.failure_models.fitting.pooling import FleetPriors, PriorEvidence, pool_priors, sample_evidence
from wearwise.planning.grouping import FleetFacts, notices_on_groups
from wearwise.planning.history.histories import GroupHistory, GroupName, GroupSize
from wearwise.planning.history.observation_start import Timeline, start_of_fleet
from wearwise.planning.history.oddities import Oddities
from wearwise.planning.history.sorting import check_size
from wearwise.planning.notices import Notice, notice
from wearwise.planning.pipeline import GroupReport, summary_of
from wearwise.planning.results.forecast import (
    DEFAULT_POLICIES,
    Effort,
    ForecastSetup,
    added_up,
    forecast_from,
    periods_over,
    runs_in,
)
from wearwise.planning.results.positions import joined_columns
from wearwise.planning.results.ranking import Standing, standing_of
from wearwise.planning.results.stability import draws_for
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.spreading import Progress

MOST_GROUPS, MOST_POSITIONS = 10, 5000
"""In a partition. A larger group has one to itself."""
MOST_RUNS_KEPT = 200
"""A forecast with more is of a small fleet, which is quick to simulate again."""
# The share of a plan's time at which each stage begins and ends, roughly.
_SPANS = {
    "read": (0.02, 0.1),
    "outline": (0.1, 0.15),
    "sample": (0.15, 0.3),
    "project": (0.3, 0.32),
    "assess": (0.32, 0.85),
    "publish": (0.85, 0.92),
    "simulate": (0.92, 0.99),
}


class MadePlan(NamedTuple):
    """A plan whose rows are stored. Nobody sees them until its run has succeeded."""

    summary: dict[str, Any]
    """A `PlanSummary` as JSON, which is to be the run's result."""
    positions: int
    records_version: int


def make(job: Job, publish: Step[ToPublish, bool]) -> MadePlan:
    """Plans from all the stored records, with the help of any idle workers."""
    return _Leader(job).make(publish)


class _Fleet(NamedTuple):
    """The fleet's groups, in order, before any is fitted."""

    facts: FleetFacts
    groups: list[GroupSize]
    members: list[list[str]]
    """For each group, its assets that may be in a system."""
    partitions: list[Partition]
    notices: list[Notice]

    @property
    def positions(self) -> int:
        """Those in service."""
        return sum(group.running for group in self.groups)

    def by_partition(self, numbers: Sequence[int]) -> list[tuple[Partition, list[int]]]:
        """The partitions that these groups are in, each with those of its own."""
        firsts, found = [partition.first for partition in self.partitions], defaultdict(list)
        for number in numbers:
            found[bisect_right(firsts, number) - 1].append(number)
        return [(self.partitions[index], own) for index, own in found.items()]

    def members_of(self, numbers: Sequence[int]) -> list[str]:
        """The `members` of these groups."""
        return sorted({asset for number in numbers for asset in self.members[number]})


class _Leader:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._steps = Steps(job)
        self._request = PlanRequest.model_validate(job.input)

    def make(self, publish: Step[ToPublish, bool]) -> MadePlan:
        self._delete_what_an_earlier_attempt_left()
        with self._job.database.reading() as session:
            version, systems = records.version_of(session), records.systems(session)
            snapshot = extracts.take_snapshot(session, self._steps, self._progress("read"))
        fleet = self._group(snapshot, systems)
        priors = self._pool_priors(fleet)
        credits, on_systems = self._credit_redundancy(fleet, priors, systems)
        assessed = self._assess(fleet, priors, credits)
        forget_fits()
        reports, efforts, standing = self._rank_and_publish(assessed, fleet.positions, publish)
        on_forecast = self._forecast(assessed, efforts, fleet.facts.as_of)

        notices = [*fleet.notices, *on_systems, *on_forecast]
        summary = summary_of(self._request, fleet.facts.as_of, notices, reports, standing).model_dump(mode="json")
        with self._job.database.reading() as session:
            summary["groups"] = _plans_of_groups(session, assessed)
        return MadePlan(summary, fleet.positions, version)

    def _delete_what_an_earlier_attempt_left(self) -> None:
        while True:
            with self._job.writing() as session:
                # After an outage of the database, its parts could still be writing rows.
                runs.drop_parts(session, self._job.run_id)
                has_rows = session.scalar(select(Run.id).where(Run.id == self._job.run_id, deleting.has_rows()))
                if not has_rows or deleting.delete_some_rows(session, self._job.run_id):
                    return

    def _group(self, snapshot: extracts.Snapshot, systems: Sequence[SystemRow]) -> _Fleet:
        survey, request = snapshot.survey, self._request
        facts, on_date = FleetFacts.of(snapshot.coverage, survey.limits, request, date.today())
        costs = defaultdict(list)
        for row in snapshot.costs:
            costs[row.asset_class].append(row)
        sections = [
            Section(digests, facts, extracts.components_with([row for name in section.classes for row in costs[name]]))
            for section, digests in zip(survey.sections, snapshot.extracts, strict=True)
        ]
        outlines = self._outline(sections, sorted(bare_members(systems)))
        groups = [group for outline in outlines for group in outline.groups]
        check_size(positions=sum(group.positions for group in groups), assets=sum(own.assets for own in outlines))
        oddities, names = Oddities.total(outline.oddities for outline in outlines), [group.name for group in groups]
        on_groups = notices_on_groups(names, oddities, facts, snapshot.costs, survey.on_locations)

        histories = _Histories(self._job, sections, outlines, oddities.starts)
        calendar = self._steps.once(
            "calendar",
            (sections, oddities.starts, request.horizon_days),
            FleetCalendar,
            lambda: fit_fleet_calendar(groups, lambda number: histories.of(names[number]), request.horizon_days),
        )
        partitions, first = [], 0
        for section, outline in zip(sections, outlines, strict=True):
            for some in in_batches(outline.groups, attrgetter("positions"), most=MOST_GROUPS, most_size=MOST_POSITIONS):
                own = [group.name for group in some]
                classes = dict.fromkeys(asset_class for asset_class, _ in own)
                rows = [row for name in classes for row in costs[name]]
                starts = {name: oddities.starts[name] for name in classes if name in oddities.starts}
                partitions.append(Partition(section, own, rows, first, starts, calendar, request.severity_cost))
                first += len(own)
        members = [own for outline in outlines for own in outline.members]
        return _Fleet(facts, groups, members, partitions, [*on_date, *survey.on_cleaning, *on_groups])

    def _outline(self, sections: Sequence[Section], bare_ids: list[str]) -> list[Outlined]:
        """Where the whole fleet's records begin late, that may be some classes' start too, so they are done again."""

        def outlined(fleet_start: float | None) -> list[Outlined]:
            ids = self._do(OUTLINE, [ToOutline(section, fleet_start, bare_ids) for section in sections])
            return list(self._steps.results(OUTLINE, ids))

        def find_start() -> list[float]:
            names = [group.name for outline in outlines for group in outline.groups]
            failures = [count for outline in outlines for count in outline.failures]
            timeline = Timeline.total([outline.timeline for outline in outlines])
            histories = _Histories(self._job, sections, outlines, {})
            start = start_of_fleet(names, failures, timeline, lambda own: [*map(histories.of, own)])
            return [start] if start else []

        outlines = outlined(None)
        starts = [] if self._request.records_from else self._steps.once("start", sections, list[float], find_start)
        return outlined(*starts) if starts else outlines

    def _pool_priors(self, fleet: _Fleet) -> FleetPriors:
        def evidence_of(numbers: list[int]) -> list[list[PriorEvidence]]:
            ids = self._do(SAMPLE, [ToSample(*own) for own in fleet.by_partition(numbers)])
            return [*chain.from_iterable(self._steps.results(SAMPLE, ids))]

        evidence = sample_evidence(fleet.groups, evidence_of)
        return self._steps.once("priors", evidence, FleetPriors, lambda: pool_priors(evidence))

    def _credit_redundancy(
        self, fleet: _Fleet, priors: FleetPriors, systems: Sequence[SystemRow]
    ) -> tuple[dict[str, RedundancyCredit], list[Notice]]:
        concerned = [number for number, members in enumerate(fleet.members) if members]
        inputs = [ToProject(part, own, priors, fleet.members_of(own)) for part, own in fleet.by_partition(concerned)]
        positions = chain.from_iterable(self._steps.results(PROJECT, self._do(PROJECT, inputs)))
        rates = failure_rates(positions, self._request.horizon_days)
        return redundancy_credits(as_planned(systems, set(fleet.members_of(concerned))), rates)

    def _assess(self, fleet: _Fleet, priors: FleetPriors, credits: Mapping[str, RedundancyCredit]) -> list[int]:
        """The ids of the partitions' steps."""
        draws = draws_for(fleet.positions)
        inputs = []
        for partition in fleet.partitions:
            own = {asset: credits[asset] for asset in fleet.members_of(partition.numbers) if asset in credits}
            inputs.append(ToAssess(partition, priors, own, draws))
        return self._do(ASSESS, inputs)

    def _rank_and_publish(
        self, assessed: list[int], positions: int, publish: Step[ToPublish, bool]
    ) -> tuple[list[GroupReport], list[Effort], Standing]:
        """It holds what it needs of all the positions only once, as that is most of a large plan's memory."""
        reports, efforts, figures, has_wear = [], [], [], False
        draws, filled = np.empty((draws_for(positions), positions), np.float32), 0
        for part in self._steps.results(ASSESS, assessed):
            reports += part.reports
            efforts += part.efforts
            figures.append(part.figures)
            has_wear |= part.has_wear
            draws[:, filled : filled + part.draws.shape[1]] = part.draws
            filled += part.draws.shape[1]
        sizes, joined = [len(own["group"]) for own in figures], joined_columns(figures)
        del figures
        with self._job.database.reading() as session:
            order = publishing.order_of_rank(session, assessed, sizes)
        standing = standing_of(joined, order, draws[:, :filled])
        del joined, draws
        inputs = publishing.in_steps(self._job.run_id, assessed, sizes, order, standing, has_wear=has_wear)
        self._steps.do(publish, inputs, self._progress("publish"))
        return reports, efforts, standing._replace(columns={})

    def _forecast(self, assessed: Sequence[int], efforts: Sequence[Effort], as_of: date) -> list[Notice]:
        """Stores the forecast over the plan's horizon, or says why there is none."""
        try:
            setup = ForecastSetup(
                as_of, periods_over(self._request.horizon_days), DEFAULT_POLICIES, runs_in(efforts), 0
            )
        except TooLargeError:
            text = (
                "This plan has no forecast by period, as it has too many failures and renewals to simulate. Check the "
                "records for repeated orders, or plan over a shorter horizon."
            )
            return [notice("no_forecast", text)]
        ids = self._do(SIMULATE, [ToSimulate(id, setup) for id in assessed])
        fleet = added_up(self._steps.results(SIMULATE, ids), setup)
        row: dict[str, list[Any]] = {
            "forecast": [Encoded(forecast_from(fleet, setup).model_dump_json(ensure_ascii=True))],
            "runs": [encode((setup, fleet._replace(spares=[]))) if setup.runs <= MOST_RUNS_KEPT else None],
        }
        with self._job.saving() as session:
            table = Base.metadata.tables[PlanForecast.__tablename__]
            insertion_by_column(session, table, row, run_id=self._job.run_id).execute(session)
        return []

    def _do(self, step: Step[Any, Any], inputs: Sequence[Any]) -> list[int]:
        return self._steps.do(step, inputs, self._progress(step.name))

    def _progress(self, stage: str) -> Progress:
        begins, ends = _SPANS[stage]
        return lambda share: self._job.progress(begins + (ends - begins) * share)


class _Histories:
    """Loads the few groups that the fleet's calendar and observation start are worked out from."""

    def __init__(
        self, job: Job, sections: Sequence[Section], outlines: Sequence[Outlined], starts: Mapping[str, float]
    ) -> None:
        self._grouping = lru_cache(maxsize=1)(lambda index: sections[index].grouping(job.database))
        self._index_of = {group.name: index for index, outline in enumerate(outlines) for group in outline.groups}
        self._starts = starts

    def of(self, name: GroupName) -> GroupHistory:
        return self._grouping(self._index_of[name]).histories([name], self._starts)[0]


def _plans_of_groups(session: Session, assessed: Sequence[int]) -> list[Any]:
    query = select(PartitionGroup.plan).where(among(session, PartitionGroup.step.expression, assessed))
    return [from_json(plan) for plan in session.scalars(query.order_by(PartitionGroup.number))]
