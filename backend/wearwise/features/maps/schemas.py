"""The map over REST."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.infra.web.dependencies import STORABLE

Colour = Literal["risk", "health", "work"]
# The origin goes into a header of the page, so it may hold nothing but a host and a port.
_TILE_URL = re.compile(r"(https?://[a-z0-9](?:[a-z0-9.-]*[a-z0-9])?(?::\d{1,5})?)/[!-~]+", re.IGNORECASE | re.ASCII)


def origin_of(url: str) -> str:
    """The scheme, host and port of a tile server's address. Raises `ValueError` if it is none."""
    match = _TILE_URL.fullmatch(url)
    if not match or sorted(re.findall(r"\{[^}]*\}", url)) != ["{x}", "{y}", "{z}"]:
        raise ValueError(
            "must be like https://tiles.example.org/{z}/{x}/{y}.png, with one host and nothing else in { }"
        )
    return match[1].lower()


def _checked_url(url: str) -> str:
    origin_of(url.strip())
    return url.strip()


class TileServer(Schema):
    """A server of Web Mercator tiles, from which browsers fetch the map's background."""

    url: Annotated[str, Field(max_length=1000, description="With {z}, {x} and {y}."), AfterValidator(_checked_url)]
    attribution: str = Field(min_length=1, max_length=300, pattern=STORABLE, description="Shown under the map.")
    max_zoom: int = Field(18, ge=0, le=24, description="The deepest level that it has.")


class MapSettings(Schema):
    """What an admin sets for the map."""

    tiles: TileServer | None = Field(None, description="Null: the map asks nothing of other hosts.")


class MapPlaces(BaseModel):
    """The assets that have a place. The four lists run side by side, which halves the size of a large network."""

    assets: list[str]
    names: list[str | None]
    classes: list[str | None]
    paths: list[list[list[float]]] = Field(
        description="Each asset's lines, as longitude, latitude, longitude and so on. A point is one path of one pair."
    )
    unplaced: int = Field(description="The assets that the plan ranks, or with no plan all, that have no place.")
    some_unplaced: list[str] = Field(description="The first few of those, riskiest first.")
    class_names: list[str] = Field(description="The classes that have places, whichever was asked for.")


class MapBand(BaseModel):
    """One colour of the map, and its assets."""

    label: str
    level: int | None = Field(description="From 1, the least pressing, to 5. Null for the assets that have none.")
    assets: list[str]
    values: list[float | str | None] = Field(description="Of each: its risk, or its first work in words.")


class MapColours(BaseModel):
    """The assets that have a place, by colour, the most pressing first."""

    measure: Literal["risk", "expected_failures", "health", "work"] = Field(
        description="Risk gives way to expected failures where none of the assets has costs."
    )
    title: str
    bands: list[MapBand]
    periods: list[str] = Field(description="The names of a budget plan's periods, from the first.")
