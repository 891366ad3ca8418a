"""The method `code-text`: the component, position, action and failure mode in work orders' texts."""

from collections import Counter
from typing import Annotated

from pydantic import Field

from wearwise.coding.coder import code_orders
from wearwise.coding.codes import FIELDS, CodedField, Coding, Order
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import charted, shown

_Label = Annotated[str | None, Field(max_length=200)]
_MOST_TEXTS, _MOST_CHARTED, _LONGEST_SHOWN = 200_000, 15, 200


class CodedExample(Schema):
    """A text as your site has coded it. A field that is left out is not known, and a null one is none."""

    text: str
    component: _Label = None
    position: _Label = None
    action: _Label = None
    mode: _Label = None


class CodeTextInput(Schema):
    """Work orders' texts, and any that are coded already."""

    texts: list[str | None] = Field(max_length=_MOST_TEXTS, description="One for each order, in English or German.")
    examples: list[CodedExample] = Field([], max_length=_MOST_TEXTS, description="Their labels come back as written.")


class TextCode(Schema):
    """The main job in one text. A field is null where it cannot be told."""

    text: str = Field(description=f"Its first {_LONGEST_SHOWN} characters.")
    component: str | None
    position: str | None
    action: str | None = Field(description="replace, repair, inspect, service, adjust, modify or other.")
    mode: str | None
    confidence: dict[CodedField, float] = charted(description="The chance that each field is right.")
    words: dict[CodedField, str] = charted(description="Those of the text that led to each.")
    further: list[dict[CodedField, str | None]] = charted(description="The other jobs that it names.")


class CodeTextResult(Result):
    """A code for each text, in order."""

    codes: list[TextCode] = shown("Codes")


def code_text(request: CodeTextInput) -> CodeTextResult:
    """Codes each text by the built-in vocabulary, and by what the examples teach."""
    texts = [text or "" for text in request.texts]
    examples = [
        Order(
            each.text, given={field: getattr(each, field) or None for field in FIELDS if field in each.model_fields_set}
        )
        for each in request.examples
    ]
    codings = code_orders([*map(Order, texts), *examples]).codings
    codes = list(map(_as_code, texts, codings))
    components, actions, modes = (
        figure(sum(getattr(code, field) is not None for code in codes)) for field in ("component", "action", "mode")
    )
    summary = (
        f"{counted(len(texts), 'text')}: {components} with a component, {actions} with an action, {modes} with a mode."
    )
    return CodeTextResult(summary=summary, warnings=[], codes=codes)


def _as_code(text: str, coding: Coding) -> TextCode:
    return TextCode(
        text=text[:_LONGEST_SHOWN],
        **coding.labels,
        confidence={field: round(coding.of(field).confidence, 3) for field in FIELDS},
        words={field: coding.of(field).words for field in FIELDS},
        further=[each.labels for each in coding.further],
    )


def _charts(result: CodeTextResult) -> list[Figure]:
    commonest = Counter(code.component or "No component" for code in result.codes).most_common(_MOST_CHARTED)
    pareto = bars("Texts", [name for name, _ in commonest], [count for _, count in commonest])
    return [chart("Texts by component", [pareto], x=axis("Texts"), y=axis("", type="category", autorange="reversed"))]


METHOD = Method(
    name="code-text",
    title="Code work orders' texts",
    question="Which component, action and failure mode does each order's text name?",
    input_type=CodeTextInput,
    result_type=CodeTextResult,
    function=code_text,
    charts=_charts,
    sources=["The failure modes and maintenance activities of ISO 14224, in a vocabulary of our own"],
    examples={
        "A few orders (invented)": {
            "texts": [
                "R/H BOOM CYL WEEPING",
                "Replace gearbox breather",
                "c/out no 2 feed pump - seized",
                "chk fan brg noisy",
                "Keilriemen gerissen, getauscht",
            ]
        }
    },
)
