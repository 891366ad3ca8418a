import json
import math
import re
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from tests.support.pages import assert_accessible, download, follow, press, visit

TILE = b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><path d="M0 0H256V256" fill="#cde"/></svg>'


@pytest.fixture
def tile_server():
    """Its address, and the paths that it has been asked for."""
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(TILE)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_the_demos_network_is_coloured_exported_clicked_through_and_given_a_background(tile_server, open_site):
    page = open_site("--demo")
    follow(page, "Map")
    legend, lines = page.locator(".map-legend"), page.locator(".shapelayer path")
    expect(legend).to_contain_text("Highest")
    expect(lines).to_have_count(5)
    expect(page.get_by_text(re.compile(r"Without a place on the map: \d+ assets"))).to_be_visible()
    assert_accessible(page)
    legend.get_by_label("Lowest").uncheck()
    expect(lines).to_have_count(4)
    page.get_by_label("Colour by").select_option("Health")
    expect(legend).to_contain_text("1 Very good")
    features = json.loads(download(page, "Export as GeoJSON"))["features"]
    main = next(own for own in features if own["id"] == "WM-1100")

    visit(page, "/asset?id=WM-1100")
    follow(page, "See it on the map")
    expect(lines).to_have_count(7)
    page.locator(".map").hover()
    expect(page.locator(".map-tip")).to_contain_text("WM-1100")
    page.locator(".map").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("WM-1100")

    address, asked = tile_server
    follow(page, "Settings")
    page.get_by_label("Tile server").fill(address + "/{z}/{x}/{y}")
    page.get_by_label("Attribution").fill("<b>Test tiles</b>")
    page.get_by_label("Deepest zoom").fill("16")
    press(page, "Save the background")
    expect(page.get_by_text("The map now has this background")).to_be_visible()
    assert asked == []
    visit(page, "/map?asset=WM-1100")
    expect(page.get_by_text("<b>Test tiles</b>")).to_be_visible()
    expect(page.locator(".imagelayer image").first).to_have_attribute("href", re.compile(re.escape(address)))
    page.wait_for_load_state("networkidle")
    longitude, latitude = main["geometry"]["coordinates"][1]
    north = math.log(math.tan(math.pi / 4 + math.radians(latitude) / 2)) / math.pi
    assert f"/16/{int(2**16 * (longitude + 180) / 360)}/{int(2**15 * (1 - north))}" in asked
