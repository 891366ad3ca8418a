"""The catalogue: each method's typed input and result, examples, sources and charts. Internal."""

__all__: list[str] = []
