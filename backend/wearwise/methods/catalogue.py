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
    fit_imperfect_repair,
    fit_lifetime,
    fit_power_law,
    life_extension,
    maintenance_programme,
    minimal_repair,
    opportunity_replacement,
    overhaul_calendar,
    performance_loss,
    post_warranty_replacement,
    reorder_point,
    return_interval,
    risk_ranking,
    rough_fit,
    round_replacement,
    run_to_failure,
    scheduled_down_replacement,
    tiered_markov,
    usage_limit_replacement,
    warranty_reserve,
    wear_out_onset,
)
from wearwise.methods.declaration import Method
from wearwise.methods.inspection import listed as inspection
from wearwise.methods.judgement import listed as judgement
from wearwise.methods.missions import listed as missions
from wearwise.methods.monitoring import listed as monitoring
from wearwise.methods.production import listed as production
from wearwise.methods.redundancy import listed as redundancy
from wearwise.methods.system import listed as system
from wearwise.methods.wear import listed as wear

_MODULES = (
    fit_lifetime,
    rough_fit,
    fit_power_law,
    fit_imperfect_repair,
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
    round_replacement,
    scheduled_down_replacement,
    opportunity_replacement,
    usage_limit_replacement,
    return_interval,
    performance_loss,
    overhaul_calendar,
    life_extension,
    delay_time_inspection,
    control_limit,
    maintenance_programme,
    tiered_markov,
    reorder_point,
    post_warranty_replacement,
    warranty_reserve,
)
_FOLDERS = (inspection, wear, monitoring, judgement, system, missions, redundancy, production)
_LISTED = (*(module.METHOD for module in _MODULES), *(each for folder in _FOLDERS for each in folder.METHODS))
METHODS: dict[str, Method[Any, Any]] = {each.name: each for each in _LISTED}


def find_method(name: object) -> Method[Any, Any]:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: {name!r:.80} is not known. The methods are {', '.join(METHODS)}.")
    return METHODS[name]
