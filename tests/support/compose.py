"""docker-compose.yml and the Dockerfile, read as Compose and Docker would."""

import json
import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
COMPOSE_FILE = ROOT / "docker-compose.yml"


def services(**variables):
    def value(found):
        name, how, otherwise = found.groups()
        return variables[name] if how == "?" else variables.get(name, otherwise)

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)\}", value, COMPOSE_FILE.read_text()))["services"]


def image():
    """The last of each instruction."""
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    return dict(line.split(" ", 1) for line in lines if line)


def health_check():
    return json.loads(image()["HEALTHCHECK"].partition("CMD ")[2])
