"""Generated fleets with several failure modes, and their worksheets."""

import math
from dataclasses import replace

import numpy as np

from tests.support.fleets import at, event, pump
from wearwise.domain.records import CostRow, Records
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.assessment import as_approved, assess
from wearwise.planning.worksheets.contradictions import contradictions
from wearwise.planning.worksheets.prefill import prefill
from wearwise.planning.worksheets.scope import evidence_for

YEAR = 365.25
UNTIL = 5000
SEAL = CostRow("pump", "seal", preventive_cost=1000, failure_cost=8000)
WORN_AND_RANDOM = {"worn": (3, 900), "dry": (1, 3000)}


def seal_events(random, asset, modes, *, start, until, interval=math.inf):
    """Each of the `modes` is a Weibull shape and scale, and the first to come ends the life."""
    day = start
    while True:
        life, mode = min((scale * random.weibull(shape), mode) for mode, (shape, scale) in modes.items())
        if (day := day + min(life, interval)) >= until:
            return
        is_failure = life < interval
        yield event(
            asset, day, "failure" if is_failure else "preventive", component="seal", mode=mode * is_failure or None
        )


def seals(modes=WORN_AND_RANDOM, *, seed=0, units=100, until=UNTIL, interval=math.inf, costs=SEAL, tasks=()):
    random = np.random.default_rng(seed)
    starts = random.integers(0, 1000, units).tolist()
    assets = [pump(f"P{number}", start) for number, start in enumerate(starts)]
    events = [
        own
        for asset, start in zip(assets, starts, strict=True)
        for own in seal_events(random, asset.asset, modes, start=start, until=until, interval=interval)
    ]
    return Records(assets, events, [costs], tasks=tasks)


def scope_of(records, asset=None, *, as_of=UNTIL):
    day = at(as_of).date()
    return evidence_for(sort_into_groups(records, PlanRequest(as_of=day), today=day), "pump", asset)


def edited(scope, **changes):
    """The prefilled rows, with these fields changed for each mode. A mode that has no row gets one."""
    rows = {row.mode: row.model_dump() for row in prefill(scope)}
    for mode, fields in changes.items():
        rows[mode] = rows.get(mode, {"key": mode, "mode": mode, "consequence": "operational"}) | fields
    return [ModeRow(**fields) for fields in rows.values()]


def by_mode(scope, **changes):
    rows = edited(scope, **changes)
    return {row.mode: assessment for row, assessment in zip(rows, assess(scope, rows), strict=True)}


def option(assessment, policy):
    return next(own for own in assessment.options if own.policy == policy)


def flags(records, later_modes, *, seed=0, days=730, **changes):
    """Approves a sheet, and follows its replacements for so many days under the `later_modes`."""
    before = scope_of(records)
    rows = edited(before, **changes)
    then = assess(before, rows)
    interval = min((own.chosen.interval_days or np.inf for own in then if own.chosen), default=np.inf)
    random, events = np.random.default_rng(seed), list(records.events)
    for asset in records.assets:
        events.append(event(asset.asset, UNTIL + 1, "preventive", component="seal"))
        events += seal_events(random, asset.asset, later_modes, start=UNTIL + 1, until=UNTIL + days, interval=interval)
    now = assess(scope_of(replace(records, events=events), as_of=UNTIL + days), as_approved(rows, then))
    mode_of = {row.key: row.mode for row in rows}
    return {mode_of[key]: " ".join(texts) for key, texts in contradictions(rows, then, now).items()}
