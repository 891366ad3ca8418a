"""The words that tell the type of a PM task, beyond its verb's action. Each is the start of a word, in lower case."""

RESTORATION = (
    "overhaul, o/h, rebuild, recondition, refurb, rewind, restor, remanufactur, überhol, ueberhol, generalüberhol, "
    "grundüberhol, revision, aufarbeit"
)
FAILURE_FINDING = (
    "failure find, failure-find, proof test, proof-test, function test, functional test, function check, "
    "functional check, trip test, pop test, stroke test, test run, run test, test start, funktionsprüf, "
    "funktionspruef, funktionstest, funktionskontroll, probelauf"
)
PROTECTIVE_DEVICES = (
    "relief valve, safety valve, psv, prv, trip, interlock, alarm, emergency, e-stop, estop, standby, stand-by, "
    "detector, sprinkler, rcd, esd, overspeed, not-aus, notaus, sicherheitsventil, notstrom"
)
"""To test one of these is to look for a hidden failure."""
ON_CONDITION = (
    "on condition, on-condition, condition based, condition-based, condition monitor, predictive, pdm, cbm, examin, "
    "vibration, thermo, infrared, ultrason, thickness, visual, monitor, schwingung, begehung, rundgang"
)
SERVICE = "lubric, lube, greas, schmier"
IF_NEEDED = "if, as required, as needed, as necessary, when, where, bei bedarf, ggf, falls"
"""Whole words. With one of them, a replacement waits on an inspection."""
