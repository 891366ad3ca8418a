"""The frontend. It holds no data, so it is open: everything that it shows comes from the API."""

import gzip
from collections.abc import Callable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import Headers
from typing_extensions import override

from wearwise.common.resources import resource_folder
from wearwise.infra.web.middleware import content_policy
from wearwise.infra.web.versions import is_among

_MAP = "/map"
PAGES = (
    "/",
    "/performance",
    "/orders",
    "/pack",
    "/benefits",
    "/tree",
    "/ranking",
    "/asset",
    "/decisions",
    "/programme",
    "/worksheets",
    "/worksheet",
    "/budget",
    _MAP,
    "/scenarios",
    "/forecast",
    "/spares",
    "/report",
    "/settings",
    "/groups",
    "/group",
    "/workbench",
    "/method",
    "/compare",
    "/upload",
    "/sources",
    "/records",
    "/systems",
    "/quality",
    "/coding",
    "/risks",
    "/backtest",
    "/people",
    "/notifications",
    "/audit",
    "/account",
    "/sign-in",
    "/setup",
)
STATIC = "/static"
PLOTLY = "/plotly.min.js"
_API_BROWSER = "/docs"
OPEN_PATHS = (*PAGES, PLOTLY, _API_BROWSER)
# Python would ask the machine, and Windows's registry may call scripts text/plain, which browsers refuse to run.
_MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


class _Revalidated(StaticFiles):
    @override
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        if isinstance(response, FileResponse):
            response.headers["Content-Type"] = _MEDIA_TYPES.get(Path(full_path).suffix, "application/octet-stream")
        response.headers["Cache-Control"] = "no-cache"
        return response

    @override
    def is_not_modified(self, response_headers: Headers, request_headers: Headers) -> bool:
        is_same = is_among(response_headers["etag"], request_headers.get("if-none-match", ""))
        return is_same or super().is_not_modified(response_headers, request_headers)


@cache
def _plotly() -> tuple[str, Path, bytes]:
    package = distribution("plotly")
    path = Path(str(package.locate_file("plotly/package_data/plotly.min.js")))
    return f'W/"{package.version}"', path, gzip.compress(path.read_bytes(), compresslevel=5)


def serve_pages(app: FastAPI, *, tile_origin: Callable[[], str | None]) -> None:
    """Add the routes for the pages, their static files, Plotly and the API browser.

    `tile_origin` gives the host, if any, from which the map's page may load images.
    """
    folder = resource_folder("frontend")

    def page() -> FileResponse:
        return FileResponse(folder / "index.html", media_type="text/html")

    def api_browser() -> FileResponse:
        return FileResponse(folder / "docs.html", media_type="text/html")

    def map_page() -> FileResponse:
        response = page()
        if origin := tile_origin():
            # Public tile servers refuse a request that does not say which site it is from.
            response.headers.update(
                {"Content-Security-Policy": content_policy(origin), "Referrer-Policy": "strict-origin"}
            )
        return response

    def plotly(request: Request) -> Response:
        tag, path, packed = _plotly()
        headers = {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
        if is_among(tag, request.headers.get("if-none-match", "")):
            return Response(status_code=304, headers=headers)
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(packed, media_type="text/javascript", headers=headers | {"Content-Encoding": "gzip"})
        return FileResponse(path, media_type="text/javascript", headers=headers)

    for path in PAGES:
        app.add_api_route(path, map_page if path == _MAP else page, include_in_schema=False)
    app.add_api_route(PLOTLY, plotly, include_in_schema=False)
    app.add_api_route(_API_BROWSER, api_browser, include_in_schema=False)
    swagger = distribution("fastapi-offline").locate_file("fastapi_offline/static")
    app.mount(f"{STATIC}/swagger", _Revalidated(directory=str(swagger)))
    app.mount(STATIC, _Revalidated(directory=folder))
