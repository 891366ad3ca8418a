"""The savings at which `recommendation.is_worthwhile` draws its lines, as shares of the cost of running to failure."""

SMALLEST_WORTHWHILE_SAVING = 0.01
CLEAR_SAVING = 0.05
"""Enough to act on with less certainty. Where wear-out is unproven but would save this, more data are asked for."""
MOST_DOUBT = 0.25
"""The largest share of a group's orders that may be wrongly coded, if it is to be advised on."""
