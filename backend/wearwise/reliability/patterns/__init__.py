"""Association rules among fault records, and the tests that tell them from chance. Internal."""

__all__: list[str] = []
