"""From today's PM tasks to a reviewed, packaged and levelled programme. Internal."""

__all__: list[str] = []
