"""What a schedule buys, period by period: failures, risk, health and backlog, each with its range."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.investment.doubt import DRAWS, GroupDoubt, doubt_of, estimates
from wearwise.planning.investment.items import Horizon, Item, tasks_of
from wearwise.planning.investment.layout import Layout, PlacedLot
from wearwise.planning.investment.lots import LotJob
from wearwise.planning.investment.result import Condition, ExpectedRange
from wearwise.planning.investment.trajectory import chance_poor, median_band
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly
from wearwise.reliability.scheduling.arcs import along
from wearwise.reliability.scheduling.investment import FAILURES, RISK, Investment


class Outcomes(NamedTuple):
    """Those of one schedule. Its times are today and the end of each period."""

    conditions: list[Condition]
    failures: Sequence[ExpectedRange]
    """By period, as is the next."""
    risk: Sequence[ExpectedRange]
    bands: Ints
    """By time and project: the band of its worst item, or 0 where none is known."""
    poor_today: list[tuple[Item, int]]
    """Each such item, with its project."""


class Assessor:
    """Works out the outcomes of any schedule, with the same draws for all."""

    def __init__(self, layout: Layout, investment: Investment, horizon: Horizon) -> None:
        self._layout, self._investment = layout, investment
        self._lots: dict[int, list[PlacedLot]] = defaultdict(list)
        for placed in layout.lots:
            self._lots[placed.items[0].plan.number].append(placed)
        group_of = np.array([project.leader.plan.number for project in layout.projects])
        self._projects = {number: np.flatnonzero(group_of == number) for number in self._lots}

        # The groups that matter most are simulated most.
        idle = np.zeros((investment.periods, investment.count), int)
        totals = floats([along(investment, idle, measure).sum(axis=0) for measure in (FAILURES, RISK)])
        shares = (totals / np.maximum(totals.sum(axis=1, keepdims=True), 1e-300)).max(axis=0)
        self._doubts: dict[int, GroupDoubt] = {}
        for number, lots in self._lots.items():
            model, programme = tasks_of([item for placed in lots for item in placed.items], standing=False)
            share = float(shares[self._projects[number]].sum())
            failures = float(totals[0, self._projects[number]].sum()) / investment.periods
            self._doubts[number] = doubt_of(
                model, programme, horizon.periods, failures=failures, share=share, seed=number
            )

    @quietly
    def outcomes(self, schedule: Ints) -> Outcomes:
        """Of a schedule of the investment."""
        layout, times = self._layout, len(schedule) + 1
        by_item = [along(self._investment, schedule, measure) for measure in (FAILURES, RISK)]
        failure_draws, poor_draws = np.zeros((2, DRAWS, times - 1)), np.zeros((3, DRAWS, times))
        in_bands, backlog = np.zeros((2, 5, times)), np.zeros(times)
        bands, poor_today = np.zeros((len(layout.projects), times), np.int8), []
        for number, lots in self._lots.items():
            doubt = self._doubts[number]
            # At the low end of the doubt, as expected, and at the high end: the count, size and cost of what is poor.
            poor = np.zeros((3, 3, times))
            for placed in lots:
                jobs = _jobs_in(placed, layout, schedule)
                weights = floats([np.ones(len(placed.items)), placed.sizes, placed.replacement_cost])
                health = placed.lot.health_under(jobs)
                low, high = (placed.lot.health_under(jobs, end) if end != 1 else health for end in doubt.ends.tolist())
                poor += [weights @ chance_poor(own).T for own in (low, health, high)]
                in_bands += np.moveaxis(health @ weights[:2].T, -1, 0)
                np.maximum.at(bands, placed.project, median_band(health).T.astype(np.int8))
                is_poor = np.flatnonzero(chance_poor(health)[0] > 0.5).tolist()
                poor_today += [(placed.items[place], int(placed.project[place])) for place in is_poor]
            drawn = floats([doubt.between(*poor[:, amount]) for amount in range(3)])
            poor_draws += drawn
            backlog += poor[1, 2]
            factors = doubt.by_period
            if all(placed.lot.untreated.stays_failed.mean() > 0.5 for placed in lots):
                # Its failures are the units that are past their limit, however long ago they got there.
                factors = np.nan_to_num(drawn[0] / poor[1, 0], nan=1, posinf=1)[:, 1:]
            failure_draws += [factors * own[:, self._projects[number]].sum(axis=1) for own in by_item]

        failures, risk = (estimates(own.sum(axis=1), drawn) for own, drawn in zip(by_item, failure_draws, strict=True))
        conditions = _conditions(in_bands, backlog, poor_draws, has_sizes=bool(layout.total_size))
        return Outcomes(conditions, failures, risk, bands.T.astype(int), poor_today)


def _jobs_in(placed: PlacedLot, layout: Layout, schedule: Ints) -> list[LotJob]:
    periods, places = np.nonzero(schedule[:, placed.project])
    projects = placed.project[places]
    names = layout.treatment_names[schedule[periods, projects] - 1, projects]
    return list(map(LotJob, periods.tolist(), places.tolist(), names.tolist()))


def _conditions(in_bands: Floats, backlog: Floats, poor_draws: Floats, *, has_sizes: bool) -> list[Condition]:
    """`in_bands` is the count and the size, by band and time. A share is of what has a band today."""
    known = np.maximum(in_bands[:, :, :1].sum(axis=1, keepdims=True), 1e-300)
    shares, share_draws = in_bands / known, np.minimum(poor_draws[:2] / known, 1)
    by_count, by_size = (estimates(chance_poor(own), drawn) for own, drawn in zip(shares, share_draws, strict=True))
    return [
        Condition(
            health=shares[0, :, time].tolist(),
            health_by_size=shares[1, :, time].tolist() if has_sizes else None,
            poor_share=by_count[time],
            poor_share_by_size=by_size[time] if has_sizes else None,
            backlog=cost,
        )
        for time, cost in enumerate(estimates(backlog, poor_draws[2]))
    ]
