"""`wearwise methods`."""

import json
from argparse import Namespace

from wearwise.cli.output import text_table
from wearwise.methods.catalogue import METHODS


def run(arguments: Namespace) -> int:
    if arguments.format == "json":
        print(json.dumps([method.listing().model_dump() for method in METHODS.values()], indent=2))
    else:
        print(text_table(["Method", "Question"], [[method.name, method.question] for method in METHODS.values()]))
    return 0
