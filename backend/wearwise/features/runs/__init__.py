"""Starting, following and reading runs over REST. Internal."""

__all__: list[str] = []
