"""Examples for `intervention-year`. The source gives no geometry factor or discount rate: these two are assumed."""

from copy import deepcopy
from typing import Any

_Input = dict[str, Any]

_SLOW_AND_FAST = {"slow starts": (200, 0), "mixed starts": (100, 100), "fast starts": (0, 200)}


def _starts(pace: str, *stresses: float) -> list[_Input]:
    pairs = zip(_SLOW_AND_FAST[pace], stresses, strict=True)
    return [{"per_year": count, "stress": stress} for count, stress in pairs if count]


def _cracks(pace: str, size: float, cost: float = 15) -> list[_Input]:
    curve = {
        "source": "crack",
        "starts": _starts(pace, 200, 300),
        "running_hours": 6000,
        "initial_size": size,
        "toughness": 60,
        "geometry_factor": 1.987,
        "paris_coefficient": 2e-12,
        "paris_exponent": 3.4537,
        "creep_coefficient": 3e-14,
        "creep_exponent": 5.6572,
        "standard_deviations": {"initial_size": 0.5},
    }
    return [
        {
            "name": name,
            "curve": deepcopy(curve) | {"creep_stress": stress},
            "failure_cost": 100,
            "intervention_cost": cost,
        }
        for name, stress in (("HP rotor, crack", 55), ("IP rotor, crack", 60))
    ]


def _wear(pace: str, used: float, cost: float = 15, **others: float) -> list[_Input]:
    curve = {
        "source": "fatigue-creep",
        "running_hours": 6000,
        "initial_wear": used,
        "elastic_modulus": 180_000,
        "fatigue_coefficient": 464,
        "fatigue_exponent": -1.589,
        "creep_life": 1e6,
        "standard_deviations": {"fatigue_coefficient": 46.4},
        **others,
    }
    return [
        {"name": name, "curve": deepcopy(curve) | {"starts": starts}, "failure_cost": 75, "intervention_cost": cost}
        for name, starts in (("HP rotor, wear", _starts(pace, 300, 400)), ("IP rotor, wear", _starts(pace, 350, 450)))
    ]


def _turbine(modes: list[_Input], index: str = "published") -> _Input:
    return {"modes": modes, "remaining_life_years": 20, "discount_rate": 0.05, "index": index}


def _all_modes(pace: str, cost: float = 15) -> _Input:
    return _turbine(_cracks(pace, 5, cost) + _wear(pace, 0.5, cost))


_WINDING = {
    "source": "lifetime-and-age",
    "lifetime": {"family": "weibull", "shape": 5, "scale": 45},
    "present_age": 20,
    "year_length": 1,
}
_TABLE = {"source": "table", "probabilities": [0, 0.05, 0.15, 0.3, 0.5]}

EXAMPLES: dict[str, _Input] = {
    "A stator rewind (invented)": {
        "modes": [{"name": "Winding", "curve": _WINDING, "failure_cost": 2_000_000, "intervention_cost": 350_000}],
        "remaining_life_years": 25,
        "discount_rate": 0.06,
        "alert_level": 0.1,
    },
    "A table of chances": {
        "modes": [{"name": "Casing", "curve": _TABLE, "failure_cost": 100, "intervention_cost": 15}],
        "remaining_life_years": 4,
    },
    "A half-worn rotor, restored": _turbine(_wear("fast starts", 0.5, wear_after=0)[1:], "single-count"),
    **{
        f"Rotors with {size} mm cracks, {pace}": _turbine(_cracks(pace, size))
        for size in (2.5, 5)
        for pace in _SLOW_AND_FAST
    },
    **{
        f"{state} rotors, {pace}": _turbine(_wear(pace, used))
        for state, used in (("Unworn", 0), ("Half-worn", 0.5))
        for pace in _SLOW_AND_FAST
    },
    **{f"All four modes, {pace}": _all_modes(pace) for pace in _SLOW_AND_FAST},
    **{f"All four modes, fast starts, work at {cost}": _all_modes("fast starts", cost) for cost in (5, 30)},
}
