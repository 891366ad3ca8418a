"""Wearwise against other libraries, on the same generated inputs, with every answer checked."""
