import csv
import io

import openpyxl
import pytest

FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", "{=A1}", "<r>&</r>", "http://example.invalid"]
FILES = {
    "assets": 'asset,class,installed,size,=Make\n007,Pümpe,1895-01-31,33.1250,=2+2\n7,"a, ""b""",2020-01-31 06:00,,\n',
    "events": "asset,date,type,cost,reference\nP,2024-03-04,repair,-1.1250,\nP,2024-03-04,repair,-1.1250,\n"
    "P,2024-05-06 14:30:01,other,,041\n",
    "readings": "asset,date,value\nP,2024-05-06,1.125\nP,2024-05-07,1e-7\n",
    "costs": "class,component,failure_cost\npump,,6200\npump,seal,100\n",
    "lifetimes": "Lower,Upper (km),Event,Count\n1,1,Left,2\n1,2,Interval,3\n3,3,Right,95\n4,4,Failed,1\n",
}


def rows_of(response):
    assert response.status_code == 200, response.text
    if response.headers["content-type"].startswith("text/csv"):
        return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))
    return [list(row) for row in openpyxl.load_workbook(io.BytesIO(response.content)).active.values]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_export_imports_again_as_the_same_records(api, format):
    for kind, content in FILES.items():
        added = api.upload(kind, content)["result"]["added"]
        result = api.upload(kind, api.get(f"/{kind}/export", params={"format": format}).content)["result"]
        assert (result["added"], result["matched"], result["changed"]) == (0, added, 0), kind


def test_text_that_starts_like_a_formula_stays_text(api):
    for text in FORMULAS:
        api.post("/assets", json={"asset": text})
    assert [row[0] for row in rows_of(api.get("/assets/export"))[1:5]] == [f"'{text}" for text in FORMULAS[:4]]
    sheet = openpyxl.load_workbook(io.BytesIO(api.get("/assets/export?format=xlsx").content)).active
    assert [(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]] == [
        (text, "s", None) for text in FORMULAS
    ]


def test_a_template_is_the_headings_alone(api):
    for format in ("csv", "xlsx"):
        template = api.get("/readings/template", params={"format": format})
        assert rows_of(template) == [["asset", "date", "value", "measure", "component"]]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_tables_of_plans_checks_and_methods_export_too(api, format):
    api.upload_sample_plant()
    plan, check = api.start("/plans", json={"as_of": "2026-01-01"})["id"], api.start("/quality-checks")
    given = {"lifetime": {"family": "weibull", "shape": 3, "scale": 9}, "preventive_cost": 1, "failure_cost": 5}
    method = api.start("/methods/age-replacement/runs", json=given)
    assert "curve" in api.get(f"/runs/{method['id']}/tables").json()["names"]
    expected = {
        f"/plans/{plan}/ranking/export": ("asset", 12),
        f"/plans/{plan}/groups/export": ("interval_days", 2),
        "/imports/export": ("file", 3),
        f"/quality-checks/{check['id']}/export": ("score", len(check["result"]["scores"])),
        f"/quality-checks/{check['id']}/findings/failure_mode/export": (
            "detail",
            check["result"]["merging"][0]["failures"],
        ),
        f"/runs/{method['id']}/tables/curve": ("cost_rate", len(method["result"]["curve"]["interval"])),
    }
    for path, (heading, count) in expected.items():
        headings, *rows = rows_of(api.get(path, params={"format": format}))
        assert (heading in headings, len(rows)) == (True, count), path
