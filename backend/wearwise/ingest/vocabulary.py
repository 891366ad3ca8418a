"""The headings that other systems use for our columns. Where a file has several, the earlier in a list is taken.

They are compared without case, accents, spaces or punctuation. Only a heading with one plausible meaning belongs here:
a doubtful one goes in `suggestions`, which are offered and never assumed.
"""

import re
import unicodedata
from functools import lru_cache

from wearwise.domain.kinds import Kind
from wearwise.domain.records import DAYS_IN
from wearwise.ingest.numbers import CURRENCY

_PRICED = re.compile(rf"[ _(\[]+(?:in )?(?:{CURRENCY})[)\]]?$")


@lru_cache(maxsize=4096)
def squashed(heading: str) -> str:
    """A heading as it is compared: in lower case, without accents, spaces, punctuation or a currency."""
    text = _PRICED.sub("", heading[:200].strip()).casefold().removeprefix("spi:")
    text = unicodedata.normalize("NFKD", text.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))
    return "".join(filter(str.isalnum, text))


def _names(text: str) -> tuple[str, ...]:
    return tuple(map(squashed, text.split(",")))


_ASSET = _names(
    "asset, equipment, equnr, equipment number, equipment no, equipment id, equipmentnummer, equipmentnr, assetnum, "
    "asset number, asset no, asset id, asset tag, asset code, machine id, machine, equipment/display name"
)
_COMPONENT = _names("component, comp, component name, komponente, bauteil")
FUNCTIONAL_LOCATION = _names(
    "functional loc., functional location, func. loc., funcloc, techn. platz, technischer platz, tplnr"
)
_CLASS = _names(
    "class, asset class, asset type, asset category, equipment type, equipment class, object type, "
    "technical obj. type, objektart, eqart, equipment category, classstructureid, klasse"
)

ORDER_TYPE = _names(
    "type, order type, auftragsart, auart, worktype, work order type, wo type, maintenance type, pm type, event type, "
    "maintenance order type"
)
NOTIFICATION_TYPE = _names("notifictn type, notification type, notif. type, meldungsart, qmart")

MALFUNCTION_START = _names(
    "malfunct. start, malfunction start, malfunction start date, malfunct. start date, malf. start, ausvn, "
    "störungsbeginn, beginn störung"
)
FAILURE_DATE = MALFUNCTION_START + _names(
    "failure date, faildate, failed date, date of failure, breakdown date, ausfalldatum, incident date"
)
REPORT_DATE = _names(
    "notif. date, notification date, qmdat, meldungsdatum, reportdate, reported date, date reported, request date"
)
ACTUAL_START = _names("actual start, actual start date, act. start date, actstart, iststart, iststarttermin, gstri")
PLANNED_START = _names(
    "basic start date, bas. start date, basic start, bsc start date, bsc start, eckstarttermin, eckstart, gstrp, "
    "start date, scheduled start, scheduled date, schedule date, schedstart, target start, targstartdate, "
    "maintordbasicstartdate"
)
FINISH_DATE = _names(
    "actual finish, actual finish date, act. finish date, actual order finish date, actual end, actfinish, istende, "
    "istendtermin, getri, completion date, completed on, date completed, completed date, close date"
)
PAPER_DATE = _names(
    "basic fin. date, basic finish date, eckendtermin, gltrp, reference date, addat, created on, created at, erdat, "
    "angelegt am, erfassungsdatum"
)
PLAIN_DATE = _names("date, datum, event date, datetime, timestamp, work order date, order date")

ORDER_NUMBER = _names(
    "order, auftrag, aufnr, order number, order no, auftragsnummer, wonum, work order, work order number, "
    "work order no, work order id, wo, wo number, wo no, maintenance order"
)
PM_NUMBER = _names(
    "maintenance plan, mntplan, maintplan, maint. plan, warpl, wartungsplan, wartplan, pmnum, pm number, pm no, pm id, "
    "pm nr, pm code, pm ref"
)
MAINTENANCE_ITEM = _names("maintenance item, mntitem, maintitem, maint. item, wapos, wartungsposition, wartpos")
STRATEGY = _names("strategy, maintenance strategy, strat, wstra, strategie, wartungsstrategie")
SYSTEM_CONDITION = _names("system condition, syst.condition, systcond, anlzu, anlagenzustand, anlzustand")
SAP_CYCLE_UNIT = _names("zeieh, einheit")
IS_ACTIVE = _names("active, is active, enabled, aktiv")
IS_INACTIVE = _names("inactive, inact, inaktiv, disabled, deletion flag, deleted, lvorm, löschvormerkung")
CYCLE_FACTOR = _names("sfakt, cycle modification factor, modification factor, streckungsfaktor")
_INTERVAL = _names(
    "interval, frequency, freq, pm interval, pm frequency, maintenance interval, maintenance frequency, "
    "service interval, task interval, task frequency, cycle, maintenance cycle, zykl1, zykzt, zyklus, wartungszyklus, "
    "intervall, wartungsintervall, every, how often"
)
_MAX_INTERVAL = _names(
    "max interval, maximum interval, longest interval, legal interval, statutory interval, legal limit, legal maximum"
)
_INTERVAL_UNITS = _names("days, weeks, months, years, hours, hrs, km, miles, tage, wochen, monate, jahre")


