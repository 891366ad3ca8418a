import asyncio
import mimetypes
from concurrent.futures import ThreadPoolExecutor

import pytest

from wearwise.common.resources import resource_folder
from wearwise.infra.web import pacing
from wearwise.infra.web.pages import PAGES

JSON = {"Content-Type": "application/json"}
AGE = "/methods/age-replacement/runs"


@pytest.mark.parametrize(
    ("method", "path", "request_parts", "status", "detail"),
    [
        ("GET", "/runs/unknown", {}, 404, "no run"),
        ("GET", "/runs/%00", {}, 422, "id"),
        ("GET", "/nowhere", {}, 404, "Not Found"),
        ("PUT", "/plans", {}, 405, "Not Allowed"),
        ("GET", "/assets?limit=0", {}, 422, "limit"),
        ("GET", "/assets?cursor=x", {}, 422, "cursor"),
        ("POST", "/plans", {"json": {"horizon": 30}}, 422, "horizon: is not a known field"),
        ("POST", "/plans", {"json": {"as_of": "soon"}}, 422, "as_of"),
        ("POST", "/plans", {"content": b"{", "headers": JSON}, 400, "not valid JSON"),
        ("POST", "/plans", {"content": b'{"\\ud800": 1}', "headers": JSON}, 422, "body"),
        ("POST", "/plans", {"data": {"as_of": "2026-01-01"}}, 415, "Content-Type"),
        ("POST", "/imports", {"data": {"kind": "pets"}, "files": {"file": b"x"}}, 422, "kind"),
        ("POST", AGE, {"json": {"lifetime": {"family": "weibull", "shape": -1}}}, 422, "lifetime.shape: must be"),
        ("POST", AGE, {"content": b'{"failure_cost": NaN}', "headers": JSON}, 422, "failure_cost: must be a finite"),
        ("POST", "/sign-in", {"content": b" " * 2**20 + b"{}", "headers": JSON}, 413, "larger than 1 MB"),
    ],
)
def test_errors_are_problem_documents(api, method, path, request_parts, status, detail):
    response = api.request(method, path, **request_parts)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    assert detail in response.json()["detail"]


def test_health_pages_and_schema_are_open(server):
    stranger = server.client()
    for path in ("/healthz", "/static/js/main.js", "/plotly.min.js", *PAGES):
        response = stranger.get(server.address + path)
        assert response.status_code == 200
        assert response.headers["content-security-policy"].startswith("default-src 'self'")
    schema = stranger.get(f"{server.address}/openapi.json").json()
    body = schema["paths"][f"/api/v1{AGE}"]["post"]["requestBody"]["content"]["application/json"]
    assert body["schema"]["$ref"].endswith("AgeReplacementInput")
    assert body["examples"]


def test_media_types_are_ours_whatever_the_machine_says(server, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".html", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("main.js")[0] == "text/plain"
    kinds = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}
    folder = resource_folder("frontend")
    one_of_each = {file.suffix: file.relative_to(folder) for file in folder.rglob("*.*") if file.suffix != ".ts"}
    expected = {f"/static/{file.as_posix()}": kinds[suffix] for suffix, file in one_of_each.items()}
    expected |= {"/": "text/html", "/docs": "text/html", "/static/swagger/swagger-ui-bundle.js": "text/javascript"}
    stranger = server.client()
    served = {path: stranger.get(server.address + path).headers["content-type"].split(";")[0] for path in expected}
    assert served == expected


@pytest.mark.parametrize("marked", ['W/"{}"', '"{}-gzip"', '"{}-br"', '"other", W/"{}-zstd"'])
def test_an_etag_that_a_compressing_proxy_has_marked_still_matches(server, api, marked):
    def tag_of(path):
        return marked.format(api.get(path).headers["etag"].removeprefix("W/").strip('"'))

    seen = {"If-Match": tag_of("/plan-schedule")}
    statuses = [api.put("/plan-schedule", json={"pause_seconds": 5}, headers=seen).status_code for _ in range(2)]
    assert statuses == [200, 412]
    for path in (f"{server.address}/plotly.min.js", f"{server.address}/static/js/main.js"):
        assert api.get(path, headers={"If-None-Match": tag_of(path)}).status_code == 304


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/", "/static/js/main.js", "/api/v1/plan-schedule", "/none"])
@pytest.mark.parametrize("role", [None, "viewer"])
def test_head_is_answered_as_get_is_with_no_body(server, role, path):
    client = server.client(role)
    head, get = (client.request(method, server.address + path) for method in ("HEAD", "GET"))
    assert (head.status_code, head.content) == (get.status_code, b"")
    for name in ("content-type", "content-length", "etag"):
        assert head.headers.get(name) == get.headers.get(name)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("POST", "/healthz", "GET, HEAD"),
        ("POST", "/static/js/main.js", "GET, HEAD"),
        ("PUT", "/api/v1/decisions", "GET, HEAD, POST"),
        ("OPTIONS", "/api/v1/plan-schedule", "GET, HEAD, PUT"),
        ("HEAD", "/api/v1/plans", "POST"),
    ],
)
def test_allow_names_every_method_of_the_path(server, api, method, path, allowed):
    response = api.request(method, server.address + path)
    assert (response.status_code, response.headers.get("allow")) == (405, allowed)


def test_reads_begin_one_at_a_time_while_changes_queue_up_but_slow_ones_stop_counting(monkeypatch):
    monkeypatch.setattr(pacing, "_SECONDS_AFTER_A_CROWD", 1000)

    async def most_at_once(*, writes, headers=(), seconds_counted=1000):
        monkeypatch.setattr(pacing, "_SECONDS_COUNTED", seconds_counted)
        inside, counts = set(), []

        async def app(scope, *_):
            inside.add(id(scope))
            counts.append(len(inside))
            for _ in range(50):
                await asyncio.sleep(0)
            inside.remove(id(scope))

        pacer, scope = pacing.ReadPacer(app), {"type": "http", "path": "/api/v1/assets", "headers": headers}
        await asyncio.gather(*(pacer(scope | {"method": "POST", "headers": ()}, None, None) for _ in range(writes)))
        counts.clear()
        await asyncio.gather(*(pacer(scope | {"method": "GET"}, None, None) for _ in range(6)))
        return max(counts)

    cases = [
        {"writes": 3},
        {"writes": 2},
        {"writes": 3, "headers": [(b"prefer", b"wait=5")]},
        {"writes": 3, "seconds_counted": 0},
    ]
    with ThreadPoolExecutor(1) as apart:  # The browser tests keep a loop running on the main thread.
        assert [apart.submit(asyncio.run, most_at_once(**case)).result() for case in cases] == [1, 6, 6, 6]
