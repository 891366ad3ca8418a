import shutil
from pathlib import Path

import pytest

import wearwise
from tests.support.server import Server
from wearwise.common.resources import resource_folder
from wearwise.domain.kinds import DECLARED, KINDS
from wearwise.features.records.schemas import VIEWS
from wearwise.features.records.tables import TABLES
from wearwise.infra.storage.migrate import known_formats
from wearwise.ingest.mapping import FileMapping
from wearwise.ingest.vocabulary import HEADINGS

LAST_FIELD = '"That it is meant to run. Default: all 168", least="above zero")\n    ] = None\n'
NEW_FIELD = '    rated_kw: Annotated[float | None, Field("number", "Its rated power", least="above zero")] = None\n'
MIGRATION = """import sqlalchemy as sa
from alembic import op

revision, down_revision = "rated", "{previous}"


def upgrade():
    op.add_column("assets", sa.Column("rated_kw", sa.Double()))
"""


@pytest.fixture
def with_a_new_field(tmp_path, monkeypatch):
    """Programs that are started run a copy of the package, with one more line in `domain` and one more migration."""
    package = tmp_path / "copy" / "wearwise"
    shutil.copytree(Path(wearwise.__file__).parent, package)
    for name in ("frontend", "migrations"):
        shutil.copytree(resource_folder(name), package / "_bundled" / name, dirs_exist_ok=True)
    records = package / "domain" / "records.py"
    assert LAST_FIELD in records.read_text()
    records.write_text(records.read_text().replace(LAST_FIELD, LAST_FIELD + NEW_FIELD))
    (package / "_bundled/migrations/versions/rated.py").write_text(MIGRATION.format(previous=known_formats()[-1]))
    monkeypatch.setenv("PYTHONPATH", str(package.parent))


def test_one_declaration_reaches_the_reader_the_table_and_the_api(with_a_new_field, empty_settings):
    with Server(empty_settings) as server:
        api = server.client("planner")
        run = api.upload("assets", 'asset;Rated kW\nP-1;"7,5"\nP-2;0\n', skip_invalid=True)
        assert run["result"]["problems"] == [
            {"row": 3, "column": "Rated kW", "value": "0", "reason": "must be above zero"}
        ]
        assert api.post("/assets", json={"asset": "P-3", "rated_kw": 11}).status_code == 201
        refused = api.post("/assets", json={"asset": "P-4", "rated_kw": 0})
        assert [problem["field"] for problem in refused.json()["problems"]] == ["rated_kw"]

        stored = [(asset["asset"], asset["rated_kw"], asset["attributes"]) for asset in api.everything("/assets")]
        assert stored == [("P-1", 7.5, {}), ("P-3", 11, {})]
        headings, first, _ = api.get("/assets/export").text.splitlines()
        assert first.split(",")[headings.split(",").index("rated_kw")] == "7.5"
        assert "Its rated power" in [column["help"] for column in api.get("/imports/columns").json()["assets"]]
        schemas = api.get(f"{server.address}/openapi.json").json()["components"]["schemas"]
        for name in ("AssetView", "NewAsset", "AssetChanges", "AssetUpsert"):
            assert schemas[name]["properties"]["rated_kw"]["description"] == "Its rated power"


def test_every_kind_has_its_columns_table_view_mapping_and_headings():
    for by_kind in (DECLARED, TABLES, VIEWS, HEADINGS, FileMapping.model_fields.keys() - {"files"}):
        assert set(by_kind) == set(KINDS)
