"""From a user's file to checked rows, with no database involved. Internal."""

__all__: list[str] = []
