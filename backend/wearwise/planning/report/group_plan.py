"""Putting a group's fits, advice and risks together as its part of the plan."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearwise.common.wording import joined
from wearwise.domain.calendar import date_of
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.history.attributes import value_of
from wearwise.planning.notices import GroupNote, notice
from wearwise.planning.report.calendar import calendar_effects, last_year_of
from wearwise.planning.report.condition import wear_model
from wearwise.planning.report.hidden import hidden_function
from wearwise.planning.report.inspections import inspection_plan
from wearwise.planning.report.lifetimes import typical_lifetime
from wearwise.planning.report.modes import failure_modes
from wearwise.planning.report.sizes import costs_by_size
from wearwise.planning.results.appraisal import appraisal_of
from wearwise.planning.results.risks import Risks
from wearwise.planning.schemas.plan import Belief, Effect, GroupPlan, Level, Trend
from wearwise.planning.schemas.track_record import TrackRecord
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.point_estimate import repair_effect_of
from wearwise.reliability.lifetimes.points import FAMILIES
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.recurrence.trend import Recurrences, laplace_test

_MOST_LEVELS_LISTED = 8


def group_plan(
    number: int,
    case: Case,
    explanation: Explanation,
    risks: Risks,
    failures_range: tuple[int, int] | None,
    notes: Sequence[GroupNote],
    track_record: TrackRecord | None,
) -> GroupPlan:
    """`number` is the group's place in the plan."""
    selection, group = case.selection, case.selection.group
    history, fits = group.history, group.point_fits
    name = joined(history.asset_class, history.component)
    mechanisms = [mechanism for cohort in selection.model.cohorts() for mechanism in cohort.model.mechanisms]
    plan = GroupPlan(
        number=number,
        asset_class=history.asset_class,
        component=history.component,
        positions=len(group.in_service),
        failures=history.failures,
        repairs=history.count("repair"),
        preventive_renewals=history.count("preventive"),
        lifetime=fits.main.value if fits.main else None,
        life_fit=fits.life.summary() if fits.life else None,
        repair_fit=fits.repairs.summary() if fits.repairs else None,
        repair_effect=repair_effect_of(group),
        mechanisms=list(dict.fromkeys(mechanism.kind for mechanism in mechanisms)),
        belief=_posterior_summary(group),
        effects=[effect for hazard in group.hazards for effect in _effects(group, hazard)],
        calendar=calendar_effects(group),
        records_from=date_of(history.records_from) if np.isfinite(history.records_from) else None,
        track_record=track_record,
        last_year=last_year_of(group, case.as_of),
        modes=failure_modes(group) if selection.model.models or group.hazards else [],
        trend=_trend(group),
        wear=[wear_model(measure) for measure in selection.wear.measures] if selection.wear else [],
        inspection=inspection_plan(selection.defects, case.defect_costs) if selection.defects else None,
        hidden=selection.hidden and hidden_function(selection.hidden, case.finding_advice, explanation.advice),
        positions_by_condition=int(selection.by_condition.sum()),
        constraint=group.constraint,
        use_per_day=history.use_per_day,
        costs=group.costs.model_copy(update={"by_size": costs_by_size(group)}),
        advice=explanation.advice,
        analysis=explanation.analysis,
        expected_failures=_total(risks.expected_failures),
        failures_range=failures_range,
        risk=_total(risks.risk),
        rough=any(note.makes_rough for note in notes),
        notes=[note.text for note in notes],
        notices=[notice(note.code, note.text, [name]) for note in notes],
    )
    return plan.model_copy(
        update={"appraisal": appraisal_of(plan), "typical_lifetime": typical_lifetime(plan, selection.model.commonest)}
    )


def recurrences_of(group: FittedGroup) -> Recurrences | None:
    """A group's repairs at known ages, each life being a unit. None where it has none."""
    if not group.point_fits.repairs:
        return None
    lives = group.history.lives
    is_aged = lives.age_known | group.point_fits.ages_assumed
    if not (is_kept := is_aged[lives.repaired]).any():
        return None
    unit = (np.cumsum(is_aged) - 1)[lives.repaired[is_kept]]
    entry, end = lives.entry[is_aged], lives.end[is_aged]
    if not np.all(end[unit] > entry[unit]):
        return None
    # A repair on the very day that the records begin is within them.
    entry = np.nextafter(entry, -1)
    return Recurrences(entry, end, lives.repair_ages[is_kept], unit, group.history.life_sizes[is_aged])


def _total(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.sum()) if len(known) else None


def _trend(group: FittedGroup) -> Trend | None:
    if (repairs := recurrences_of(group)) is None:
        return None
    statistic, p_value = laplace_test(repairs)
    return Trend(statistic=statistic, p_value=p_value)


def _posterior_summary(group: FittedGroup) -> Belief | None:
    if (main := group.main) is None:
        return None
    posterior = main.imperfect.posterior if main.imperfect else main.posterior
    points = posterior.points
    return Belief.model_validate(
        {
            "of": "failure" if main.ends_lives else "repair",
            "chance_of_wear_out": min(posterior.chance_of_wear_out, 1),
            "shape_range": np.exp(posterior.range_of(points.log_shape)).tolist(),
            "median_life_range": np.exp(posterior.range_of(points.log_median)).tolist(),
            "families": {name: posterior.weights @ (points.family == code) for code, name in enumerate(FAMILIES)},
            "related_groups": main.related_groups,
            "forecast_shape": main.model.shape.item() if main.model else None,
            "forecast_scale": main.model.scale.item() if main.model else None,
        }
    )


def _effects(group: FittedGroup, hazard: Hazard) -> Iterator[Effect]:
    """For each attribute that matters: its commonest values or, of many, some from across their range."""
    for attribute, log_factors in hazard.regression.effects.items() if hazard.regression else ():
        distinct, example, counts = np.unique(np.round(log_factors, 9), return_index=True, return_counts=True)
        shown = np.argsort(-counts, kind="stable")[:_MOST_LEVELS_LISTED]
        if len(distinct) > 3 * _MOST_LEVELS_LISTED:
            shown = np.linspace(0, len(distinct) - 1, _MOST_LEVELS_LISTED).round().astype(int)
        levels = [
            Level(
                example=value_of(group.history.assets[example[level]], attribute),
                factor=np.exp(distinct[level]),
                positions=counts[level],
            )
            for level in sorted(shown, reverse=True)
        ]
        yield Effect(attribute=attribute, on="failure" if hazard.ends_lives else "repair", levels=levels)
