"""Health: a band from 1 (very good) to 5 (very poor) for each position, from its failure model. See docs/health.md."""

__all__: list[str] = []
