"""Systems as JSON values."""

from wearwise import solve


def gate(kind, *inputs, **options):
    return {"gate": kind, "inputs": list(inputs), **options}


def constant(value):
    return {"family": "constant", "value": value}


def described(structure, **parts):
    """A part is a lifetime, or its fields."""
    listed = [{"name": name, **({"lifetime": part} if "family" in part else part)} for name, part in parts.items()]
    return {"structure": structure, "parts": listed}


def system(structure, **parts):
    return {"family": "system", **described(structure, **parts)}


def solved(description, *times, **options):
    return solve("system-reliability", description | {"times": list(times), "replications": 16_384} | options)


def fault_tree(structure, **events):
    """An event is a probability, or its fields."""
    listed = [
        {"name": name, **(own if isinstance(own, dict) else {"probability": own})} for name, own in events.items()
    ]
    return {"structure": structure, "events": listed}


def proof_tested(rate, interval, **fields):
    return {"failure_rate": rate, "test_interval": interval, **fields}


def common_cause(name, members, **factors):
    return {"name": name, "members": list(members), **factors}
