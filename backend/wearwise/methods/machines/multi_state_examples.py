"""The examples of `multi-state-group`. Their figures are invented."""

from typing import Any

_PUMP = {
    "transition_matrix": [[0.9, 0.08, 0.015, 0.005], [0, 0.85, 0.12, 0.03], [0, 0, 0.75, 0.25]],
    "outputs": [100, 90, 70],
    "unit_counts": [3],
    "inspection_cost": 300,
    "stoppage_cost": 2000,
    "preventive_cost": 1200,
    "corrective_cost": 5000,
}
_FILTER = {
    "transition_matrix": [[0.85, 0.14, 0.01], [0, 0.8, 0.2]],
    "inspection_cost": 100,
    "stoppage_cost": 800,
}

EXAMPLES: dict[str, dict[str, Any]] = {
    "Three pumps, of which two must run, by the month": {
        "stages": [{"name": "Pumps", "versions": [_PUMP]}],
        "demands": [{"output": 180}],
        "required_availability": 0.98,
        "output_at": "end",
    },
    "Two units with given thresholds": {
        "stages": [
            {
                "name": "Pair",
                "versions": [
                    {
                        "transition_matrix": [[0.8, 0.15, 0.04, 0.01], [0, 0.75, 0.2, 0.05], [0, 0, 0.7, 0.3]],
                        "outputs": [1, 0.8, 0.5],
                        "unit_counts": [2],
                        "inspection_cost": 1,
                        "stoppage_cost": 5,
                        "preventive_cost": 3,
                        "corrective_cost": 10,
                        "maintenance_threshold": 3,
                        "opportunity_threshold": 2,
                        "inspection_thresholds": [3, 2],
                    }
                ],
            }
        ],
        "demands": [{"output": 1.3}],
    },
    "Choosing the pumps and filters of a line": {
        "stages": [
            {"name": "Pumps", "versions": [_PUMP | {"unit_counts": [2, 3, 4], "installation_cost": 400}]},
            {
                "name": "Filters",
                "versions": [
                    _FILTER
                    | {"name": "Small", "outputs": [70, 55], "unit_counts": [3, 4, 5], "installation_cost": 90}
                    | {"preventive_cost": 250, "corrective_cost": 900},
                    _FILTER
                    | {"name": "Large", "outputs": [200, 160], "unit_counts": [1, 2], "installation_cost": 240}
                    | {"preventive_cost": 600, "corrective_cost": 2200},
                ],
            },
        ],
        "demands": [{"output": 180, "time_share": 4}, {"output": 120, "time_share": 8}],
        "required_availability": 0.97,
        "output_at": "end",
    },
}
