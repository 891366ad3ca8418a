"""`wearwise methods`."""

import json
from argparse import Namespace

from wearwise.cli.output import text_table
from wearwise.methods.catalogue import METHODS, method_listings


def run(arguments: Namespace) -> int:
    """Print the catalogue of methods as a table or as JSON."""
    if arguments.format == "json":
        print(json.dumps([listing.model_dump() for listing in method_listings()], indent=2))
    else:
        print(text_table(["Method", "Question"], [[method.name, method.question] for method in METHODS.values()]))
    return 0
