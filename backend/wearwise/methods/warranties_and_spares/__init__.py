"""Warranties and spares."""
