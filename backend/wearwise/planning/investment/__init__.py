"""Investment plans: which of a plan's assets get which treatment, and when. Internal."""

__all__: list[str] = []
