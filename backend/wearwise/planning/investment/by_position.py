"""The health of single positions under an investment plan's work."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.investment.lots import POSITIONS_AT_ONCE, Lot, LotJob
from wearwise.planning.investment.request import REPLACE, InvestmentRequest, Treatment
from wearwise.planning.investment.result import AssetJob
from wearwise.planning.investment.trajectory import Grid, median_band
from wearwise.planning.investment.treatments import Offer, offers_for
from wearwise.planning.results.planned_group import PlannedGroup, Position
from wearwise.reliability.numerics.arrays import Ints

Place = tuple[str, str | None, str | None]
"""A position's asset, component and component position."""


def health_of_positions(
    planned: PlannedGroup,
    positions: Sequence[Position],
    request: InvestmentRequest,
    work: Mapping[Place, Sequence[AssetJob]],
) -> Iterator[Ints]:
    """For each position: its median band today and at the end of each period, or 0 where that is not known."""
    grid = Grid.of(Periods(request.period_count, request.period_days))
    # Standing work is a plain replacement, whatever treatments are listed. No asset is needed, as nothing is priced.
    plain = Offer(Treatment(name=REPLACE), planned.model, [], as_newest=False)
    offers = [plain, *offers_for(planned.plan, planned.model, [], request)]
    for first in range(0, len(positions), POSITIONS_AT_ONCE):
        rows = np.arange(first, min(first + POSITIONS_AT_ONCE, len(positions)))
        jobs = [
            LotJob(job.period - 1, place, job.treatment)
            for place, own in enumerate(positions[first : first + len(rows)])
            for job in work.get((own.asset, own.component, own.component_position), ())
        ]
        yield from median_band(Lot(planned.model.take(rows), NO_TASKS, offers, rows, grid).health_under(jobs)).T
