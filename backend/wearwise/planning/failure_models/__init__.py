"""How each group fails: the fits, and the models that project failures. Internal."""

__all__: list[str] = []
