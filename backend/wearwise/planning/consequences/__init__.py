"""What a failure costs: money, safety, the environment and redundancy. Internal."""

__all__: list[str] = []
