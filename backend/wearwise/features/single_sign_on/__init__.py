"""Accounts that sign in through the company's identity provider."""
