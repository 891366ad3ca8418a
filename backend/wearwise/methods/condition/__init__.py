"""Alarms and condition bands."""
