"""Random problems for each policy, and the same problem in other units."""

from hypothesis import strategies as st

from tests.support.lifetimes import any_lifetime, between, in_other_unit

_cheap, _dear = between(1, 30), between(20, 600)
_wear = st.one_of(
    st.fixed_dictionaries({"process": st.just("erlang"), "rate": between(0.2, 5), "failure_level": st.integers(1, 25)}),
    st.fixed_dictionaries(
        {
            "process": st.just("negative-binomial"),
            "shape_rate": between(0.2, 5),
            "probability": between(0.1, 0.9),
            "failure_level": st.integers(2, 40),
        }
    ),
    st.fixed_dictionaries(
        {
            "process": st.just("gamma"),
            "shape_rate": between(0.2, 5),
            "rate": between(0.3, 3),
            "failure_level": between(3, 30),
        }
    ),
)
_renewal = {"lifetime": any_lifetime, "preventive_cost": _cheap, "failure_cost": _dear}
_defects = {"time_to_defect": any_lifetime, "delay": any_lifetime, "preventive_cost": _cheap, "failure_cost": _dear}
_monitored = {
    "degradation": _wear,
    "preventive_cost": _cheap,
    "failure_cost": _dear,
    "failure_cost_per_interval_length": _dear,
}
_ACTIVITIES = ("inspection", "fault_repair", "minor", "major", "sudden_repair", "replacement")


def _component(policy, fields):
    return st.fixed_dictionaries({"name": st.just(policy), "policy": st.just(policy), **fields})


PROBLEMS = {
    "age-replacement": st.fixed_dictionaries(_renewal, optional={"discount_rate": between(0.001, 0.3)}),
    "block-replacement": st.fixed_dictionaries(
        _renewal, optional={"units": st.integers(1, 50), "setup_cost": _cheap, "visit_interval": between(0.2, 4)}
    ),
    "minimal-repair": st.fixed_dictionaries(
        {"lifetime": any_lifetime, "preventive_cost": _cheap, "repair_cost": _cheap}
    ),
    "scheduled-down-replacement": st.fixed_dictionaries(
        _renewal | {"repair_cost": _cheap, "down_interval": between(0.05, 2)}
    ),
    "delay-time-inspection": st.fixed_dictionaries(_defects | {"inspection_cost": between(0.1, 5)}),
    "control-limit": st.fixed_dictionaries(_monitored | {"inspection_cost": between(0.1, 5)}),
    "maintenance-programme": st.fixed_dictionaries(
        {
            "down_cost": _cheap,
            "components": st.tuples(
                _component("scheduled-down-replacement", _renewal | {"repair_cost": _cheap}),
                _component("control-limit", _monitored),
            ).map(list),
        }
    ),
    "tiered-markov": st.fixed_dictionaries(
        {
            "worst_state": st.integers(0, 4),
            "durations": st.fixed_dictionaries(dict.fromkeys(_ACTIVITIES, between(0.01, 0.1))),
            "costs": st.fixed_dictionaries(
                dict.fromkeys(_ACTIVITIES, _cheap) | {"replacement": _dear, "planned_downtime": _dear}
            ),
            "rates": st.fixed_dictionaries(
                {"normal": between(0.02, 0.1), "accelerated": between(0.1, 0.3), "malfunction": between(0.01, 0.1)}
            ),
            "inspection_timing": st.sampled_from(["exponential", "fixed"]),
        }
    ),
}

_PER_TIME = {"discount_rate", "shape_rate", "normal", "accelerated", "malfunction"}
_MONEY_PER_TIME = {"failure_cost_per_interval_length", "planned_downtime"}


def in_other_units(problem, time, money, within=""):
    def changed(name, value):
        if name in ("lifetime", "time_to_defect", "delay"):
            return in_other_unit(value, time)
        if isinstance(value, dict):
            return in_other_units(value, time, money, name)
        if isinstance(value, list):
            return [in_other_units(each, time, money) for each in value]
        if name in _MONEY_PER_TIME:
            return value * money / time
        if name in _PER_TIME or (name == "rate" and problem["process"] == "erlang"):
            return value / time
        if within == "durations" or name.endswith("_interval"):
            return value * time
        return value * money if within == "costs" or name.endswith("_cost") else value

    return {name: changed(name, value) for name, value in problem.items()}
