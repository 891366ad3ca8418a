from functools import reduce


def figures(point):
    """A point of a result without its nulls, which `pytest.approx` cannot compare."""
    return {name: value for name, value in point.items() if value is not None}


def at_path(result, path):
    return reduce(lambda value, key: value[int(key) if key.isdigit() else key], path.split("."), result)
