"""Spare units, and faults that they share."""
