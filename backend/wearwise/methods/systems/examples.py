"""The examples of `system-reliability` and `reliability-allocation`."""

from typing import Any

_Json = dict[str, Any]


def _gate(gate: str, *inputs: str | _Json, **options: Any) -> _Json:
    return {"gate": gate, **options, "inputs": list(inputs)}


def _parts(lifetime: _Json, *names: str, **options: Any) -> list[_Json]:
    return [{"name": name, "lifetime": dict(lifetime), **options} for name in names]


def _weibull(shape: float, scale: float) -> _Json:
    return {"family": "weibull", "shape": shape, "scale": scale}


def _steady(rate: float) -> _Json:
    return {"family": "exponential", "rate": rate}


def _lognormal(sigma: float) -> _Json:
    return {"family": "lognormal", "mu": 15, "sigma": sigma}


def _two_spares(a: _Json, b: tuple[float, float], c: _Json, d: float) -> _Json:
    return {
        "structure": _gate("priority-and", _gate("standby", "A", "B"), _gate("standby", "C", "D")),
        "parts": [
            *_parts(a, "A"),
            *_parts(_steady(b[1]), "B", dormant_lifetime=_steady(b[0])),
            *_parts(c, "C"),
            *_parts(_steady(d), "D"),
        ],
        "times": [100, 200, 300, 400, 500],
        "replications": 262_144,
    }


_FANS = ("Fan 1", "Fan 2", "Fan 3")
_SENSORS = ("Sensor 1", "Sensor 2", "Sensor 3")
_VALVES = ("Valve A", "Valve B")
_GENERATORS = ("Generator 1", "Generator 2", "Generator 3")
_NO_START = _gate("or", "Switch", "Sensor", _gate("standby", "Supply 1", "Supply 2"), name="Cannot start C")

EXAMPLES: dict[str, _Json] = {
    "A cooling loop": {
        "structure": _gate(
            "series", "Valve", _gate("parallel", "Pump A", "Pump B"), _gate("k-out-of-n", *_FANS, k=2, name="Cooler")
        ),
        "parts": [
            *_parts(_steady(0.0001), "Valve", repair_time=1),
            *_parts(_weibull(2.5, 900), "Pump A", "Pump B", repair_time=7),
            *_parts(_weibull(1.8, 1500), *_FANS, repair_time=3),
        ],
        "times": [365],
    },
    "Two pumps share a spare": {
        "structure": _gate("series", _gate("standby", "Feed", "Spare"), _gate("standby", "Return", "Spare")),
        "parts": [
            *_parts(_weibull(2.5, 900), "Feed", "Return"),
            *_parts(_weibull(2.5, 900), "Spare", dormant_lifetime=_steady(0.0002)),
            *_parts(_steady(0.00005), "Switchboard"),
        ],
        "dependencies": [{"trigger": "Switchboard", "dependent": name} for name in ("Feed", "Spare")],
        "times": [365],
        "repair_time": 30,
        "replications": 32768,
    },
    "A tank overflows: plain probabilities": {
        "structure": _gate(
            "and",
            _gate("or", "Level gauge", "Operator", name="Filling goes on"),
            _gate("or", "Inlet valve", _gate("and", "Switch A", "Switch B"), name="No trip"),
        ),
        "parts": [],
        "events": [
            {"name": name, "probability": chance}
            for name, chance in (
                ("Level gauge", 0.02),
                ("Operator", 0.01),
                ("Inlet valve", 0.002),
                ("Switch A", 0.03),
                ("Switch B", 0.03),
            )
        ],
        "common_causes": [{"name": "Both switches", "members": ["Switch A", "Switch B"], "beta": 0.1}],
    },
    "A pressure trip: tested events, in hours": {
        "structure": _gate("or", _gate("vote", *_SENSORS, k=2), "Logic", _gate("and", *_VALVES)),
        "parts": [],
        "events": [
            *({"name": name, "failure_rate": 2e-6, "test_interval": 2190} for name in _SENSORS),
            {"name": "Logic", "probability": 5e-5},
            *({"name": name, "failure_rate": 4e-6, "test_interval": 8760, "repair_time": 24} for name in _VALVES),
        ],
        "common_causes": [
            {"name": "Blocked tappings", "members": list(_SENSORS), "beta": 0.05},
            {"name": "Both valves stuck", "members": list(_VALVES), "beta": 0.03},
        ],
        "times": [6000],
    },
    "Three generators, in hours": {
        "structure": _gate("standby", *_GENERATORS),
        "parts": _parts(_steady(0.0001), *_GENERATORS, start_failure_chance=0.002),
        "times": [72],
        "repair_time": 48,
    },
    "Ge and others: mixed lives": _two_spares(_weibull(2, 80), (0.004, 0.02), _lognormal(10), 0.015),
    "Ge and others: steady rates": _two_spares(_steady(0.0055), (0.001, 0.007), _steady(0.0035), 0.005),
    "Ge and others: three pumps": {
        "structure": _gate(
            "or",
            _gate("standby", "Pump A", "Pump B", "Pump C", k=2),
            _gate("priority-and", _NO_START, _gate("or", "Pump A", "Pump B")),
        ),
        "parts": [
            *_parts(_lognormal(25), "Pump A"),
            *_parts(_lognormal(30), "Pump B"),
            *_parts(_lognormal(35), "Pump C"),
            *_parts({"family": "uniform", "low": 0, "high": 10_000}, "Switch"),
            *_parts(_steady(0.0001), "Sensor"),
            *_parts(_weibull(2, 80), "Supply 1"),
            *_parts(_weibull(2, 100), "Supply 2"),
        ],
        "times": [500, 1000, 1500],
    },
}

_GEARBOX = [
    {
        "name": name,
        "current_reliability": now,
        "best_reliability": 0.999,
        "feasibility": ease,
        "part_count": count,
        "importance": 0.25,
    }
    for name, now, ease, count in (
        ("Housing", 0.9, 0.875, 2),
        ("Bearing", 0.9, 0.825, 8),
        ("Gear", 0.9, 0.925, 4),
        ("Oil", 0.8, 1, 5),
    )
]

ALLOCATION_EXAMPLES: dict[str, _Json] = {
    "A train's gearbox": {"target_reliability": 0.9, "parts": _GEARBOX},
    "The gearbox, weighted by complexity": {"target_reliability": 0.9, "parts": _GEARBOX, "weight_by_complexity": True},
    "A pump set, by cost and MTBF in hours": {
        "target_reliability": 0.97,
        "mission_time": 2000,
        "structure": _gate("series", "Controller", "Valve", _gate("parallel", "Pump A", "Pump B")),
        "parts": [
            {"name": name, "current_mtbf": now, "best_mtbf": best, "cost_to_halve": cost}
            for name, now, best, cost in (
                ("Controller", 200_000, 500_000, 9000),
                ("Valve", 40_000, 400_000, 1500),
                ("Pump A", 8000, 40_000, 4000),
                ("Pump B", 8000, 40_000, 4000),
            )
        ],
    },
}
