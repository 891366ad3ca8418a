"""The stages of a plan that any worker can do, each for one section or partition. `making` has their order."""

from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.common.encoding import encode
from wearwise.domain.calendar import day_of
from wearwise.domain.records import COLUMN_NAMES, CostRow
from wearwise.features.plans import extracts
from wearwise.features.plans.details import details_of
from wearwise.features.plans.packing import StoredModels, unpack
from wearwise.features.plans.tables import PartitionGroup, PartitionPosition, PartitionTask
from wearwise.infra.queue.steps import Done, Step
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import Encoded, insertion_by_column
from wearwise.infra.storage.database import Database
from wearwise.planning.consequences.redundancy import possible_members
from wearwise.planning.consequences.severity import RedundancyCredit
from wearwise.planning.failure_models.fitting.fleet_calendar import FleetCalendar
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.pooling import FleetPriors, PriorEvidence, evidence_in
from wearwise.planning.grouping import FleetFacts, Grouping
from wearwise.planning.history.histories import GroupName, GroupSize
from wearwise.planning.history.observation_start import Timeline
from wearwise.planning.history.oddities import Oddities
from wearwise.planning.pipeline import GroupReport
from wearwise.planning.results.due_rows import due_columns
from wearwise.planning.results.forecast import (
    Effort,
    ForecastSetup,
    Simulated,
    efforts_of,
    periods_over,
    simulate_groups,
)
from wearwise.planning.results.positions import Columns, as_lists, joined_columns
from wearwise.planning.results.ranking import figures_of
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.stages import GroupResult, assess_or_give_up, failures_ahead, fit_or_give_up, with_credits
from wearwise.reliability.numerics.arrays import Floats

# About 100 MB.
_MOST_FITS_HELD, _MOST_POSITIONS_HELD = 400, 100_000
_fits: OrderedDict[tuple[bytes, int], FittedGroup] = OrderedDict()
"""Those that this process made before the priors were pooled. It is likely to assess the same groups."""
# Neighbouring partitions have the same section.
_groupings = Cache[Grouping](most=1)


def forget_fits() -> None:
    """Frees those that other workers turned out to need."""
    _fits.clear()


class Section(NamedTuple):
    """The records of some whole classes."""

    extracts: list[str]
    facts: FleetFacts
    costed: list[GroupName]
    """The components that have costs, which makes them groups."""

    def grouping(self, database: Database) -> Grouping:
        """Its groups, which have no costs."""

        def load() -> Grouping:
            costs = [CostRow(*name) for name in self.costed]
            return Grouping(replace(extracts.load(database, self.extracts), costs=costs), self.facts)

        # A section of several extracts is too large to stay in an idle worker's memory.
        return _groupings.get(encode(self), load) if len(self.extracts) == 1 else load()


class ToOutline(NamedTuple):
    """A section, with all that its outline takes from the rest of the fleet."""

    section: Section
    fleet_start: float | None
    bare_members: list[str]
    """Of the fleet's systems."""


class Outlined(NamedTuple):
    """What the stages that concern the whole fleet need of a section."""

    groups: list[GroupSize]
    members: list[list[str]]
    """For each group, its assets that may be in a system."""
    assets: int
    oddities: Oddities
    failures: list[int]
    """For each group. Like the `timeline`, they are as if the records began with the assets."""
    timeline: Timeline


def _outline(database: Database, wanted: ToOutline) -> Done[Outlined]:
    grouping, bare_ids = wanted.section.grouping(database), set(wanted.bare_members)
    from_new, starts = grouping.histories(grouping.names, {}), grouping.starts(wanted.fleet_start)
    histories = grouping.histories(grouping.names, starts)
    outlined = Outlined(
        groups=[history.counted for history in histories],
        members=[sorted(possible_members(history, bare_ids)) for history in histories],
        assets=grouping.assets,
        oddities=grouping.oddities(starts),
        failures=[history.lives.failure_count for history in from_new],
        timeline=Timeline.of(() if wanted.fleet_start else from_new),
    )
    return Done(outlined)


class Partition(NamedTuple):
    """Some neighbouring groups of one section, with all that it takes to fit them."""

    section: Section
    groups: list[GroupName]
    costs: list[CostRow]
    """Of these groups' classes."""
    first: int
    """The first group's number in the plan."""
    starts: dict[str, float]
    calendar: FleetCalendar
    severity_cost: float

    @property
    def numbers(self) -> range:
        """Its groups'."""
        return range(self.first, self.first + len(self.groups))

    def fitted(self, database: Database, numbers: Sequence[int], *, is_needed_again: bool) -> list[FittedGroup]:
        """These of its groups, under the weak prior."""
        key = encode(self)
        fits = {number: _fits.pop((key, number)) for number in numbers if (key, number) in _fits}
        if missing := [number for number in numbers if number not in fits]:
            names = [self.groups[number - self.first] for number in missing]
            for number, own in zip(
                missing, self.section.grouping(database).groups(names, self.starts, self.costs), strict=True
            ):
                fits[number] = fit_or_give_up(own, severity_cost=self.severity_cost, fleet=self.calendar)
        if is_needed_again:
            _fits.update({(key, number): fit for number, fit in fits.items()})
            while (
                len(_fits) > _MOST_FITS_HELD or sum(len(own.running) for own in _fits.values()) > _MOST_POSITIONS_HELD
            ):
                _fits.popitem(last=False)
        return [fits[number] for number in numbers]


class ToSample(NamedTuple):
    """The groups of a partition that the priors are learnt from."""

    partition: Partition
    numbers: list[int]