def _with_units(names: tuple[str, ...]) -> tuple[str, ...]:
    return names + tuple(f"{name}{mark}{unit}" for name in names for unit in _INTERVAL_UNITS for mark in ("", "in"))


PART_NUMBER = _names(
    "part, part number, part no, part nr, part id, part code, spare part, spare part number, item number, item no, "
    "item code, itemnum, stock code, stock number, sku, material number, material no, matnr, materialnummer, "
    "artikelnummer, teilenummer"
)
LEAD_TIME_IN_DAYS = _names(
    "planned delivery time, planned deliv. time, pl. deliv. time, pdt, plifz, planlieferzeit, deliverytime"
)
"""SAP's and Maximo's, which hold days."""
BOM_COMPONENT = _names("bom component, billofmaterialcomponent, idnrk, component number, component, komponente")
"""What SAP calls the part in a bill of materials."""
QUANTITY = _names("quantity, qty, menge")
"""In a list of parts it may be the stock, or what one asset has of the part."""


def unit_in_interval_heading(heading: str) -> str | None:
    """The unit that a heading such as "Frequency (weeks)" ends with."""
    return next(filter(squashed(heading).endswith, _INTERVAL_UNITS), None)


AIDS = {
    "task": PM_NUMBER + _names("pm") + MAINTENANCE_ITEM + _names("task"),
    "finished": _names("finished") + FINISH_DATE,
    "due": _names(
        "due, due date, date due, due on, next due date, target finish, targcompdate, required end, basic fin. date, "
        "basic finish date, eckendtermin, gltrp, scheduled finish, schedfinish, fälligkeit, fällig am, scheduled date, "
        "schedule date, maintordbasicenddate"
    ),
    "parent": _names(
        "parent, parent wo, parent work order, parent order, superior order, maufnr, übergeordneter auftrag, leading "
        "order, origrecordid, originating record, originating work order, follow-up of, follow-up to"
    ),
    "is_task": _names("is task"),
    "status_text": _names("status text"),
    "docstatus": _names("docstatus, document status"),
}
"""Columns that tell how to take an order. They are found whatever the mapping says of the others."""
ODOO_AIDS = {"archived": _names("archive, archived"), "active": _names("active")}
ODOO = _names("stage, stage id, maintenance type, maintenance team, kanban state")
UNIT = _names("unit, units, uom, unit of measure, un., einheit, maueh, measureunitid, downtime unit, duration unit")
CURRENCY_CODE = _names("currency, currency code, currencycode, crcy, curr., waers, währung, devise, moneda, valuta")

REPAIR_LOG = _names("total repair cost, repair cost, repair status")
"""ERPNext's Asset Repair, whose every row is a repair."""
MAXIMO = _names("wonum, worktype")
ERPNEXT_OR_ODOO = REPAIR_LOG + _names("maintenance type, maintenance status")

