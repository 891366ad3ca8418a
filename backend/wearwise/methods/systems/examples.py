"""The examples of `system-reliability`."""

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
