"""Reaching other systems: the hosts and folders that are allowed, secrets, and HTTP with limits."""