TIME_UNITS = {
    name: unit
    for unit, names in {
        "hours": "hours, hour, hrs, hr, h, stunden, betriebsstunden",
        "days": "days, day, d, tage",
        "weeks": "weeks, week, wochen",
        "months": "months, month, monate",
        "years": "years, yrs, year, jahre",
        "minutes": "minutes, min",
        "seconds": "seconds, sec",
        "km": "km, kilometers, kilometres, kilometer",
        "miles": "miles, mileage, mi",
        "cycles": "cycles, zyklen",
        "kilocycles": "kilocycles, kcycles",
        "megacycles": "megacycles",
        "revolutions": "revolutions",
    }.items()
    for name in _names(names)
}
CALENDAR_UNITS = tuple(DAYS_IN)
# Alone, these more often head a part of a date than an age.
_NO_AGES = _names("hour, day, week, month, year, h, d, min, sec, mi, hr")
AGES = _names(
    "time, age, life, lifetime, time to failure, ttf, failure time, failure times, time to f or s, state end time, "
    "age at failure, survival time, duration, t, lebensdauer, alter, zeit"
) + tuple(name for name in TIME_UNITS if name not in _NO_AGES)
UPPER_BOUND = _names("upper, upper bound, upper limit, end, end time, interval end, right, to, time upper, xr")
LOWER_BOUND = _names(
    "failed after, lower, lower bound, lower limit, start, start time, interval start, left, from, last inspected, "
    "time lower, xl"
)
START_OR_ENTRY = _names("start, start time, from")
CENSORED = _names(
    "censored, is censored, right censored, suspended, suspension, suspensions, survived, number censored, "
    "number suspended, zensiert"
)
EITHER_WAY = _names("censor, cens, censoring, censor code, censoring indicator, censoring type, c")
"""Packages disagree on whether a 1 under these marks a failure or a survivor."""
UNIT_ID = _names("unit, engine, system, id, unit id, serial, serial number, serial no, item, no, sample, specimen")
MAYBE_A_ROW_NUMBER = _names("number, n, num")

