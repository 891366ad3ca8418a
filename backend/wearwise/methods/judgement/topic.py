"""This folder's methods, in the order of the workbench and of docs/methods/judgement.md."""

from wearwise.methods.judgement import causal_network, checking_order, intervention_year, strategy_ranking
from wearwise.specs.declaration import Topic

TOPIC = Topic(
    title="Risk and judgement",
    methods=[intervention_year.METHOD, checking_order.METHOD, strategy_ranking.METHOD, causal_network.METHOD],
)
