"""An estimate of `limit-state` as the fields of a result, and in words."""

from typing import Any

from scipy.special import ndtri

from wearwise.common.wording import probability
from wearwise.reliability.uncertainty.estimates import Estimate
from wearwise.specs.simulation import Simulation


def result_fields(estimate: Estimate, seed: int, samples: int) -> dict[str, Any]:
    """The fields of the result that follow from its main estimate."""
    return {
        "failure_probability": estimate.probability or None,
        "low": estimate.low,
        "reliability_index": _index(estimate),
        "simulation": Simulation(seed=seed, replications=samples, standard_error=estimate.standard_error),
    }


def row_fields(estimate: Estimate) -> dict[str, Any]:
    """The probability and its standard error, which are null if no failure was seen."""
    seen = estimate.probability > 0
    return {"probability": estimate.probability or None, "standard_error": estimate.standard_error if seen else None}


def in_words(estimate: Estimate, samples: int, by: str = "") -> str:
    """The summary's first sentence. `by` is such as " by time 30"."""
    if not estimate.probability:
        return f"No failure was found{by}, so its chance is below {probability(estimate.high)}, with 95% confidence."
    if estimate.probability == 1:
        return f"Failure{by} is all but certain: all {samples:,} samples fail."
    return (
        f"The chance of failure{by} is {probability(estimate.probability)} (reliability index {_index(estimate):.2f})."
    )


def _index(estimate: Estimate) -> float | None:
    return 0.0 - float(ndtri(estimate.probability)) if 0 < estimate.probability < 1 else None
