"""The examples of `grouped-defects`. Their lifetimes and costs are invented."""

from typing import Any


def _weibull(shape: float, scale: float) -> dict[str, Any]:
    return {"family": "weibull", "shape": shape, "scale": scale}


EXAMPLES: dict[str, dict[str, Any]] = {
    "Eight roof fans that need a crane, in months": {
        "components": [
            {
                "name": "Fans",
                "count": 8,
                "time_to_degraded": _weibull(2, 80),
                "time_to_failure_degraded": _weibull(2, 14),
                "repair_cost": 500,
                "failure_cost": 6000,
                "degraded_deadline": 1,
            }
        ],
        "inspections": [{"name": "Round", "interval": 3, "cost": 150}],
        "visit_cost": 2000,
        "years": 15,
        "year_length": 12,
        "alternatives": [
            {"name": "Inspect monthly", "interval": 1},
            {"name": "Inspect twice a year", "interval": 6},
            {"name": "Fix within 3 months", "degraded_deadline": 3},
        ],
        "replications": 1000,
    },
    "Overhead line on 53 structures, in days": {
        "components": [
            {
                "name": "Insulators",
                "count": 53,
                "time_to_degraded": _weibull(3, 20_000),
                "time_to_severe": _weibull(2, 2500),
                "time_to_failure_good": {"family": "exponential", "rate": 2e-6},
                "time_to_failure_degraded": _weibull(1.5, 9000),
                "time_to_failure_severe": _weibull(1.5, 400),
                "repair_cost": 600,
                "failure_cost": 40_000,
                "failure_cost_sd": 60_000,
                "degraded_deadline": 730,
                "severe_deadline": 7,
            },
            {
                "name": "Registration arms",
                "count": 53,
                "time_to_degraded": _weibull(3.5, 22_000),
                "time_to_failure_degraded": _weibull(2, 3500),
                "revealed_by": ["High level"],
                "repair_cost": 900,
                "failure_cost": 90_000,
                "failure_cost_sd": 150_000,
                "degraded_deadline": 365,
            },
        ],
        "inspections": [
            {"name": "Walking", "interval": 28, "cost": 120, "reach_after_failure": 13},
            {"name": "High level", "interval": 730, "cost": 5000, "reach_after_repair": 1},
        ],
        "visit_cost": 4000,
        "years": 40,
        "year_length": 365,
        "alternatives": [
            {"name": "Walk less, fix sooner", "inspection": "Walking", "interval": 56},
            {"name": "Walk less, fix sooner", "component": "Registration arms", "degraded_deadline": 90},
        ],
        "replications": 300,
    },
}
