"""This folder's methods, in the order of the workbench and of docs/methods/fitting.md."""

from wearwise.methods.fitting import (
    compare_duty,
    compare_makes,
    fit_degradation,
    fit_lifetime,
    fit_power_law,
    rough_fit,
    wear_out_onset,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="What the records say",
    methods=[
        fit_lifetime.METHOD,
        rough_fit.METHOD,
        wear_out_onset.METHOD,
        compare_duty.METHOD,
        compare_makes.METHOD,
        fit_power_law.METHOD,
        fit_degradation.METHOD,
    ],
)
