"""The sources and examples of `fit-wear-model` and `remaining-life`."""

from typing import Any

from wearwise.methods.shared.sources import EIN, paper_on

SOURCES = [
    paper_on("an extended log-linear process for the wear of cylinder liners"),
    paper_on("the residual life of stored high-voltage capacitors"),
    f"Perez-Olguin, Hernandez-Hernandez and others, {EIN} 24(3), 2022",
    f"Gao and Wang, {EIN} 17(2), 2015",
]

# For each liner, pairs of age in thousands of hours and wear in millimetres.
_LINERS = [
    (11.3, 0.9, 14.68, 1.3, 31.27, 2.85),
    (11.36, 0.8, 17.2, 1.35),
    (11.3, 1.5, 21.97, 2.0),
    (12.3, 1.0, 16.3, 1.35),
    (14.81, 1.9, 18.7, 2.25, 28.0, 2.75),
    (9.7, 1.1, 19.71, 2.6, 30.45, 3.0),
    (10.0, 1.2, 30.45, 2.75, 37.31, 3.05),
    (6.86, 0.5, 17.2, 1.45, 24.71, 2.15),
    (2.04, 0.4, 12.58, 2.0, 16.62, 2.35),
    (7.54, 0.5, 8.84, 1.1, 9.77, 1.15, 16.3, 2.1),
    (8.51, 0.8, 14.93, 1.45, 21.56, 1.9),
    (18.32, 2.2, 25.31, 3.0, 37.31, 3.7, 45.0, 3.95),
    (10.0, 2.1, 16.62, 2.75, 30.0, 3.6),
    (9.35, 0.85, 15.97, 1.2),
    (13.2, 2.0),
    (7.7, 1.05),
    (7.7, 1.6),
    (8.25, 0.9),
    (3.9, 1.15),
    (7.7, 1.2),
    (9.096, 0.5),
    (19.8, 1.6),
    (10.45, 0.4),
    (12.1, 1.0),
    (12.0, 1.95, 27.3, 2.7, 49.5, 3.15, 56.12, 4.05),
    (8.8, 1.4),
    (2.2, 0.4),
    (33.0, 2.9, 38.5, 3.25, 55.46, 4.1),
    (8.8, 0.5, 27.5, 2.15),
    (8.25, 0.7),
    (18.755, 1.15),
    (8.49, 0.95),
]
_CRACKS = [
    (0.0097, 0.0266, 0.0508, 0.087, 0.1235, 0.1744, 0.2352, 0.2873),
    (0.0211, 0.0469, 0.0839, 0.1216, 0.1588, 0.2115, 0.2638, 0.3302),
    (0.0075, 0.0325, 0.0716, 0.1068, 0.1609, 0.2081, 0.2609, 0.3314),
    (0.011, 0.0265, 0.0611, 0.0954, 0.1419, 0.1855, 0.2409, 0.3119),
]
_LEAKAGES = [
    (0.48, 1.02, 1.34, 2.03, 3.71, 5.29, 7.56, 9.37),
    (0.25, 0.74, 0.9, 1.16, 3.06, 4.91, 6.95, 9.18),
    (0.29, 0.92, 1.29, 1.72, 3.8, 5.87, 8.09, 10.23),
    (0.61, 1.04, 1.47, 2.06, 3.8, 5.42, 7.03, 8.64),
]
_WALLS = [
    (12.0, 11.5, 11.3, 10.7, 10.5, 9.9),
    (12.1, 11.6, 11.5, 11.0, 10.8, 10.3),
    (11.9, 11.6, 11.0, 10.7, 10.1, 9.8),
    (12.0, 11.7, 11.1, 11.0, 10.4, 10.2),
    (12.1, 11.5, 11.3, 10.6, 10.3, 9.7),
]

FITS: dict[str, dict[str, Any]] = {
    "Pipe walls that thin, read with a coarse gauge (invented)": {
        "paths": [{"times": [0, 2, 4, 6, 8, 10], "levels": list(levels)} for levels in _WALLS],
        "failure_level": 8,
        "models": ["wiener", "wiener-gauge-error"],
    },
    **{
        f"Cylinder liners, {words}": {
            "paths": [{"times": list(pairs[::2]), "levels": list(pairs[1::2])} for pairs in _LINERS],
            "failure_level": 4,
            "models": models,
        }
        for words, models in (
            ("with running-in", ["gamma-running-in"]),
            ("against bounded wear", ["gamma-running-in", "gamma-bounded"]),
        )
    },
    **{
        f"Cracks, {words} (generated)": {
            "paths": [{"times": list(range(1, 9)), "levels": list(levels)} for levels in _CRACKS],
            "failure_level": 0.4,
            "models": models,
            "use": use,
        }
        for words, models, use in (
            ("by three mean paths", ["inverse-gaussian", "inverse-gaussian-power", "inverse-gaussian-hjorth"], "best"),
            ("by an average of gamma and Wiener", ["gamma", "wiener"], "average"),
        )
    },
    "Leakage in two phases (generated)": {
        "paths": [{"times": [2, 4, 6, 8, 11, 14, 17, 20], "levels": list(levels)} for levels in _LEAKAGES],
        "failure_level": 12,
        "change_time": 8,
        "models": ["wiener", "two-phase-straight"],
    },
}


