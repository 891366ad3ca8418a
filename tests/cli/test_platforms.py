"""Intel Macs and Windows on ARM, for which some libraries have no wheel."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.systems import described, gate

ROOT = Path(__file__).parents[2]
WITHOUT_THEM = """
import sys
sys.modules.update(relibmss=None, psycopg=None)
import wearwise.server.app
from wearwise.cli import main
sys.exit(main())
"""


def run_without_them(*arguments, stdin="", **variables):
    command = [sys.executable, "-c", WITHOUT_THEM, *arguments]
    return subprocess.run(command, input=stdin, env=os.environ | variables, capture_output=True, text=True)


def applying(lines, system, machine):
    platform = {"sys_platform": system, "platform_machine": machine}
    requirements = map(Requirement, lines)
    return [needed for needed in requirements if not needed.marker or needed.marker.evaluate(platform)]


@pytest.mark.parametrize(
    ("system", "machine", "has_relibmss", "has_libpq"),
    [
        ("linux", "x86_64", True, True),
        ("darwin", "arm64", True, True),
        ("win32", "AMD64", True, True),
        ("darwin", "x86_64", False, True),
        ("win32", "ARM64", False, False),
    ],
)
def test_a_platform_asks_only_for_what_has_a_wheel_and_the_pins_allow_it(system, machine, has_relibmss, has_libpq):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    needs = applying(declared, system, machine)
    assert any(needed.name == "relibmss" for needed in needs) == has_relibmss
    assert any(needed.name == "psycopg" and "binary" in needed.extras for needed in needs) == has_libpq
    pins = applying((ROOT / "constraints.txt").read_text().splitlines(), system, machine)
    versions = {pin.name.lower(): str(pin.specifier).removeprefix("==") for pin in pins}
    for needed in needs:
        assert needed.name not in versions or versions[needed.name] in needed.specifier


@pytest.mark.system
def test_a_system_is_solved_without_them():
    life = {"family": "exponential", "rate": 0.01}
    pair = described(gate("parallel", "a", "b"), a=life, b=life)
    problem = {"method": "system-reliability", "input": pair | {"times": [100]}}
    solved = run_without_them("solve", "-", stdin=json.dumps(problem))
    assert json.loads(solved.stdout)["mean_life"] == pytest.approx(150)


@pytest.mark.system
def test_sqlite_works_without_them_and_postgresql_says_what_it_lacks(tmp_path):
    command = ("token", "create", "erp", "--role", "viewer")
    on_sqlite = run_without_them(*command, WEARWISE_DATA_DIR=str(tmp_path), WEARWISE_DATABASE_URL="")
    assert on_sqlite.returncode == 0, on_sqlite.stderr
    refused = run_without_them(*command, WEARWISE_DATABASE_URL=f"postgresql:///name?host={tmp_path}")
    assert (refused.returncode, refused.stderr.partition(",")[0]) == (1, "wearwise: PostgreSQL's client library")
