"""How a method is declared. Its route, command, form and reference entry all follow from the declaration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field, ValidationError

from wearwise.common.errors import InputError
from wearwise.common.schema import Remarks, Schema, validated
from wearwise.reliability.numerics.arrays import quietly
from wearwise.specs.charts import Figure

Feeds = Annotated[
    dict[str, dict[str, Any]], Field(description="The start of an input, for each method that can go on from here.")
]


class Result(Schema):
    """What every method's result opens with."""

    summary: str = Field(description="The answer in a plain sentence.")
    warnings: list[str] = Field(description="What to know before relying on it.")


class Example(Schema):
    """A named input that a method can be run on."""

    name: str
    input: dict[str, Any]


class MethodListing(Schema):
    """A method's entry in the catalogue: the question that it answers, its sources and its examples."""

    name: str
    title: str
    question: str
    topic: str
    sources: list[str]
    examples: list[Example]
    usual_name: str | None = Field(None, description="For an everyday method: what the field calls it.")
    keywords: list[str] = Field([], description="Other words that it is known by.")
    variant_of: str | None = Field(None, description="For a specialised method: the everyday one that it varies.")
    leads_to: list[str] = Field([], description="The methods that take its result's fitted model as it is.")


class MethodDetail(MethodListing):
    """A method's entry in the catalogue, with the JSON Schemas of its input and its result."""

    input_schema: dict[str, Any] = Field(description="JSON Schema, from which the workbench makes the form.")
    result_schema: dict[str, Any]


InputT = TypeVar("InputT", bound=Schema)
ResultT = TypeVar("ResultT", bound=Result)


@dataclass(frozen=True, kw_only=True)
class Method(Generic[InputT, ResultT]):
    """One analysis: a function from a typed input to a typed result, with its charts, sources and examples."""

    name: str
    title: str
    question: str
    input_type: type[InputT]
    result_type: type[ResultT]
    function: Callable[[InputT], ResultT]
    charts: Callable[[ResultT], list[Figure]]
    sources: Sequence[str]
    examples: Mapping[str, dict[str, Any]]

    @quietly
    def solve(self, request: object) -> ResultT:
        """Validates a JSON input and runs the method. Raises `InputError` if it is wrong or allows no answer."""
        remarks: Remarks = []
        checked = validated(self.input_type, request, remarks=remarks)
        try:
            result = self.function(checked)
        except ValidationError as error:
            if any(fault["type"] != "finite_number" for fault in error.errors()):
                raise
            raise InputError(
                "The answer is too large or too small to compute. Check the parameters and their units."
            ) from error
        result.warnings.extend(dict.fromkeys(text for remark in remarks for text in remark()))
        return result

    def listing(self, topic: str) -> MethodListing:
        """Its entry in the catalogue, under the heading `topic`."""
        examples = [Example(name=name, input=request) for name, request in self.examples.items()]
        return MethodListing(
            name=self.name,
            title=self.title,
            question=self.question,
            topic=topic,
            sources=list(self.sources),
            examples=examples,
        )

    def detail(self, topic: str) -> MethodDetail:
        """Its entry under the heading `topic`, with the JSON Schemas of its input and its result."""
        return MethodDetail(
            **dict(self.listing(topic)),
            input_schema=self.input_type.model_json_schema(),
            result_schema=self.result_type.model_json_schema(),
        )


@dataclass(frozen=True, kw_only=True)
class Topic:
    """The methods of one folder, which the workbench lists under one heading."""

    title: str
    methods: Sequence[Method[Any, Any]]
