import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_picture_leads_somewhere(page):
    links = [link.partition("#") for link in re.findall(r"\]\(([\w./#-]+\.(?:md|png)[^)]*|#[^)]+)\)", page.read_text())]
    targets = [(page.parent / file if file else page, anchor) for file, _, anchor in links]
    assert [each for each in targets if not each[0].exists() or (each[1] and each[1] not in anchors_of(each[0]))] == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"({page.name})" not in index] == ["README.md"]
