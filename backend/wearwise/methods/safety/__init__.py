"""Protective devices and safety systems, whose failures stay hidden until a test."""
