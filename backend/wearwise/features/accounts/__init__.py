"""Users, tokens, roles and signing in. Internal."""

__all__: list[str] = []
