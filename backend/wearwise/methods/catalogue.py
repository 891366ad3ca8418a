"""Every method, by name, in the order in which a planner meets them."""

from typing import Any

from wearwise.common.errors import InputError
from wearwise.methods.fitting import (
    compare_duty,
    fit_degradation,
    fit_lifetime,
    fit_power_law,
    rough_fit,
    wear_out_onset,
)
from wearwise.methods.inspection import control_limit, delay_time_inspection
from wearwise.methods.inspection import listed as inspection
from wearwise.methods.judgement import listed as judgement
from wearwise.methods.machines import maintenance_programme, tiered_markov
from wearwise.methods.missions import listed as missions
from wearwise.methods.monitoring import listed as monitoring
from wearwise.methods.overhauls import fit_imperfect_repair, life_extension, overhaul_calendar
from wearwise.methods.priorities import budget_plan, compare_makes, competing_risks, failure_mode_costs, risk_ranking
from wearwise.methods.production import listed as production
from wearwise.methods.redundancy import listed as redundancy
from wearwise.methods.renewal import (
    age_replacement,
    block_replacement,
    compare_policies,
    minimal_repair,
    opportunity_replacement,
    performance_loss,
    return_interval,
    round_replacement,
    run_to_failure,
    scheduled_down_replacement,
    usage_limit_replacement,
)
from wearwise.methods.systems import listed as system
from wearwise.methods.warranties_and_spares import post_warranty_replacement, reorder_point, warranty_reserve
from wearwise.methods.wear import listed as wear
from wearwise.specs.declaration import Method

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
