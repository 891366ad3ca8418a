"""The examples of `delay-time-inspection`."""

from typing import Any

_BEARING = {
    "time_to_defect": {"family": "weibull", "shape": 2, "scale": 10},
    "delay": {"family": "weibull", "shape": 3, "scale": 1.5},
    "inspection_cost": 20,
    "preventive_cost": 300,
    "failure_cost": 4000,
}


def _forklifts(inspection_time: float = 2, **changes: Any) -> dict[str, Any]:
    return {
        "defects": "stream",
        "time_to_defect": {"family": "exponential", "rate": 0.017155},
        "delay": {"family": "exponential", "rate": 0.017155},
        "inspection_cost": 250,
        "preventive_cost": 1500,
        "failure_cost": 2500,
        "durations": {"inspection": inspection_time, "failure": 6.5},
    } | changes


def _graded(effectiveness: float) -> dict[str, Any]:
    good, slight, bad = ({"family": "weibull", "shape": 2, "scale": scale} for scale in (2, 3.003003, 4))
    return {
        "time_to_defect": good,
        "minor_stage": {"duration": slight, "repair_cost": 500, "effectiveness": effectiveness},
        "delay": bad,
        "inspection_cost": 100,
        "preventive_cost": 800,
        "failure_cost": 2000,
        "evaluate_at": [3],
    }


EXAMPLES: dict[str, dict[str, Any]] = {
    "A bearing that grows noisy before it fails": _BEARING,
    "Forklifts, in which defects keep arising": _forklifts(evaluate_at=[45, 61]),
    "Graded defects: a minor repair leaves it as new": _graded(1),
    "The bearing, where inspections miss one defect in four": _BEARING | {"detection_probability": 0.75},
    "Arts, example 5.2: failures get minimal repairs": {
        "time_to_defect": {"family": "exponential", "rate": 0.5},
        "delay": {"family": "exponential", "rate": 4},
        "inspection_cost": 5,
        "preventive_cost": 100,
        "failure_cost": 175,
        "on_failure": "minimal_repair",
        "repair_cost": 85,
    },
    "Graded defects: a minor repair takes off 90% of the age": _graded(0.9),
    "Graded defects: a minor repair takes off 80% of the age": _graded(0.8),
    "Forklifts: least downtime, with inspections of 1 hour": _forklifts(1, objective="availability"),
    "Forklifts: least downtime, with inspections of 5 hours": _forklifts(5, objective="availability"),
    "Forklifts: inspections at 130": _forklifts(inspection_cost=130),
    "Forklifts: defects put right at 2,000": _forklifts(preventive_cost=2000),
}