HEADINGS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "assets": {
        "asset": _ASSET + FUNCTIONAL_LOCATION + _names("id, tag, equipment name, asset name"),
        "class": _CLASS + _names("category, type"),
        "installed": _names(
            "installed, start-up date, inbdt, in betrieb ab, inbetriebnahme, inbetriebnahmedatum, installdate, "
            "installation date, date installed, installed on, in service date, commissioned, commissioning date, "
            "available-for-use date, effective date, install year, year installed, year built, baujahr"
        ),
        "retired": _names("retired, retired date, date retired, disposal date, scrap date, decommissioned"),
        "name": _names(
            "name, asset name, equipment name, description of technical object, eqktx, description, bezeichnung, "
            "beschreibung"
        ),
        "site": _names("site, siteid, maintplant, maintenance plant, plant, swerk, standortwerk, werk"),
        "parent": _names("parent, parent asset, superord. equip., superordinate equipment, hequi, übergeord. equi"),
    },
    "events": {
        "asset": _ASSET + _names("asset name"),
        "type": ORDER_TYPE + NOTIFICATION_TYPE + _names("event"),
        "component": _COMPONENT,
        "mode": _names("failure mode, problemcode, damage code, damage, fecod, schadensbild, schadenscode"),
        "cost": _names(
            "cost, total act. costs, total actual costs, total actual cost, totsum (actual), actual costs, "
            "actual cost, geskosten ist, gesamtkosten ist, istkosten, gksti, acttotalcost, actual total cost, "
            "total repair cost, total cost, repair cost, costs, kosten"
        ),
        "downtime_hours": _names(
            "downtime hours, downtime (h), downtime (hrs), breakdown dur., breakdown duration, ausfalldauer, "
            "downtime (min), downtime minutes, downtime (mins), downtime days"
        ),
        "meter": _names("meter, meter reading, odometer, hour meter, zählerstand"),
        "reference": _names("reference") + ORDER_NUMBER,
        "description": _names(
            "description, kurztext, ktext, short text, qmtxt, beschreibung, error description, subjects, title, "
            "maintenanceorderdesc"
        ),
        "notification": _names(
            "notification, notifictn, notification number, meldung, meldungsnummer, qmnum, maintenance notification"
        ),
        "status": _names(
            "system status, systemstatus, sysstatus, sttxt, status, order status, wo status, work order status, "
            "repair status, maintenance status, stage, stage id, system status text"
        ),
    },
    "readings": {
        "asset": _ASSET,
        "date": PLAIN_DATE
        + _names(
            "reading date, measurement date, inspection date, idate, messdatum, survey date, assessment date, year"
        ),
        "value": _names("value, reading, measurement, measured value, measurementvalue, meas/totcountrrdg, messwert")
        + _names("condition grade, condition rating, condition score, overall condition, grade, condition"),
        "measure": _names("measure, metername, meter, characteristic, merkmal, parameter, measuring point"),
        "component": _COMPONENT,
    },
    "costs": {
        "class": _CLASS,
        "component": _COMPONENT,
        **{
            f"{job}_cost": _names(f"{job} cost, {job} costs")
            for job in ("preventive", "failure", "repair", "inspection", "defect")
        },
        "preventive_cost_per_size": _names(
            "preventive cost per size, cost per metre, cost per meter, cost per m, rate per metre, rate per meter, "
            "rate per m"
        ),
        "expected_life_years": _names(
            "expected life years, useful life years, expected useful life years, service life years, "
            "expected service life years, design life years, expected life yrs, useful life yrs"
        ),
        "downtime_cost_per_hour": _names("downtime cost per hour"),
        "current_interval_days": _names("current interval days"),
        "max_inspection_interval_days": _names(
            "max inspection interval days, maximum inspection interval days, longest inspection interval days, "
            "statutory inspection interval days, legal inspection interval days"
        ),
    },
    "lifetimes": {
        "time": AGES + _names("stop") + UPPER_BOUND,
        "failed": _names(
            "failed, event, status, state, f/s, f or s, state f or s, failure, failures, fail, is failed, has failed, "
            "number failed, observed, event observed, delta, outcome, ausgefallen"
        )
        + CENSORED
        + EITHER_WAY
        + _names("category, type"),
        "count": _names(
            "count, counts, frequency, freq, quantity, qty, number in state, number of units, units, anzahl"
        )
        + MAYBE_A_ROW_NUMBER,
        "entry": _names("entry, entry time, entry age, age at entry, truncation, left truncation, truncation time, tl"),
        "failed_after": LOWER_BOUND,
        "mode": _names("mode, failure mode, cause, subset id"),
        "class": _CLASS,
        "component": _COMPONENT,
    },
    "limits": {
        "class": _CLASS,
        "component": _COMPONENT,
        "measure": _names("measure, metername, meter, characteristic, merkmal, parameter, indicator"),
        "failure_limit": _names("failure limit, failure level, failure threshold, wear limit, limit, grenzwert"),
        "alarm_limit": _names("alarm limit, alarm level, alarm, warning limit, warning level, alert level"),
        "jump_percent": _names("jump percent"),
        "run_in_days": _names("run in days"),
    },
    "tasks": {
        "task": PM_NUMBER + _names("pm, task number, task no, task id, task code") + MAINTENANCE_ITEM,
        "item": MAINTENANCE_ITEM,
        "operation": _names("operation, vornr, vorgang"),
        "package": _names("package, maintenance package, paket, wartungspaket, ktextzyk"),
        "asset": _ASSET + _names("tag, asset name, equipment name"),
        "class": _CLASS,
        "component": _COMPONENT,
        "description": _names(
            "operation short text, ltxa1, vorgangskurztext, maintenance item description, maintenance item text, "
            "maintitem text, item description, item text, item short text, pstxt, wartungspositionstext, "
            "task description, pm description, task name, task, description, beschreibung, kurztext, short text, "
            "positionstext, maintenance plan text, maintplan text, wptxt, wartungsplantext, activity, "
            "tätigkeit, job description, job"
        ),
        "modes": _names("failure modes, failure mode, mode"),
        "type": _names("task type, pm type, maintenance type, action, aufgabenart"),
        "interval": _with_units(_INTERVAL),
        "interval_unit": _names(
            "interval unit, frequnit, frequency unit, frequency units, freq unit, cycle unit, zeieh, zykluseinheit"
        ),
        "interval_meter": _names("meter frequency, meter interval, pmmeter.frequency"),
        "trade": _names(
            "craft, leadcraft, lead craft, discipline, skill, main work center, main work centre, main workctr, "
            "mn.wk.ctr, work center, work centre, arbpl, verantw. arbeitsplatz, verarbpl, arbeitsplatz, gewerk, "
            "crewid, crew, persongroup, work group"
        ),
        "hours": _names(
            "labour hours, labor hours, man hours, work hours, estimated hours, est hours, estlabhrs, work, arbei, "
            "arbeit, labour (h), labor (h), labour (min), labor (min), duration (h), duration (hrs), duration (min), "
            "duration hours, estdur, estimated duration, jpduration"
        ),
        "cost": _names("estimated cost, est cost, task cost, planned cost, costs, kosten, plankosten"),
        "needs_stop": SYSTEM_CONDITION
        + _names("stop, shutdown, shutdown required, needs shutdown, requires downtime, downtime, outage, stillstand"),
        "last_done": _names(
            "lastcompdate, last completion date, last completed, last done date, date last done, last performed, "
            "last service, completion date, lrmdt, erledigungsdatum, zuletzt erledigt"
        ),
        "max_interval": _with_units(_MAX_INTERVAL),
        "limit_basis": _names("statutory, legal requirement, legal basis, regulation, regulatory, gesetzlich"),
        "route": _names("route id, route number, round"),
        "tolerance_percent": _names("topos"),
        "status": _names("system status, systemstatus, sysstatus, sttxt, pm status") + IS_ACTIVE + IS_INACTIVE,
    },
    "parts": {
        "part": PART_NUMBER + _names("material, item, article, artikel, spare, code"),
        "description": _names(
            "material description, maktx, materialkurztext, item description, item.description, part description, "
            "component description, "
            "part name, item name, description, bezeichnung, beschreibung, kurztext, name"
        ),
        "asset": _ASSET,
        "class": _names("asset class, asset type, equipment type, equipment class, fits, fits class, used on"),
        "component": _COMPONENT,
        "quantity_per_job": _names(
            "qty per job, qty per, quantity per, quantity per asset, qty per asset, "
            "component quantity, bom quantity, bom qty"
        ),
        "price": _names(
            "unit price, unit cost, price each, cost each, moving price, moving average price, movavgprice, verpr, "
            "gleitender preis, avgcost, average cost, valuation rate, standard price, stprs, stdcost, standard cost, "
            "lastcost, last cost, last purchase rate, purchase price, net price, stückpreis, einzelpreis, preis"
        ),
        "price_per": _names("price unit, per, peinh, preiseinheit, materialpriceunitqty"),
        "lead_time": _with_units(LEAD_TIME_IN_DAYS + _names("lead time, delivery time, lieferzeit")),
        "store": _names(
            "storeroom, storeloc, storage location, stor. loc., sloc, lgort, lagerort, warehouse, stock location"
        ),
        "on_hand": _names(
            "qty on hand, quantity on hand, on hand qty, on hand quantity, stock on hand, soh, qoh, in stock, stock, "
            "stock qty, stock quantity, current stock, stock level, unrestricted, unrestricted stock, unrestr., labst, "
            "frei verwendbar, total stock, curbaltotal, curbal, current balance, actual qty, qty available, bestand, "
            "lagerbestand"
        ),
        "on_order": _names(
            "qty on order, quantity on order, on order qty, on-order stock, ordered qty, open order quantity, "
            "open po qty, open po quantity, incoming qty, bestellbestand"
        ),
        "minimum": _names(
            "reorder point, reorder level, rop, minbe, meldebestand, minlevel, min, min qty, min stock, minimum stock, "
            "minimum quantity, minimum level, mindestbestand"
        ),
        "maximum": _names(
            "maxlevel, max, max qty, max stock, maximum stock, maximum stock level, max. level, maximum quantity, "
            "maximum level, mabst, höchstbestand"
        ),
        "issued_per_year": _names(
            "annual usage, annual use, annual demand, annual consumption, yearly usage, usage per year, "
            "used per year, issued last year, issue1yrago, jahresverbrauch"
        ),
        "pack_size": _names("order multiple, rounding value, bstrf, rundungswert, pack qty"),
    },
}
EVENT_DATES = PLAIN_DATE + FAILURE_DATE + REPORT_DATE + ACTUAL_START + PLANNED_START + FINISH_DATE + PAPER_DATE
HEADINGS["events"]["date"] = EVENT_DATES

_WITH_UNIT = re.compile(r"(.+?)[ _(\[/,]+(?:in )?([^\W_]+)[)\]]?")
_BEFORE_A_UNIT = _names("operating, running, run, service")


def time_unit_named(text: str) -> str:
    """Our name for a unit of age, such as "hours" for "hrs". An unknown unit is left as it is."""
    return TIME_UNITS.get(squashed(text), text)


def without_unit(heading: str) -> tuple[str, str | None]:
    """A life table's heading, squashed, and its unit: "Time (hours)" and "Hours to failure" are times in hours."""
    whole = squashed(heading)
    match = _WITH_UNIT.fullmatch(heading[:200].strip())
    if match and (unit := TIME_UNITS.get(squashed(match[2]))):
        return "time" if squashed(match[1]) in _BEFORE_A_UNIT else squashed(match[1]), unit
    if whole.endswith("tofailure") and (unit := TIME_UNITS.get(whole.removesuffix("tofailure"))):
        return "time", unit
    return whole, TIME_UNITS.get(whole)
