import json

import pytest

from wearwise.cli import main


@pytest.fixture
def wearwise(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("WEARWISE_DATA_DIR", str(tmp_path / "data"))

    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        output = capsys.readouterr()
        return output.err if status and not output.out else output.out

    return run


@pytest.fixture
def plan(wearwise):
    return lambda *arguments: json.loads(wearwise("plan", *arguments, "--format", "json"))
