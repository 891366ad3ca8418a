"""Every method, by name."""

from typing import Any

from wearwise.errors import InputError
from wearwise.methods import age_replacement, fit_lifetime, fit_power_law, minimal_repair, run_to_failure
from wearwise.methods.declaration import Method

METHODS: dict[str, Method[Any, Any]] = {
    module.METHOD.name: module.METHOD
    for module in (fit_lifetime, fit_power_law, run_to_failure, age_replacement, minimal_repair)
}


def find_method(name: object) -> Method[Any, Any]:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: {name!r:.80} is not known. The methods are {', '.join(METHODS)}.")
    return METHODS[name]
