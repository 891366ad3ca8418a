import pytest
from pydantic import TypeAdapter

from tests.support.results import example
from wearwise import solve
from wearwise.methods.catalogue import METHODS
from wearwise.methods.guide import EVERYDAY, LEADS_TO


def test_every_method_has_one_place_in_the_workbench():
    placed = [*EVERYDAY, *(variant for everyday in EVERYDAY.values() for variant in everyday.variants)]
    assert sorted(placed) == sorted(METHODS)


@pytest.mark.parametrize("name", LEADS_TO)
def test_a_fit_is_a_valid_input_of_the_policies_that_it_leads_to(name):
    result = solve(name, example(name) | ({"bootstrap_samples": 0} if name == "fit-imperfect-repair" else {}))
    for policy in LEADS_TO[name]:
        fields = METHODS[policy].input_type.model_fields
        model = {field: result[field] for field in ("lifetime", "restoration", "degradation") if result.get(field)}
        taken = {field: value for field, value in model.items() if field in fields}
        assert taken, policy
        for field, value in taken.items():
            TypeAdapter(fields[field].annotation).validate_python(value)
