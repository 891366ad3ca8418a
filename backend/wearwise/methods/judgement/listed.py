"""This folder's methods, in the order in which a planner meets them."""

from typing import Any

from wearwise.methods.judgement import checking_order, intervention_year, strategy_ranking
from wearwise.specs.declaration import Method

METHODS: list[Method[Any, Any]] = [intervention_year.METHOD, checking_order.METHOD, strategy_ranking.METHOD]
