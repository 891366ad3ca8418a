"""A folder of `methods`, a topic of the workbench and a page of the manual are one and the same list of methods."""

import pkgutil
import re
from importlib import import_module

import pytest

from tests.support.environment import DATA
from wearwise import methods
from wearwise.methods.catalogue import METHODS, TOPICS, method_detail, method_listings

MANUAL = DATA.parents[1] / "docs" / "methods"
FOLDERS = [module.name for module in pkgutil.iter_modules(methods.__path__) if module.ispkg and module.name != "shared"]


def topic_of(folder):
    return import_module(f"wearwise.methods.{folder}.topic").TOPIC


def page_of(folder):
    return f"{folder.replace('_', '-')}.md"


def test_the_catalogue_has_every_folder_and_no_name_twice():
    assert sorted(topic.title for topic in TOPICS) == sorted({topic_of(folder).title for folder in FOLDERS})
    assert [listing.name for listing in method_listings()] == list(METHODS)


def test_the_manual_has_a_page_for_each_folder_and_no_other():
    assert {page.name for page in MANUAL.glob("*.md")} == {"README.md", *map(page_of, FOLDERS)}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_topic_lists_the_methods_of_its_folder(folder):
    package = import_module(f"wearwise.methods.{folder}")
    modules = [import_module(f"{package.__name__}.{module.name}") for module in pkgutil.iter_modules(package.__path__)]
    declared = {module.METHOD.name for module in modules if hasattr(module, "METHOD")}
    assert declared == {method.name for method in topic_of(folder).methods}
    assert {method_detail(name).topic for name in declared} == {package.topic.TOPIC.title}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_topics_page_has_its_title_and_its_methods_in_order(folder):
    topic = topic_of(folder)
    names = [f"`{method.name}`" for method in topic.methods]
    page = (MANUAL / page_of(folder)).read_text()
    assert page.startswith(f"# {topic.title}\n")
    assert re.findall(r"^## (`.*`)$", page, re.MULTILINE) == names
    assert f"| [{topic.title}]({page_of(folder)}) | {', '.join(names)} |" in (MANUAL / "README.md").read_text()
