"""The long-run cost of each task against its interval."""
