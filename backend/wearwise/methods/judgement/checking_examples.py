"""Examples for `checking-order`."""

from typing import Any

# The source's ranges of DIF, RAW and RPN for a train's battery traction system.
_BATTERY_RANGES = {
    "X1": [0.04125, 0.04405, 3.09733, 15.99883, 0.00155, 0.00305],
    "X2": [0.00256, 0.00274, 3.09733, 15.99883, 0.00007, 0.00015],
    "X3": [0.00427, 0.00457, 3.09733, 15.99883, 0.00023, 0.00043],
    "X4": [0.76891, 0.78866, 2.2934, 8.14851, 0.03212, 0.07235],
    "X5": [0.72973, 0.72989, 264.8221, 912.3449, 0.00028, 0.00053],
    "X6": [0.20258, 0.28309, 0.52511, 2.71247, 0.04814, 0.09636],
    "X7": [0.23484, 0.238, 12.47162, 43.55733, 0.00225, 0.00416],
    "X8": [0.00038, 0.00056, 0.46194, 2.43247, 0.00004, 0.0001],
    "X9": [0.00303, 0.00433, 0.5078, 2.54509, 0.00037, 0.0008],
    "X10": [0.00047, 0.00049, 5.14831, 18.52444, 0.00001, 0.00002],
    "X11": [0.0618, 0.0927, 0.43551, 2.29661, 0.02201, 0.04303],
    "X12": [0.01257, 0.01274, 0.43583, 2.29923, 0.00182, 0.00352],
    "X13": [0.00152, 0.00228, 0.43674, 2.30619, 0.00036, 0.00079],
    "X14": [0.0022, 0.0033, 0.43632, 2.30315, 0.00049, 0.00111],
    "X15": [0.00222, 0.00332, 0.43979, 2.31855, 0.00074, 0.0013],
    "X16": [0.05, 0.05422, 2.47416, 12.77583, 0.00126, 0.00285],
    "X17": [0.01885, 0.01912, 15.20216, 52.97985, 0.00016, 0.00029],
    "X18": [0.01257, 0.01274, 15.20216, 52.97985, 0.00007, 0.00015],
    "X19": [0.20248, 0.20481, 15.20216, 52.97985, 0.00155, 0.00305],
    "X20": [0.00036, 0.00054, 0.43583, 2.29923, 0.00007, 0.00015],
}
_BATTERY = {
    "kind": "table",
    "criteria": ["DIF", "RAW", "RPN"],
    "parts": [{"name": name, "ranges": ranges} for name, ranges in _BATTERY_RANGES.items()],
}
_PUBLISHED_WEIGHTS = [0.3364, 0.3316, 0.3319]


def _experts(*rows: tuple[str, float, float, str, str], **others: object) -> dict[str, Any]:
    parts = [
        {
            "name": name,
            "probability_low": low,
            "probability_high": high,
            "severity": severity.split(),
            "non_detection": hidden.split(),
        }
        for name, low, high, severity, hidden in rows
    ]
    return {"kind": "experts", "parts": parts, "expert_weights": [0.3, 0.4, 0.3], **others}


_COOLING = _experts(
    ("Duty pump", 0.08, 0.15, "M MH M", "L L ML"),
    ("Spare pump", 0.1, 0.25, "M M ML", "H MH H"),
    ("Strainer", 0.004, 0.012, "ML M L", "M ML M"),
    ("Control valve", 0.006, 0.009, "H MH H", "MH M MH"),
    ("Power supply", 0.001, 0.003, "VH EH VH", "EL VL VL"),
    structure={
        "gate": "or",
        "inputs": [{"gate": "and", "inputs": ["Duty pump", "Spare pump"]}, "Strainer", "Control valve", "Power supply"],
    },
)
_CELLS = _experts(
    ("X4, short circuit", 0.146, 0.219, "H MH H", "L L ML"), ("Another (invented)", 0.05, 0.1, "M MH ML", "MH M MH")
)

EXAMPLES: dict[str, dict[str, Any]] = {
    "No cooling water (invented)": {"evidence": _COOLING},
    "The same, once the spare pump is found to work": {"evidence": _COOLING | {"known_working": ["Spare pump"]}},
    "A traction battery": {"evidence": _BATTERY, "weights": _PUBLISHED_WEIGHTS},
    "The battery, with no threshold": {"evidence": _BATTERY, "weights": _PUBLISHED_WEIGHTS, "threshold": 0},
    "The battery, with entropy weights": {"evidence": _BATTERY},
    "One of the battery's faults, from words": {"evidence": _CELLS},
}
