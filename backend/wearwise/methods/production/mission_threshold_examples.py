"""The examples of `mission-threshold`."""

from typing import Any

# Each machine's step of capacity and its yield are the source's. Its rates and costs are invented.
_FLOW_RECEIVER = [(70, 0.96), (65, 0.94), (65, 0.92), (45, 0.97), (50, 0.93)]

EXAMPLES: dict[str, dict[str, Any]] = {
    "A filler and a labeller, in days": {
        "machines": [
            {
                "name": "Filler",
                "capacities": [1300, 1200, 1100, 900],
                "mean_times": [90, 70, 60],
                "good_share": 0.98,
                "preventive_cost": 2500,
                "preventive_duration": 0.5,
                "lifetime": {"family": "weibull", "shape": 2.2, "scale": 110},
                "corrective_cost": 3000,
                "corrective_duration": 0.5,
            },
            {
                "name": "Labeller",
                "capacities": [1400, 1150, 800],
                "mean_times": [200, 150],
                "good_share": 0.99,
                "preventive_cost": 900,
                "preventive_duration": 0.25,
            },
        ],
        "demand": 1000,
        "horizon": 730,
        "downtime_cost": 4000,
        "required_reliability": 0.9,
    },
    "The five loads of a flow receiver line, with invented rates and costs": {
        "machines": [
            {
                "name": f"M{number}",
                "capacities": [step * level for level in range(6, -1, -1)],
                "mean_times": [40] * 6,
                "good_share": good_share,
                "rework_share": 0.06 if number == 2 else 0,
                "preventive_cost": 3000,
                "lifetime": {"family": "weibull", "shape": 2, "scale": 60},
                "corrective_cost": 4000,
            }
            for number, (step, good_share) in enumerate(_FLOW_RECEIVER, 1)
        ],
        "demand": 150,
        "horizon": 365,
        "required_reliability": 0.8,
    },
}
