"""Examples for `limit-state`."""

from typing import Any


def _variable(name: str, distribution: str, mean: float, deviation: float) -> dict[str, Any]:
    return {"name": name, "distribution": distribution, "mean": mean, "standard_deviation": deviation}


EXAMPLES: dict[str, dict[str, Any]] = {
    "A tie rod's strength and load (invented)": {
        "limit_state": "strength * pi * diameter^2 / 4 - 1000 * load",
        "variables": [
            _variable("strength", "lognormal", 380, 27),
            _variable("diameter", "normal", 30, 0.5),
            _variable("load", "gumbel", 110, 18),
        ],
    },
    "A corroding pipe under yearly peak pressures (invented)": {
        "limit_state": "burst - pressure",
        "variables": [
            _variable("strength", "lognormal", 410, 25),
            _variable("wall", "normal", 9.5, 0.3),
            _variable("corrosion", "weibull", 0.1, 0.03),
        ],
        "constants": [{"name": "diameter", "value": 610}],
        "formulas": [{"name": "burst", "formula": "2 * strength * (wall - corrosion * t) / diameter"}],
        "processes": [_variable("pressure", "gumbel", 6, 0.4) | {"correlation_time": 1, "autocorrelation": "pulse"}],
        "horizon": 30,
        "time_step": 1,
        "alert_level": 0.01,
        "replications": 50_000,
    },
    "A curved limit state": {
        "limit_state": "3.5 - (u1 + u2) / sqrt(2) + 0.05 * (u1 - u2)^2",
        "variables": [_variable(name, "normal", 0, 1) for name in ("u1", "u2")],
        "line_count": 450,
    },
    "A limit state with a smooth random load": {
        "limit_state": "X1^2 * X2 - 5 * X1 * (1 + Y(t)) * t + (X2 + 1) * t^2 - 20",
        "variables": [_variable(name, "normal", 3.5, 0.25) for name in ("X1", "X2")],
        "processes": [_variable("Y", "normal", 0, 1) | {"correlation_time": 1}],
        "horizon": 1,
        "time_step": 0.05,
    },
}
