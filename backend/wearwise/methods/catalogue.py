"""Every method, by name, in the order in which a planner meets them."""

from typing import Any

from wearwise.errors import InputError
from wearwise.methods import (
    age_replacement,
    block_replacement,
    budget_plan,
    compare_duty,
    compare_makes,
    compare_policies,
    competing_risks,
    control_limit,
    delay_time_inspection,
    failure_mode_costs,
    fit_degradation,
    fit_lifetime,
    fit_power_law,
    maintenance_programme,
    minimal_repair,
    performance_loss,
    risk_ranking,
    run_to_failure,
    scheduled_down_replacement,
    tiered_markov,
    wear_out_onset,
)
from wearwise.methods.declaration import Method

_MODULES = (
    fit_lifetime,
    fit_power_law,
    fit_degradation,
    wear_out_onset,
    compare_duty,
    compare_makes,
    competing_risks,
    failure_mode_costs,
    risk_ranking,
    budget_plan,
    compare_policies,
    run_to_failure,
    age_replacement,
    block_replacement,
    minimal_repair,
    scheduled_down_replacement,
    performance_loss,
    delay_time_inspection,
    control_limit,
    maintenance_programme,
    tiered_markov,
)
METHODS: dict[str, Method[Any, Any]] = {module.METHOD.name: module.METHOD for module in _MODULES}


def find_method(name: object) -> Method[Any, Any]:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: {name!r:.80} is not known. The methods are {', '.join(METHODS)}.")
    return METHODS[name]
