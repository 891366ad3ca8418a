"""This folder's methods, in the order of the workbench and of docs/methods/warranties-and-spares.md."""

from wearwise.methods.warranties_and_spares import (
    insurance_spares,
    post_warranty_replacement,
    reorder_point,
    repairable_spares,
    warranty_reserve,
)
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Warranties and spares",
    methods=[
        reorder_point.METHOD,
        insurance_spares.METHOD,
        repairable_spares.METHOD,
        post_warranty_replacement.METHOD,
        warranty_reserve.METHOD,
    ],
)
