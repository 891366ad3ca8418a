"""From records to histories, fitted models, advice and a ranking. Internal."""

__all__: list[str] = []
