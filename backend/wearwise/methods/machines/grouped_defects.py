"""The method `grouped-defects`: the whole-life cost of inspections, repair deadlines and shared visits."""

from bisect import bisect_right
from typing import Any

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, listed, some
from wearwise.methods.machines.grouped_defects_examples import EXAMPLES
from wearwise.methods.machines.grouped_defects_result import (
    AreaCosts,
    AreaYear,
    GroupedDefectsResult,
    RegimeCost,
    TypeFigures,
    Verdict,
    grouped_defects_charts,
)
from wearwise.methods.machines.grouped_defects_schema import CURRENT, FEWEST_REPLICATIONS, GroupedDefectsInput
from wearwise.methods.shared.sources import paper_on
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.simulation import estimate_mean
from wearwise.reliability.systems.grouped_defects.costing import (
    Comparison,
    Effort,
    Outcome,
    compare_regimes,
    difference,
)
from wearwise.reliability.systems.grouped_defects.simulation import Area
from wearwise.specs.declaration import Method
from wearwise.specs.simulation import Simulation

_USUAL_REPLICATIONS = 2000
_MOST_SECONDS = 30.0
_FEW_FAILURES = 20
_NOTABLE_SHARE = 0.02
_ALL_YEARS = slice(None)


def grouped_defects(request: GroupedDefectsInput) -> GroupedDefectsResult:
    """Simulates the current regime and its alternatives on the same lives, and compares their costs."""
    area, regimes = request.area(), request.regimes()
    replications = _replications(request, Effort.of(area), len(regimes))
    comparison = compare_regimes(area, list(regimes.values()), replications=replications, seed=request.seed)
    outcomes = dict(zip(regimes, comparison.outcomes, strict=True))
    rows = [_regime_cost(area, name, outcomes) for name in outcomes]
    current = rows[0]
    return GroupedDefectsResult(
        summary=_summary(area, rows, outcomes),
        warnings=[*_input_warnings(request), *_noise_warnings(request, rows, outcomes)],
        yearly_cost=current.yearly_cost,
        total_cost=current.yearly_cost * area.years,
        costs=current.costs,
        regimes=rows,
        components=_types(request, outcomes[CURRENT], _ALL_YEARS),
        years=_years(request, area, comparison),
        simulation=Simulation(seed=request.seed, replications=replications, standard_error=current.standard_error),
    )


def _replications(request: GroupedDefectsInput, effort: Effort, regimes: int) -> int:
    wanted = request.replications or _USUAL_REPLICATIONS
    affordable = bisect_right(range(1, wanted + 1), _MOST_SECONDS, key=lambda count: effort.seconds(count, regimes))
    if affordable < FEWEST_REPLICATIONS:
        raise InputError(
            f"There are about {figure(float(f'{effort.lives:.2g}'))} defects and failures in one replication, which is "
            "too many. Use fewer years, components or alternatives, and check that year_length is in the "
            "lifetimes' unit."
        )
    if request.replications and affordable < wanted:
        raise InputError(f"replications: there is time for at most {affordable:,}. Or use fewer years or alternatives.")
    return affordable


def _costs(area: Area, outcome: Outcome, years: slice) -> AreaCosts:
    mean = outcome.mean
    return AreaCosts(
        inspections=outcome.inspection_costs[years].mean(),
        visits=mean.visits[years].mean(axis=0).sum() * area.visit_cost,
        repairs=mean.repairs[years].mean(axis=0) @ [kind.repair_cost for kind in area.types],
        failures=mean.failures[years].mean(axis=0) @ [kind.failure_cost for kind in area.types],
    )


def _types(request: GroupedDefectsInput, outcome: Outcome, years: slice) -> list[TypeFigures]:
    means = np.mean(floats(outcome.mean)[:, years], axis=1).T.tolist()
    return [
        TypeFigures(
            name=kind.name,
            cost=repairs * kind.repair_cost + failures * kind.failure_cost + visits * request.visit_cost,
            repairs=repairs,
            failures=failures,
            visits=visits,
            share_degraded=time_degraded / (kind.count * request.year_length),
        )
        for kind, (repairs, failures, visits, time_degraded, _) in zip(request.components, means, strict=True)
    ]


def _years(request: GroupedDefectsInput, area: Area, comparison: Comparison) -> list[AreaYear]:
    outcome, rows = comparison.outcomes[0], []
    for year, (lower, median, upper) in enumerate(comparison.cumulative_quartiles.T):
        costs = _costs(area, outcome, slice(year, year + 1))
        row = AreaYear(
            year=year + 1,
            cost=sum(cost for _, cost in costs),
            failures=outcome.mean.failures[year].sum(),
            visits=outcome.mean.visits[year].sum(),
            cumulative_lower_quartile=lower,
            cumulative_median=median,
            cumulative_upper_quartile=upper,
            costs=costs,
            components=_types(request, outcome, slice(year, year + 1)),
        )
        rows.append(row)
    return rows


