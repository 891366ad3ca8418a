"""Production lots and maintenance together."""
