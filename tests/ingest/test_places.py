import json
import math
import tempfile
from random import Random

import pytest

from tests.support.files import read, records, refusal, xlsx
from tests.support.places import collection, feature, line, point
from wearwise.domain.geometry import as_geojson, as_wkt, length_of, read_geometry
from wearwise.domain.records import Asset
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.proposal import propose
from wearwise.planning.history.attributes import candidate_terms

MAIN = line((-80.5, 43.45), (-80.5, 43.451))
MAIN_METRES = 111.1


def places(content, **mapping):
    return [(row.get("latitude"), row.get("longitude")) for row in records(content, "assets", **mapping)]


@pytest.mark.parametrize(
    "content",
    [
        "asset,latitude,longitude\nB1,43.175,-80.275",
        "ID,LONG,LAT\nB1,80.275-,43.175",
        "Asset No,GPS Latitude,GPS Longitude\nB1,43.175 N,80.275 W",
        "asset;size;Latitude (deg);Longitude (deg)\nB1;1,5;43.175;\u221280.275",
        "Equipment;Breitengrad;Längengrad\nB1;43,175;-80,275",
        "asset\tlat\tlng\nB1\t43°10'30\"N\tW 80° 16.5'",
        "asset,WKT\nB1,POINT Z (-80.275 43.175 312)",
        xlsx(Sheet=[["asset", "Lat", "Lon"], ["B1", 43.175, -80.275]]),
        collection(feature(point(-80.275, 43.175), asset="B1")),
        json.dumps(feature(point(-80.275, 43.175), asset="B1"), sort_keys=True),
        json.dumps([feature(point(-80.275, 43.175), asset="B1")]),
    ],
    ids=range(11),
)
def test_coordinates_are_read_as_people_write_them_and_are_no_attributes(content):
    (asset,) = records(content, "assets")
    assert (asset["asset"], asset["latitude"], asset["longitude"]) == ("B1", 43.175, -80.275)
    assert not asset.get("attributes")


def test_a_mapping_that_was_written_before_there_were_places_gets_them_unless_it_says_not():
    content = "No,LATITUDE,LONGITUDE\nB1,43.1,-80.2"
    assert places(content, columns={"asset": "No"}, attributes=[]) == [(43.1, -80.2)]
    assert places(content, columns={"asset": "No", "latitude": None}) == [(None, None)]
    assert places(collection(feature(point(1, 2), No="B1")), columns={"asset": "properties.No"}) == [(2, 1)]


def test_columns_that_only_look_like_a_place_stay_attributes():
    (asset,) = records("asset,long,geometry,x,y\nC1,yes,box,12,30", "assets")
    assert asset == {"asset": "C1", "attributes": {"long": "yes", "geometry": "box", "x": "12", "y": "30"}}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("-80.27,43.16", "swapped"),
        ("-122.3,47.6", "swapped"),
        ("80.27 W,43.16 N", "swapped"),
        ("4779000,558900", "WGS 84"),
        ("0,0", "no place"),
        ("43.16,", "lacks its latitude or its longitude"),
        ("43.167.233,-80.2", "not in degrees"),
    ],
)
def test_a_place_that_cannot_be_meant_is_left_out_with_a_warning_and_harms_no_stored_one(cells, cause):
    ledger = MemoryLedger()
    read("asset,lat,lon\nB1,43.1,-80.2", "assets", ledger=ledger)
    again = read(f"asset,lat,lon\nB1,{cells}\nB2,{cells}", "assets", ledger=ledger)
    assert [row.get("latitude") for row in again.records.values()] == [43.1, None]
    assert any(cause in warning and "(B1, B2)" in warning for warning in again.report.warnings)


def test_places_that_are_possible_but_unlikely_are_stored_with_a_warning():
    rows = "".join(f"B{number},{51 + number / 50},-1.2\n" for number in range(8))
    sound = read(f"asset,lat,lon\n{rows}", "assets").report
    assert (sound.warnings, sound.notes) == (
        [],
        ["With a place on the map: 8 assets, at 51.00°N 1.20°W to 51.14°N 1.20°W."],
    )
    (swapped,) = read(f"asset,lon,lat\n{rows.replace(',51', ',52')}", "assets").report.warnings
    assert "Indian Ocean" in swapped
    (stray,) = read(f"asset,lat,lon\n{rows}B9,-51.1,-1.2", "assets").report.warnings
    assert "1 asset (B9)" in stray


def test_geojson_gives_lines_and_a_point_for_a_polygon():
    ell = [[10, 50], [12, 50], [12, 51], [11, 51], [11, 52], [10, 52], [10, 50]]
    speck = [[0, 1], [0.1, 1], [0, 1.1], [0, 1]]
    content = collection(
        feature(MAIN, asset="M1", material="CI", diameter=150, lined=False, more={"zone": 4}),
        feature({"type": "MultiLineString", "coordinates": [[[1, 2, 9], [3, 4, 9]], [[5, 6], [7, 8]]]}, asset="M2"),
        feature({"type": "MultiPolygon", "coordinates": [[speck], [ell]]}, asset="T1"),
        feature(None, asset="M3"),
    )
    main, several, tank, nowhere = records(content, "assets")
    assert main["geometry"] == "LINESTRING (-80.5 43.45, -80.5 43.451)"
    assert main["attributes"] == {"material": "CI", "diameter": "150", "lined": "false", "more.zone": "4"}
    assert several["geometry"] == "MULTILINESTRING ((1 2, 3 4), (5 6, 7 8))"
    assert (tank["longitude"], tank["latitude"]) == pytest.approx((10 + 5 / 6, 50 + 5 / 6))
    assert not any(map(nowhere.get, ("geometry", "latitude", "size")))


