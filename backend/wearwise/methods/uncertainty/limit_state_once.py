"""`limit-state` with no horizon."""

import numpy as np

from wearwise.common.wording import probability
from wearwise.methods.uncertainty.limit_state_figures import in_words, result_fields, row_fields
from wearwise.methods.uncertainty.limit_state_schema import (
    ESTIMATORS,
    EstimatorFigure,
    LimitStateInput,
    LimitStateResult,
    VariableImportance,
)
from wearwise.reliability.uncertainty.estimates import Estimate
from wearwise.reliability.uncertainty.failure_probability import (
    Assessment,
    assess,
)
from wearwise.reliability.uncertainty.limit_states import LimitState


def at_one_time(
    request: LimitStateInput, state: LimitState, samples: int, random: np.random.Generator
) -> tuple[Estimate, LimitStateResult]:
    """The estimate, and the result that gives it with the cross-check and each variable's importance."""
    assessment = assess(state, samples, request.line_count, random)
    estimate = assessment.estimates[assessment.chosen]
    variables = _importances(state, assessment)
    regions = None if assessment.shares is None or assessment.mostly_fails else int((assessment.shares >= 0.01).sum())
    summary = in_words(estimate, samples)
    if request.alert_level:
        side = "above" if estimate.low > request.alert_level else "within"
        side = "too close to tell from" if estimate.low <= request.alert_level < estimate.high else side
        summary += f" That is {side} the alert level of {probability(request.alert_level)}."
    if len(variables) > 1 and variables[0].importance > variables[1].importance + 0.01:
        summary += f" The scatter of {variables[0].name} matters most."
    margins = state.margins(random.standard_normal((min(samples, 20_000), state.dimension)))
    finite = margins[np.isfinite(margins)]
    return estimate, LimitStateResult(
        summary=summary,
        high=estimate.high,
        warnings=_doubts(assessment, regions),
        estimator=assessment.chosen,
        failure_regions=regions,
        variables=variables,
        estimates=[
            EstimatorFigure(estimator=name, samples=assessment.samples[name], **row_fields(each))
            for name, each in reversed(assessment.estimates.items())
        ],
        margin_percentiles=np.percentile(finite, range(1, 100), method="lower").tolist() if len(finite) else [],
        by_time=[],
        curve=[],
        median_margin=state.median_margin(),
        **result_fields(estimate, request.seed, samples),
    )


def _importances(state: LimitState, assessment: Assessment) -> list[VariableImportance]:
    if assessment.shares is None or assessment.mostly_fails:
        return []
    points = assessment.design_points
    # With correlations, the slope in each variable's own score does not depend on the variables' order.
    slopes = points if state.mixing is None else np.linalg.solve(state.mixing.T, points.T).T
    cosines = slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
    main = assessment.shares.argmax()
    values = state.values(np.stack([np.zeros(state.dimension), points[main]]))
    rows = [
        VariableImportance(
            name=name,
            importance=round(assessment.shares @ cosines[:, column] ** 2, 4),
            direction=round(cosines[main, column], 3) + 0.0,
            median=values[name][0, 0],
            design_value=values[name][1, 0],
        )
        for column, name in enumerate(state.variables)
    ]
    return sorted(rows, key=lambda row: -row.importance)


def _doubts(assessment: Assessment, regions: int | None) -> list[str]:
    warnings = []
    if assessment.doubted:
        warnings.append(
            f"The figure is by {ESTIMATORS[assessment.chosen]}. The one by {ESTIMATORS[assessment.doubted]} differs "
            "by more than their errors explain, most likely because it missed one of the ways to fail."
        )
    if regions and regions > 1:
        warnings.append(
            f"There are {regions} separate ways to fail, and all are counted. The table shows the likeliest."
        )
    return warnings
