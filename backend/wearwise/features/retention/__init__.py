"""How long old plans, results, files and logs are kept, and the space that they take. Internal."""

__all__: list[str] = []
