import re
import shlex
import subprocess
from pathlib import Path

from tests.support.server import COMMAND, Server
from tests.support.tutorial import follow_the_tutorial
from wearwise.common.settings import Settings

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text()
SERVE, PLAN = (shlex.split(block.replace("\\\n", "")) for block in re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))


def test_its_steps_lead_to_an_accepted_interval_of_13_months(browser, tmp_path):
    assert SERVE[:2] == [".venv/bin/wearwise", "serve"]
    pictures = []
    with Server(Settings(tmp_path), *SERVE[2:]) as server, browser.new_page() as page:
        page.set_default_timeout(60_000)
        page.goto(server.link)
        intervals = follow_the_tutorial(page, pictures.append)
    assert [(row["class"], round(float(row["interval_days"]))) for row in intervals] == [("pump", 396)] * 7
    assert pictures == re.findall(r"images/tutorial-(\w+)\.png", TUTORIAL)


def test_its_command_gives_the_same_advice():
    assert PLAN[0] == ".venv/bin/wearwise"
    printed = subprocess.run([*COMMAND, *PLAN[1:]], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "Renew at an age of 13 months" in printed
