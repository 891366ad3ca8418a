"""The array tools that every model shares: one optimiser, one quadrature, one root finder. Internal."""

__all__: list[str] = []
