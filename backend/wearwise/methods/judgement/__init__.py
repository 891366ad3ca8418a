"""Decisions under risk, and from what experts can say."""
