from functools import reduce

from wearwise import solve
from wearwise.methods.catalogue import METHODS


def figures(point):
    """A point of a result without its nulls, which `pytest.approx` cannot compare."""
    return {name: value for name, value in point.items() if value is not None}


def at_path(result, path):
    return reduce(lambda value, key: value[int(key) if key.isdigit() else key], path.split("."), result)


def example(method, part_of_name=""):
    """The input of the first example whose name has these words."""
    return next(given for name, given in METHODS[method].examples.items() if part_of_name in name)


def solved_example(method, part_of_name, /, **changes):
    return solve(method, example(method, part_of_name) | changes)