def _sample(database: Database, wanted: ToSample) -> Done[list[list[PriorEvidence]]]:
    return Done([*map(evidence_in, wanted.partition.fitted(database, wanted.numbers, is_needed_again=True))])


class ToProject(NamedTuple):
    """The groups of a partition that have assets in systems."""

    partition: Partition
    numbers: list[int]
    priors: FleetPriors
    members: list[str]


def _project(database: Database, wanted: ToProject) -> Done[list[tuple[str, float]]]:
    partition, members = wanted.partition, set(wanted.members)
    as_of, horizon = day_of(partition.section.facts.as_of), partition.calendar.horizon
    groups = map(wanted.priors.given_to, partition.fitted(database, wanted.numbers, is_needed_again=True))
    positions = chain.from_iterable(failures_ahead(group, as_of=as_of, horizon=horizon) for group in groups)
    return Done([(asset, failures) for asset, failures in positions if asset in members])


class ToAssess(NamedTuple):
    """A partition, with all that it takes from the rest of the fleet."""

    partition: Partition
    priors: FleetPriors
    credits: dict[str, RedundancyCredit]
    draws: int


class Assessed(NamedTuple):
    """What the stages that concern the whole fleet need of a partition. It writes the rest as rows."""

    reports: list[GroupReport]
    efforts: list[Effort]
    figures: Columns
    """See `figures_of`."""
    draws: Floats
    has_wear: bool


def _assess(database: Database, wanted: ToAssess) -> Done[Assessed]:
    partition = wanted.partition
    as_of, horizon = day_of(partition.section.facts.as_of), partition.calendar.horizon
    results = []
    for number, fit in enumerate(partition.fitted(database, partition.numbers, is_needed_again=False), partition.first):
        group = with_credits(wanted.priors.given_to(fit), wanted.credits)
        results.append(
            assess_or_give_up((number, group), as_of=as_of, horizon=horizon, draws=wanted.draws, keep=details_of)
        )
    positions = joined_columns([result.positions for result in results])
    draws = [result.risk_draws for result in results if result.risk_draws is not None]
    assessed = Assessed(
        reports=[GroupReport.of(result) for result in results],
        efforts=efforts_of([result.planned for result in results], periods_over(horizon), {}),
        figures=figures_of(positions),
        draws=np.concatenate([np.empty((wanted.draws, 0), np.float32), *draws], axis=1),
        has_wear=any(any(result.kept.wear) for result in results),
    )
    rows = _rows_of(results, positions)

    def write(session: Session, step: int) -> None:
        for table, columns in rows.items():
            insertion_by_column(session, Base.metadata.tables[table.__tablename__], columns, step=step).execute(session)

    return Done(assessed, write)


def _rows_of(results: Sequence[GroupResult], positions: Columns) -> dict[type[Base], Mapping[str, list[Any]]]:
    groups, details = [result.planned for result in results], [result.kept for result in results]
    places = np.arange(len(positions["asset"]))
    own_places = np.split(places, np.cumsum([len(group.states) for group in groups])[:-1])
    tasks = [
        due_columns(group.proposed, group.states, place=own) for group, own in zip(groups, own_places, strict=True)
    ]
    due = as_lists(joined_columns(tasks))
    return {
        PartitionGroup: {
            "number": [group.plan.number for group in groups],
            "plan": [group.plan.model_dump_json(ensure_ascii=True) for group in groups],
            "detail": [Encoded(own.detail) for own in details],
            "models": [Encoded(own.packed.shared) for own in details],
        },
        PartitionPosition: {
            **{COLUMN_NAMES.get(name, name): values for name, values in as_lists(positions).items()},
            "place": places.tolist(),
            "state": [row for own in details for row in own.packed.rows],
            "wear": [forecasts and Encoded(forecasts) for own in details for forecasts in own.wear],
        },
        PartitionTask: {name: due[name] for name in PartitionTask.__table__.c.keys() & due.keys()},
    }


class ToSimulate(NamedTuple):
    """A partition that has been assessed, by its step's id."""

    assessed: int
    setup: ForecastSetup


def _simulate(database: Database, wanted: ToSimulate) -> Done[Simulated]:
    with database.reading() as session:
        # In order of rank, as a stored plan gives them, so that its forecast can be made again.
        states = select(PartitionPosition.group, PartitionPosition.state).filter_by(step=wanted.assessed)
        rows = session.execute(states.order_by(PartitionPosition.group, *PartitionPosition.order_of_rank(session)))
        states_of = {number: [row.state for row in own] for number, own in groupby(rows, itemgetter(0))}
        shared = select(PartitionGroup.number, PartitionGroup.plan, cast(PartitionGroup.models, Text))
        stored = session.execute(shared.filter_by(step=wanted.assessed).order_by(PartitionGroup.number)).all()
    as_of = day_of(wanted.setup.as_of)
    groups = [
        unpack(GroupPlan.model_validate_json(plan), StoredModels.model_validate_json(models), states_of[number], as_of)
        for number, plan, models in stored
        if number in states_of
    ]
    return Done(simulate_groups(groups, wanted.setup, {}))


OUTLINE = Step("outline", ToOutline, Outlined, _outline)
SAMPLE = Step("sample", ToSample, list[list[PriorEvidence]], _sample)
PROJECT = Step("project", ToProject, list[tuple[str, float]], _project)
ASSESS = Step("assess", ToAssess, Assessed, _assess)
SIMULATE = Step("simulate", ToSimulate, Simulated, _simulate)
