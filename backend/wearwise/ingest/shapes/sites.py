"""Maximo numbers assets site by site, so one id in two sites can be two assets."""

from wearwise.common.errors import InputError
from wearwise.domain.fields import Column
from wearwise.ingest.cells import Value
from wearwise.ingest.layout import Layout
from wearwise.ingest.shapes.base import Shape

_SITE = Column("id", "", name="site")


def site_columns(layout: Layout) -> list[int]:
    """The positions of the columns that are headed as sites are."""
    return layout.among(("siteid", "site"), range(len(layout.headings)))


class Sites:
    """Puts the site into each asset id where the mapping asks for it, and else checks that no id is in two sites."""

    def __init__(self, shape: Shape) -> None:
        layout = shape.layout
        self._in_id = shape.style.mapping.site_in_id
        positions = site_columns(layout)
        if self._in_id and not positions:
            if "site" in layout.positions:
                positions = [layout.positions["site"]]
            else:
                positions = [layout.position_of("site", "is needed")]
        is_doubtful = self._in_id is None and layout.has(("siteid", "assetnum", "worktype"))
        self.matters = bool(positions and (self._in_id or is_doubtful))
        if self.matters:
            shape.add_source("asset:site", positions[0], column=_SITE)
        self._first: dict[str, str] = {}

    def asset_id(self, site: Value, asset: Value) -> Value:
        """The id to store. Raises `InputError` for an id in two sites, unless the mapping says what that means."""
        if not isinstance(site, str) or not isinstance(asset, str):
            return asset
        if self._in_id:
            return f"{site}/{asset}"
        if (first := self._first.setdefault(asset, site)).casefold() != site.casefold():
            raise InputError(
                f'The asset "{asset}" stands in the sites {first} and {site}. Set "site_in_id" in the mapping: true if '
                "those are two assets (for the register too), false if it is one that was moved.",
                unclear={"setting": "site_in_id", "choices": [True, False], "example": asset},
            )
        return asset
