"""This folder's methods, in the order of the workbench and of docs/methods/warranties-and-spares.md."""

from wearwise.methods.warranties_and_spares import post_warranty_replacement, reorder_point, warranty_reserve
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Warranties and spares",
    methods=[reorder_point.METHOD, post_warranty_replacement.METHOD, warranty_reserve.METHOD],
)