def _compared(area: Area, outcomes: dict[str, Outcome], name: str, other: str) -> tuple[float, float]:
    """One regime's extra cost a year over another's, and its margin: at 95%, shared among the alternatives."""
    extra, standard_error = difference(area, outcomes[name], outcomes[other])
    rounding = 1e-12 * float(outcomes[CURRENT].totals.mean()) / area.years
    return extra, standard_error * float(special.ndtri(1 - 0.025 / (len(outcomes) - 1))) + rounding


def _regime_cost(area: Area, name: str, outcomes: dict[str, Outcome]) -> RegimeCost:
    outcome = outcomes[name]
    against: dict[str, Any] = {"difference": None, "margin": None, "verdict": "current"}
    if name != CURRENT:
        extra, margin = _compared(area, outcomes, name, CURRENT)
        verdict: Verdict = "within-the-noise" if abs(extra) <= margin else "cheaper" if extra < 0 else "dearer"
        against = {"difference": extra, "margin": margin, "verdict": verdict}
    yearly = estimate_mean(outcome.totals / area.years)
    return RegimeCost(
        name=name,
        yearly_cost=float(yearly.mean),
        standard_error=float(yearly.standard_error),
        failures=outcome.mean.failures.sum() / area.years,
        visits=outcome.mean.visits.sum() / area.years,
        defects_left=outcome.mean.defects_left[-1].sum(),
        costs=_costs(area, outcome, _ALL_YEARS),
        **against,
    )


def _about(value: float, digits: int = 3) -> str:
    return figure(float(f"{value:.{digits}g}"), digits)


def _clearly_cheapest(rows: list[RegimeCost]) -> RegimeCost | None:
    return min((row for row in rows if row.verdict == "cheaper"), key=lambda row: row.yearly_cost, default=None)


def _summary(area: Area, rows: list[RegimeCost], outcomes: dict[str, Outcome]) -> str:
    current, *others = rows
    opening = (
        f"Over {counted(area.years, 'year')} from new, the current regime costs about {_about(current.yearly_cost)} a "
        f"year, with {_about(current.failures, 2)} failures and {_about(current.visits, 2)} visits a year."
    )
    if not others:
        return opening
    if not (best := _clearly_cheapest(others)):
        if close := [f"“{row.name}”" for row in others if row.verdict == "within-the-noise"]:
            return (
                f"{opening} No alternative is clearly cheaper. For {listed(close)}, the difference is within the noise."
            )
        return f"{opening} Every alternative costs more."
    saving = (
        f"“{best.name}” saves {_about(-(best.difference or 0))} ± {_about(best.margin or 0, 2)} a year, and has "
        f"{_about(best.failures, 2)} failures a year."
    )
    gaps = {row.name: _compared(area, outcomes, row.name, best.name) for row in others if row is not best}
    if close := [f"“{name}”" for name, (extra, margin) in gaps.items() if extra <= margin]:
        return f"{opening} {saving} Its lead over {listed(close)} is within the noise."
    return f"{opening} {saving}"


def _input_warnings(request: GroupedDefectsInput) -> list[str]:
    horizon = request.years * request.year_length
    in_use = {
        inspection.name
        for inspection in request.inspections
        if (inspection.interval or np.inf) <= horizon
        or inspection.reach_after_repair is not None
        or inspection.reach_after_failure is not None
    }
    unseen = [
        kind.name
        for kind in request.components
        if not (in_use if kind.revealed_by is None else in_use.intersection(kind.revealed_by))
    ]
    if not unseen:
        return []
    return [f"No inspection within the horizon finds the defects of {some(unseen)}, so they run to failure."]


def _noise_warnings(request: GroupedDefectsInput, rows: list[RegimeCost], outcomes: dict[str, Outcome]) -> list[str]:
    warnings = []
    current = outcomes[CURRENT]
    rare = [
        kind.name
        for kind, failures in zip(request.components, current.mean.failures.sum(axis=0), strict=True)
        if failures * len(current.totals) < _FEW_FAILURES
        and _FEW_FAILURES * kind.failure_cost > _NOTABLE_SHARE * current.totals.sum()
    ]
    if rare:
        warnings.append(
            f"Fewer than {_FEW_FAILURES} failures of {some(rare)} came up in all the replications, so their cost is "
            "less sure than the standard error says. Use more replications, and check the length of a year."
        )
    if best := _clearly_cheapest(rows):
        extra_left = outcomes[best.name].mean.defects_left[-1] - current.mean.defects_left[-1]
        put_off = extra_left @ [kind.repair_cost for kind in request.components] / request.years
        if put_off > -(best.difference or 0) / 4:
            warnings.append(
                f"“{best.name}” leaves {_about(extra_left.sum(), 2)} more defects at the end, which are not costed. "
                f"Their repair would take {_about(put_off, 2)} a year off its saving. Try more years."
            )
    return warnings


METHOD = Method(
    name="grouped-defects",
    title="Defect deadlines and shared visits",
    question="What do inspections and repair deadlines cost each year, where repairs can share a visit?",
    input_type=GroupedDefectsInput,
    result_type=GroupedDefectsResult,
    function=grouped_defects,
    charts=grouped_defects_charts,
    sources=[paper_on("a Petri net model of railway overhead line equipment")],
    examples=EXAMPLES,
)
