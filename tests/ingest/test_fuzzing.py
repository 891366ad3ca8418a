"""Any bytes give rows or a clear error."""

import io
import random
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.environment import EXPORTS, TASK_EXPORTS
from tests.support.files import CLEAN, ods, read, xls
from wearwise import WearwiseError
from wearwise.domain.kinds import KINDS

SEEDS = [
    *(path.read_bytes()[:900] for path in sorted(EXPORTS.iterdir()) if path.suffix != ".xlsx"),
    *(path.read_bytes() for path in sorted(TASK_EXPORTS.iterdir())),
    CLEAN.encode(),
    b'{"member": [{"assetnum": "7", "worktype": "CM", "actfinish": "2024-03-14", "acttotalcost": 1.5}]}',
    b"<table><tr><td>asset<td>date<td>type<tr><td colspan=1>P<td>2024-03-14<td>failure</table>",
    b"Lower Upper Event Count\n1 1 Left 2\n1 2 Interval 3\n3 3 Right 95\n",
    b"time,failed,censored,entry,mode\n5,1,0,2,a\n9,0,1,,b\n",
    b"ID,2011,2012\nB1,70,71.5\n",
    b"asset   date        value\nP 1     2024-03-14  1.5\nP2      2024-03-15\n",
    b"Notification,Order,Equipment,Malfunct. start,System status\n1,41,7,14.03.2024,NOCO\n2,,7,15.03.2024,DLFL\n",
]
DAMAGE = st.binary(max_size=8) | st.text('",;|\n\r\t0123456789-/.:eT +*#{}[]<>\\²٣', max_size=10).map(str.encode)
CODES = {"type": {"PM02": "failure", "PM03": "preventive", "CM": "failure", "PM": "preventive"}}


def check(content, kind):
    try:
        found = read(content, kind, skip_invalid=True, **({"values": CODES} if kind == "events" else {}))
    except WearwiseError as error:
        message = error.message
    else:
        assert len(found.records) == found.report.added
        assert len(found.rejected) == 1 + found.report.skipped
        message = found.report.model_dump_json()
    assert len(message.encode()) > 15


@settings(max_examples=1200)
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 12), DAMAGE), max_size=4),
    st.sampled_from(["events", "tasks", *KINDS]),
)
def test_damaged_text(content, edits, kind):
    for place, cut, damage in edits:
        place %= len(content) + 1
        content = content[:place] + damage + content[place + cut :]
    check(content, kind)


@settings(max_examples=200)
@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode), st.sampled_from(KINDS))
def test_any_bytes(content, kind):
    check(content, kind)


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 6)):
        content[chance.randrange(8, len(content))] = chance.choice(b'\0\xff0199AZ<"')
    return bytes(content)


@pytest.mark.parametrize("seed", range(12))
def test_damaged_workbooks(seed):
    chance, rows = random.Random(seed), [line.split(",") for line in CLEAN.splitlines()]
    check(damaged(xls(Orders=rows), chance), "events")
    source = (EXPORTS / "events_workbook.xlsx").read_bytes() if seed % 2 else ods(Orders=rows)
    with zipfile.ZipFile(io.BytesIO(source)) as whole, zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in whole.namelist():
            part = whole.read(name)
            copy.writestr(name, damaged(part, chance) if name.endswith(("sheet2.xml", "content.xml")) else part)
    check(file.getvalue(), "events")
