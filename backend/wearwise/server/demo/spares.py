"""The demo's generated store: some parts that are short, some that are overstocked, and one that fits nothing."""

from typing import Any

_COLUMNS = ("part", "description", "class", "component", "price", "lead_time_days", "on_hand", "minimum", "maximum")
_PARTS = (
    ("100210", "Bearing set, pump", "process pump", "bearing", 340, 21, 6, 2, 6),
    ("100245", "Mechanical seal, 45 mm", "process pump", "seal", 420, 42, 3, 2, 4),
    ("100318", "V-belt SPB 2500", "exhaust fan", "belt", 28, 7, 420, 60, 240),
    ("100402", "Gearbox, exchange unit", "gearbox", None, 6400, 120, 1, 1, 1),
    ("100477", "Valve trim kit", "control valve", None, 610, 56, 9, 2, 8),
    ("100530", "Pressure transmitter", "pressure transmitter", None, 520, 28, 34, 10, 30),
    ("100561", "Compressor valve kit", "air compressor", None, 880, 35, 1, 1, 2),
    ("100604", "Conveyor chain link", "chip conveyor", None, 45, 14, 12, 10, 30),
    ("100688", "Impeller, hard iron", "slurry pump", "impeller", 1250, 84, 4, 2, 5),
    ("100712", "Hose set, loader", "wheel loader", "hoses", 380, 10, 5, 1, 3),
    ("100755", "Refiner liner set", "refiner", "liner", 3900, 70, 2, 1, 2),
    ("100790", "Coupling element", "agitator", "coupling", 190, 21, 4, 2, 6),
    ("100833", "Transformer, 1,600 kVA", "transformer", None, 84_000, 300, 1, None, None),
    ("100901", "Oil filter", None, None, 18, 10, 25, 10, 40),
    ("100944", "Control card, old dryer", None, None, 2100, 90, 3, 1, 3),
)
_FURTHER: dict[str, dict[str, Any]] = {
    "100245": {"on_order": 2},
    "100318": {"quantity_per_job": 3, "pack_size": 12},
    "100561": {"used_for": "repairs", "share_percent": 60},
    "100604": {"used_for": "repairs", "quantity_per_job": 8},
    "100901": {"issued_per_year": 140},
}


def rows() -> list[dict[str, Any]]:
    """As a file of parts has them."""
    return [dict(zip(_COLUMNS, part, strict=True)) | _FURTHER.get(part[0], {}) for part in _PARTS]
