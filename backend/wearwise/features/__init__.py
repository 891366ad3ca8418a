"""A folder for each feature, with its tables, schemas, service, routes and jobs. Internal."""

__all__: list[str] = []
