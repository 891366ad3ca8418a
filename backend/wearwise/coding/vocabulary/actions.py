"""What was done, after the maintenance activities of ISO 14224."""

ACTIONS = {
    "replace": "replaced, rplcd, replc, repld, chng, chng out, chgd, relamp, reline, relined, rebelt, replacing, "
    "replacement, repl, rpl, rplc, renew, renewed, renewal, changeout, change out, changed out, changing out, chg, "
    "change, changed, changing, swap, swapped, swap out, exchange, exchanged, fit new, fitted new, fit a new, "
    "install new, installed new, remove and replace, removed and replaced, r and r, tauschen, getauscht, tausch, "
    "austauschen, ausgetauscht, austausch, wechseln, gewechselt, wechsel, auswechseln, ausgewechselt, ersetzen, "
    "ersetzt, erneuern, erneuert, erneuerung",
    "repair": "repaired, rewound, relag, reterminate, reseat, resleeve, rebush, regrind, resurface, retread, "
    "rethread, solder, braze, lap, stop leak, seal leak, seal up, vulcanise, make good, make safe, repairing, rep, "
    "rpr, fix, fixed, fixing, rectify, rectified, mend, weld, welded, welding, reweld, weld up, build up, "
    "building up, patch, patched, reseal, resealed, repack, repacked, repacking, rebuild, rebuilt, overhaul, "
    "overhauled, recondition, rework, refurb, refurbish, refurbished, rewire, rewired, rewind, refit, refitted, "
    "remount, reattach, reconnect, reinstall, resecure, straighten, restore, hardface, line bore, splice, reparieren, "
    "repariert, reparatur, instandsetzen, instandgesetzt, instand setzen, instandsetzung, beheben, behoben, "
    "schweissen, geschweisst, abdichten, abgedichtet, ueberholen, ueberholt, ueberholung",
    "inspect": "inspected, chck, chkd, megger, scan, look into, look for, trouble shoot, fault finding, evaluate, "
    "analyse, analyze, analysis, trace, observe, walkdown, walk down, certify, sichtpruefung, inspecting, inspection, "
    "insp, check, checked, checking, chk, check out, test, tested, testing, investigate, investigated, investigation, "
    "examine, diagnose, troubleshoot, fault find, look at, measure, sample, sampling, audit, survey, assess, ndt, "
    "crack test, thermography, condition monitoring, verify, pruefen, geprueft, pruefung, ueberpruefen, ueberprueft, "
    "ueberpruefung, kontrollieren, kontrolliert, kontrolle, inspektion, inspizieren, messen, gemessen, messung, "
    "untersuchen",
    "service": "serviced, lubed, desludge, degrease, defrost, dewater, hose down, hose out, blow down, backwash, "
    "backflush, inflate, pump up, sharpen, unclog, unplug, sweep, vacuum out, pump out, drain down, replenish, "
    "top off, servicing, svc, clean, cleaned, cleaning, clean out, wash, washed, flush, flushed, lubricate, "
    "lubricated, regrease, greased, greasing, top up, topped up, topup, refill, refilled, fill, fill up, recharge, "
    "recharged, regas, bleed, purge, descale, unblock, clear, cleared, paint, jump start, pm, warten, gewartet, "
    "wartung, reinigen, gereinigt, reinigung, schmieren, geschmiert, abschmieren, nachfuellen, nachgefuellt, "
    "auffuellen, spuelen, gespuelt, entlueften",
    "adjust": "adjusted, torque up, torqued, retrack, rezero, reprogram, configure, synchronise, nachgespannt, "
    "gespannt, festziehen, festgezogen, adjusting, adjustment, adj, align, aligned, alignment, realign, calibrate, "
    "calibrated, calibration, recalibrate, tighten, tightened, tightening, retighten, retension, tension, retorque, "
    "reset, set up, setup, tune, tune up, balance, reposition, einstellen, eingestellt, einstellung, nachstellen, "
    "nachgestellt, justieren, justiert, ausrichten, ausgerichtet, kalibrieren, kalibriert, kalibrierung, nachziehen, "
    "nachgezogen, spannen, nachspannen",
    "modify": "modified, update, alter, reinforce, strengthen, lengthen, upsize, erweitern, fit extra, "
    "fit additional, fit larger, fit bigger, modifying, modification, mod, upgrade, upgraded, up grade, retrofit, "
    "relocate, relocated, reroute, convert, redesign, fabricate, fabricated, fab, shorten, umbauen, umgebaut, umbau, "
    "aendern, geaendert, aenderung, nachruesten, nachgeruestet, modifizieren",
    "other": "quote, purchase, stocktake, angebot, bestellen, bestellt",
}

LOOSE_VERBS = {
    "replace": "fit, fitted, new, neu, neue, neuer, neues, neuen",
    "repair": "secure, free up",
    "modify": "install, installed, installation, make, manufacture, add, extend, move, einbauen, eingebaut, montieren, "
    "montiert",
    "other": "remove, removed, supply, isolate, review, book out, ausbauen, ausgebaut, demontieren, entfernen",
}
"""These count only where no plainer verb does, and leave more doubt."""

LEADING_VERBS = {
    "inspect": "monitor",
    "service": "grease, lube, drain, charge",
    "adjust": "set, torque, shim, zero",
}
"""These are names too, and are verbs only at the start of a text that has no other verb and no failure mode."""
