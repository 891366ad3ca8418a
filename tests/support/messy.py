"""Generated exports with every sort of flaw, which is likeliest where one batch of rows ends and the next begins."""

import csv
import io
import random
from datetime import datetime, timedelta

CODES = {"type": {"PM02": "failure", "PM03": "preventive", "M2": "repair"}}
LAYOUTS = [
    ("events", "asset date type"),
    ("events", "asset date type cost description"),
    ("events", "description asset date type component cost downtime_hours meter reference status"),
    ("events", "asset date type cost reference"),
    ("events", "asset date type Description_2 Order Total_act.costs"),
    ("events", "Order Order_Type Equipment Functional_loc. Basic_start_date Actual_finish Total_act.costs status"),
    ("events", "Notification Order Equipment Malfunct._start Breakdown_dur. status"),
    ("events", "Order Order_Type Total_act.costs"),
    ("events", "wonum siteid assetnum worktype actfinish"),
    ("assets", "asset class installed size colour"),
    ("assets", "asset class installed"),
    ("readings", "asset date value measure"),
    ("readings", "asset 2011 2012"),
    ("costs", "class component failure_cost"),
    ("limits", "class measure failure_limit alarm_limit direction"),
    ("tasks", "task asset class interval_days description"),
    ("parts", "part asset class on_hand price lead_time_days"),
    ("lifetimes", "time failed count mode"),
]
_HOLDS = {
    "asset": "asset Equipment assetnum Functional_loc. class",
    "date": "date Basic_start_date Actual_finish Malfunct._start actfinish installed",
    "type": "type Order_Type worktype",
    "number": "cost Total_act.costs downtime_hours Breakdown_dur. meter size value 2011 2012 failure_cost time "
    "interval_days",
    "limit": "failure_limit alarm_limit",
    "direction": "direction",
    "order": "task reference Order Notification wonum",
    "status": "status",
    "flag": "failed count",
    "site": "siteid",
}
DATE_FORMS = ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%Y %H:%M"]
ODD_CELLS = [
    *["", "", "", "NA", "-", "n/a", "Total", "# note", "// note", "```", "#DIV/0!", "'007", '="08"', "'=1+1", "007"],
    *["1.2E+11", "33.500", "1,234", "1,234.5", "1.234,5", "-0", "-5", "0", "1e3", "€ 5", "5 USD", "2:30", "(4)", "٣"],
    *["2023-02-29 10:00", "2024-02-29 10:00", "2024-04-31 10:00", "2024-01-01 24:00", "2024-01-01T10:00+02:00"],
    *["45000", "2019", "1.2.24", "00.00.0000", "x1" * 101, "two\nlines", 'a "b"', "a,b;c", "u\u0308\u200b1", " 7 "],
]
ODD_LINES = ["", "-----", "# a comment", "Total", "Page 2 of 9", '"never closed', 'a"b,"c"d', "{headings}", "{line}"]
ODD_LINES += ["{line}{s}more", "{line}{s}{s}", "{s}{s}", "1{s}2", "{s}{line}", "Plant report 2"]


def messy_files(seed, *, rows=70, batch=20):
    """Files to take in one after another, as (kind, content, mapping). They speak in part of the same records."""
    chance = random.Random(seed)
    first = chance.choice(LAYOUTS)
    others = [layout for layout in LAYOUTS if layout[0] in (first[0], "assets")]
    files = [_file(layout, seed, chance, rows, batch) for layout in (first, chance.choice(others), first)]
    return [files[0], files[0], files[1], files[2], files[0]]


def _file(layout, seed, chance, rows, batch):
    kind, names = layout[0], layout[1].split()
    style = random.Random(seed)
    separator, form, decimal = style.choice(",,;\t|"), style.choice(DATE_FORMS), style.choice("..,")
    flaws, headings = chance.choice((0, 0.01, 0.05, 0.2)), separator.join(names)
    headings = headings if names[0].islower() else headings.replace("_", " ")
    lines = ["Plant report 1", headings] if chance.random() < 0.2 else [headings]
    for number in range(rows):
        record = random.Random(seed * rows + (number if chance.random() > flaws / 2 else chance.randrange(rows)))
        cells = [_cell(name, record, rows, form, decimal) for name in names]
        odds = min(flaws * 8, 0.5) if (len(lines) + 1) % batch < 4 else flaws * 20 / batch
        if chance.random() < odds:
            cells[chance.randrange(len(cells))] = chance.choice(ODD_CELLS)
        csv.writer(text := io.StringIO(), delimiter=separator).writerow(cells)
        lines.append(text.getvalue().rstrip("\r\n"))
        if chance.random() < odds / 2:
            lines.append(chance.choice(ODD_LINES).format(headings=headings, line=lines[-1], s=separator))
    mapping = {"values": CODES} if kind == "events" else {}
    if chance.random() < 0.6:
        mapping |= {"decimal": decimal, "date_order": "month-first" if form.startswith("%m") else "day-first"}
    if "siteid" in names:
        mapping["site_in_id"] = True
    if "status" in names and chance.random() < 0.2:
        mapping["only"] = {"status": ["done", "cancelled"]}
    ending = chance.choice(("\n", "\r\n"))
    return kind, (ending.join(lines) + chance.choice(("", ending))).encode(), mapping


def _cell(name, record, rows, form, decimal):
    # An order names the same asset in every layout.
    order = record.order = getattr(record, "order", None) or record.randrange(1, 8 * rows)
    match next((holds for holds, names in _HOLDS.items() if name in names.split()), None):
        case "asset":
            return f"{order // 3:0{record.choice((1, 1, 1, 1, 6))}}"
        case "order":
            return str(4000 + order)
        case "date":
            return (datetime(2019, 1, 1) + timedelta(minutes=record.randrange(3_000_000))).strftime(form)
        case "type":
            return record.choice(("PM02", "PM03", "failure", "inspection"))
        case "number":
            return record.choice(("{:.0f}", "{:.1f}", "{:.2f}")).format(record.uniform(1, 9000)).replace(".", decimal)
        case "limit":
            return str(record.randrange(10, 50) + 50 * (name == "failure_limit"))
        case "direction":
            return record.choice(("rising", ""))
        case "status":
            return record.choice(("done",) * 8 + ("open", "cancelled"))
        case "flag":
            return record.choice("011")
        case "site":
            return record.choice("AB")
    return record.choice(("seal", "bearing 2", "drive", ""))
