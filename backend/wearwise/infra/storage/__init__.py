"""The database: connections, migrations and paging. Internal."""

__all__: list[str] = []