def _liner(steady_rate: float, wear: float, time: float, scale: float, **others: object) -> dict[str, Any]:
    path = {"steady_wear_rate": steady_rate, "running_in_wear": wear, "running_in_time": time}
    return {"process": "gamma-running-in", **path, "gamma_scale": scale, "failure_level": 4, **others}


def _phase(*values: float) -> dict[str, float]:
    return dict(zip(("drift_exponent", "variance_exponent", "drift", "drift_sd", "diffusion"), values, strict=True))


_LINER = _liner(0.0341, 2.1944, 21.3963, 0.1483)
_BOUNDED = _liner(0, 5.1356, 39.6872, 0.1495)
_CAPACITOR = {
    "process": "two-phase-wiener",
    "change_time": 7,
    "early": _phase(4.6109, 1.1803, 3.6365e-7, 1.6769e-7, 3.3335e-4),
    "late": _phase(1.3249, 1.1770, 1.7849e-4, 2.4321e-5, 2.2081e-4),
    "failure_level": 0.05,
}
_STORED_CAPACITOR = {"degradation": _CAPACITOR, "current_age": 20, "current_level": 0.01, "own_rate": False}
# Hours and the gamma model's weight, as published; then a shape rate and a diffusion that are chosen to give each
# model's published reliability, as the source's own are not printed.
_ENGINES = [
    (1707, 0.419, 0.000166004, 0.0105665),
    (3924, 0.751, 0.000152783, 0.00787861),
    (5595, 0.392, 0.000140807, 0.00713121),
]

REMAINING_LIFE: dict[str, dict[str, Any]] = {
    "A unit that wears faster than its group (invented)": {
        "degradation": {"process": "wiener", "drift": 0.5, "drift_sd": 0.15, "diffusion": 0.1, "failure_level": 20},
        "current_age": 20,
        "current_level": 18,
        "inspection_interval": 2,
    },
    "A pipe wall, from its own readings (invented)": {
        "degradation": {
            "process": "wiener",
            "initial_level": 12,
            "failure_level": 8,
            "drift": 0.2,
            "drift_sd": 0.05,
            "diffusion": 0.03,
            "reading_error": 0.1,
        },
        "readings": {"times": [2, 4, 6, 8], "levels": [11.4, 11.0, 10.3, 9.9]},
        "inspection_interval": 2,
    },
    **{
        f"A cylinder liner worn {level} mm at age {age}": {
            "degradation": _LINER,
            "current_age": age,
            "current_level": level,
            "inspection_interval": 5,
        }
        for age, level in ((49.5, 3.15), (37.31, 3.7), (38.5, 3.25))
    },
    "A new liner": {"degradation": _LINER, "evaluate_at": [30, 50, 70]},
    "A liner whose wear is bounded": {"degradation": _BOUNDED},
    "A liner whose wear is bounded and comes in jumps": {"degradation": _BOUNDED | {"in_jumps": True}},
    "A capacitor stored for 20 months": _STORED_CAPACITOR,
    "That capacitor, simulated": _STORED_CAPACITOR | {"simulate": True},
    "A new capacitor, through both phases": {"degradation": _CAPACITOR},
    "A crack that slows, then speeds up (invented)": {
        "degradation": {
            "process": "inverse-gaussian",
            "mean_path": {"shape": "hjorth", "growth": 0.004, "first_rate": 0.05, "decay": 0.8},
            "steadiness": 200,
            "failure_level": 0.4,
        },
    },
    **{
        f"An engine at {hours:,} hours, by two models (parameters invented)": {
            "degradation": {
                "process": "average",
                "models": [
                    {"process": "gamma", "shape_rate": shape_rate, "rate": 2},
                    {"process": "wiener", "drift": 2.5e-5, "diffusion": diffusion},
                ],
                "weights": [weight, round(1 - weight, 3)],
                "failure_level": 1,
            },
            "evaluate_at": [hours],
        }
        for hours, weight, shape_rate, diffusion in _ENGINES
    },
}