@pytest.mark.parametrize(
    "geometry",
    [
        line((540000, 4810000), (540010, 4810000)),
        {"type": "GeometryCollection", "geometries": []},
        {"type": "LineString", "coordinates": [1, 2]},
        {"type": "Point", "coordinates": ["a", None]},
        line(*((10 + step / 1e6, 50.1234567) for step in range(7000))),
        "here",
    ],
    ids=range(6),
)
def test_an_unusable_geometry_leaves_its_asset_without_a_place(geometry):
    outcome = read(collection(feature(geometry, asset="M1")), "assets")
    assert [(row["asset"], row.get("geometry")) for row in outcome.records.values()] == [("M1", None)]
    assert "The place of 1 asset is left out (M1)" in outcome.report.warnings[0]


def test_geojson_that_is_empty_or_cut_short_is_refused():
    assert "no features" in refusal(collection(), "assets").message
    assert "not valid JSON" in refusal(collection(feature(MAIN, asset="M1"))[:-9], "assets").message


def test_other_json_with_a_type_called_feature_is_no_geojson():
    assert records('{"items": [{"asset": "M1", "type": "Feature"}]}', "assets")[0]["class"] == "Feature"


def test_a_features_own_id_is_the_assets_only_where_no_property_may_be():
    assert records(collection(feature(MAIN, material="CI") | {"id": "M1"}), "assets")[0]["asset"] == "M1"
    numbered = collection(feature(MAIN, WATMAINID="M1") | {"id": 1})
    assert "no column for asset" in refusal(numbered, "assets").message


def test_a_file_of_ids_and_lines_places_stored_assets_and_sizes_only_those_that_lack_a_size():
    ledger = MemoryLedger()
    read("asset,class,size,material\nM1,main,108,CI\nM2,main,,DI", "assets", ledger=ledger)
    lines = collection(*(feature(MAIN) | {"id": asset} for asset in ("M1", "M2", "M9")))
    outcome = read(lines, "assets", ledger=ledger)
    first, second, _ = outcome.records.values()
    assert (first["class"], first["size"], first["attributes"]) == ("main", 108, {"material": "CI"})
    assert (second["size"], second["geometry"]) == (MAIN_METRES, first["geometry"])
    lacking, sized = outcome.report.warnings
    assert "lacks 1 id (M9)" in lacking
    assert "in metres is the size of 2 assets" in sized
    longer = collection(feature(line((-80.5, 43.45), (-80.5, 43.452)), asset="M2"), feature(None, asset="M1"))
    first, second, _ = read(longer, "assets", ledger=ledger).records.values()
    assert (first["geometry"] is not None, second["size"]) == (True, 2 * MAIN_METRES)


def test_metres_are_not_mixed_with_sizes_in_another_unit():
    ledger = MemoryLedger()
    read("asset,size\nM1,0.111\nM2,", "assets", ledger=ledger)
    lines = collection(feature(MAIN, asset="M1"), feature(MAIN, asset="M2"))
    outcome = read(lines, "assets", ledger=ledger)
    assert [row["size"] for row in outcome.records.values()] == [0.111, None]
    assert "Left without a size: 1 asset" in outcome.report.warnings[0]
    assert "size" not in records(lines, "assets", columns={"size": None})[0]


def test_lengths_match_published_ones():
    # A degree of latitude and of longitude at 45 degrees on WGS 84, and the quarter meridian.
    assert length_of([[(7, 44.5), (7, 45.5)]]) == pytest.approx(111_132, abs=1)
    assert length_of([[(179.5, 45), (-179.5, 45)]]) == pytest.approx(78_847, abs=1)
    assert length_of([[(0, latitude) for latitude in range(91)]]) == pytest.approx(10_001_966, abs=1)


def test_lines_survive_wkt_and_geojson():
    random = Random(1)
    for _ in range(50):
        spot = lambda: (round(random.uniform(-180, 180), 7), round(10 ** random.uniform(-7, math.log10(85)), 7))  # noqa: E731
        paths = [[spot() for _ in range(random.randint(2, 5))] for _ in range(random.randint(1, 3))]
        assert read_geometry(as_wkt(paths)) == read_geometry(json.dumps(as_geojson(paths))) == paths


def test_coordinates_among_the_attributes_are_no_covariates():
    def asset(number):
        place = {"LATITUDE": 43, "Long": 80, "Easting": 5e5, "Northing": 4e6, "pressure": 3}
        return Asset(f"M{number}", attributes={name: str(value + number / 7) for name, value in place.items()})

    assert [term.attribute for term in candidate_terms(list(map(asset, range(40))))] == ["pressure"]


def test_a_log_with_coordinates_is_no_register_and_x_and_y_are_only_suggested():
    def proposed(content):
        with tempfile.TemporaryFile() as file:
            file.write(content.encode())
            file.flush()
            return propose(file, "file.csv")

    assert proposed("asset,date,type,lat,lon\nM1,2024-03-04,repair,43.1,-80.2").kind == "events"
    columns = proposed("asset,class,installed,X,Y\nM1,main,1970,-80.21234,43.12345").mapping["columns"]
    assert (columns["longitude"], columns["latitude"]) == ("X", "Y")
    assert "latitude" not in proposed("asset,class,installed,X,Y\nM1,main,1970,12,30").mapping["columns"]
