"""Missions in phases."""
