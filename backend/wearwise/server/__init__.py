"""The web application and the worker, put together from the features. Internal."""

__all__: list[str] = []
