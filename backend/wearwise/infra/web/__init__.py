"""What all routes share: errors, headers, dependencies and the pages. Internal."""

__all__: list[str] = []
