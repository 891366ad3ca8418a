"""Measures the coding of work orders' texts, on data that it was not trained on.

Run from the project's folder, with WEARWISE_FIELD_DATA set: python -m benchmarks.coding [part ...]

- phrases: the failure modes of FMC-MWO2KG, as its authors labelled them, trained on `train` and judged on `dev`.
- excavators: Hodkiewicz and Ho's own coding answers 200 reviews that the queue chooses, 20 at a time. It is judged on
  the orders whose texts were not reviewed. The first of a compound label counts, and a blank is a label.
- drills: no examples. The labels in tests/data/drill_labels.csv are model-labelled, for every second distinct text.
- speed: 100,000 generated orders, nearly all different, of which 2,000 are examples.

The vocabulary has been extended with all of these sets in view. docs/coding.md says how much that flatters it.
"""

import csv
import os
import random
import resource
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from wearwise.coding.coder import code_orders
from wearwise.coding.codes import Code, CodedField, Order
from wearwise.coding.queue import review_queue
from wearwise.coding.vocabulary import actions, modes, parts

REVIEWS, AT_A_TIME = 200, 20
DRILL_LABELS = Path(__file__).parents[1] / "tests/data/drill_labels.csv"
Judged = list[tuple[Code, bool]]


def field_text(name: str) -> list[str]:
    return (Path(os.environ["WEARWISE_FIELD_DATA"]) / name).read_text(encoding="latin-1").splitlines()


def report(name: str, judged: Judged) -> None:
    sure = [is_right for code, is_right in judged if code.confidence > 0.9]
    of_sure = f"; of the {len(sure):,} above 90% confidence, {sum(sure) / len(sure):.1%}" if sure else ""
    print(f"  {name}: {sum(is_right for _, is_right in judged) / len(judged):.1%} of {len(judged):,}{of_sure}")


def phrases() -> None:
    train, dev = (
        [line.rsplit(",", 1) for line in field_text(f"failure_mode_phrases_{part}.txt") if line]
        for part in ("train", "dev")
    )
    examples = [Order(text, given={"mode": mode}) for text, mode in train]
    codings = code_orders([*(Order(text) for text, _ in dev), *examples]).codings
    report("dev", [(coding.mode, coding.mode.label == mode) for coding, (_, mode) in zip(codings, dev, strict=False)])
    judged = []
    for fold in range(10):
        orders = [each._replace(given=None) if at % 10 == fold else each for at, each in enumerate(examples)]
        own = zip(code_orders(orders).codings[fold::10], train[fold::10], strict=True)
        judged += [(coding.mode, coding.mode.label == mode) for coding, (_, mode) in own]
    report("train, by ten-fold cross-validation", judged)


def excavators() -> None:
    rows = [row for row in csv.DictReader(field_text("excavator_work_orders_cleaned.csv")) if row["PMType"][:2] == "PM"]
    headings: dict[CodedField, str] = {"component": "MajorSystem", "action": "Action", "mode": "FM"}
    truth = [
        {field: None if row[heading] == "NA" else row[heading].split("_")[0] for field, heading in headings.items()}
        for row in rows
    ]
    orders = [Order(row["OriginalShorttext"], "repair" if row["PMType"] == "PM01" else "other") for row in rows]
    orders = [order._replace(cost=amount(row["Cost"])) for order, row in zip(orders, rows, strict=True)]
    for _ in range(REVIEWS // AT_A_TIME):
        for batch in review_queue(orders, code_orders(orders), AT_A_TIME):
            for at in batch.orders:
                orders[at] = orders[at]._replace(reviewed=truth[batch.orders[0]])
    codings = code_orders(orders).codings
    seen = {order.text.casefold() for order in orders if order.reviewed}
    unseen = [at for at, order in enumerate(orders) if order.text.casefold() not in seen]
    for name, own in (("not reviewed", unseen), ("all orders", range(len(orders)))):
        for field, heading in headings.items():
            report(
                f"{heading}, {name}",
                [(codings[at].of(field), codings[at].of(field).label == truth[at][field]) for at in own],
            )


def amount(text: str) -> float | None:
    return None if text == "NA" else float(text)


def names_it(label: str | None, nouns: Iterable[str]) -> bool:
    """A component is right if it ends in the thing that was worked on: "boom cylinder" for a cylinder."""
    return label is not None and any(label == noun or label.endswith(f" {noun}") for noun in nouns)


def drills() -> None:
    texts = [row["ShortText"] for row in csv.DictReader(field_text("drill_work_orders.csv"))]
    codings = code_orders(list(map(Order, texts))).codings
    with DRILL_LABELS.open() as file:
        labelled = [(codings[int(row["row"])], row) for row in csv.DictReader(file)]
    report("action", [(own.action, own.action.label == row["action"]) for own, row in labelled if row["action"]])
    parted = [(own.component, row["component"].split("|")) for own, row in labelled if row["component"]]
    report("component", [(code, names_it(code.label, nouns)) for code, nouns in parted])
    report("no action named", [(own.action, own.action.label is None) for own, row in labelled if not row["action"]])


def speed() -> None:
    chance = random.Random(1)

    def word(table: dict[str, str]) -> tuple[str, str]:
        label = chance.choice(list(table))
        spelling = chance.choice([label, *filter(None, table[label].split(", "))])
        at = chance.randrange(len(spelling))
        return label, spelling[:at] + spelling[at + 1 :] if chance.random() < 0.1 else spelling

    orders = []
    for number in range(100_000):
        drawn = [word(table) for table in (actions.ACTIONS, parts.SIDES, parts.ASSEMBLIES, parts.PARTS, modes.MODES)]
        given = {"component": drawn[2][0].upper(), "mode": drawn[4][0].upper()} if number < 2000 else None
        orders.append(
            Order(" ".join(spelling for _, spelling in drawn), "repair", chance.expovariate(0.001), given=given)
        )
    start = time.monotonic()
    coded = code_orders(orders)
    coded_at = time.monotonic()
    review_queue(orders, coded, 50)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"  coded in {coded_at - start:.0f} s, queued in {time.monotonic() - coded_at:.0f} s; peak {megabytes} MB")


if __name__ == "__main__":
    for each in sys.argv[1:] or ("phrases", "excavators", "drills", "speed"):
        print(each)
        {"phrases": phrases, "excavators": excavators, "drills": drills, "speed": speed}[each]()
