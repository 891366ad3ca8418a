"""Programmes for whole machines."""
