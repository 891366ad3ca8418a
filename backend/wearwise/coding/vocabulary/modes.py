"""How it failed, after the failure modes and mechanisms of ISO 14224."""

MODES = {
    "leak": "leaking, leaked, leaky, leakage, lkg, weep, weeping, seep, seeping, drip, dripping, passing, bypassing, "
    "spraying, spill, spilled, spilling, overflowing, losing oil, undicht, undichtigkeit, leck, leckt, leckage, "
    "tropft, oelverlust",
    "burst": "blown, blew, blow out, blown out, busted, ruptured, rupture, geplatzt",
    "crack": "cracked, cracking, fracture, fractured, split, riss, gerissen, rissig",
    "broken": "broke, broken off, snapped, sheared, torn, tear, ripped, stripped, shattered, smashed, shredded, hole, "
    "holed, punctured, gebrochen, bruch, abgerissen, abgebrochen, loch",
    "damage": "damaged, dmg, bent, dented, twisted, crushed, buckled, deformed, accident, beschaedigt, schaden, "
    "verbogen",
    "wear": "worn, worn out, wearing, eroded, erosion, scored, frayed, perished, chafed, degraded, verschlissen, "
    "abgenutzt, ausgeschlagen",
    "corrosion": "corroded, corroding, rust, rusted, rusty, rusting, pitted, pitting, korrodiert, korrosion, rost, "
    "verrostet, durchgerostet",
    "loose or missing": "loose, looseness, loosened, missing, lost, adrift, fell off, fallen off, fell out, "
    "fallen out, falling off, come off, came off, coming off, come out, coming out, dislodged, detached, not secure, "
    "locker, lose, fehlt, fehlend, geloest",
    "slipping": "slip, slipped, slack, stretched, misaligned, misalignment, out of alignment, out of adjustment, "
    "rutscht",
    "overheating": "overheat, overheated, over heating, over heat, hot, running hot, overtemp, over temp, high temp, "
    "high temperature, burnt, burned, burnt out, burning, melted, smoke, smoking, boiling, ueberhitzt, ueberhitzung, "
    "heiss, heissgelaufen, uebertemperatur, verbrannt, durchgebrannt, qualmt",
    "vibration": "vibrating, vibrates, vib, shaking, shuddering, wobbling, unbalanced, rubbing, schwingung, vibriert, "
    "unwucht",
    "noise": "noisy, loud, sound, knocking, knock, rattling, rattle, squealing, squeaking, grinding, banging, whining, "
    "humming, screeching, geraeusch, laut, quietscht, klappert",
    "plugged": "blocked, blockage, blocking, choked, clogged, clog, bogged, fouled, restricted, restriction, no flow, "
    "not draining, verstopft, verstopfung, zugesetzt",
    "seized": "seize, seizing, seizure, locked up, frozen, festgefressen, blockiert, festgelaufen",
    "sticking": "stuck, sticky, jammed, jamming, jam, stiff, binding, klemmt, verklemmt, schwergaengig",
    "fails to start": "not start, not starting, no start, hard to start, fail to start, failed to start, "
    "failing to start, not restart, not crank, not cranking, not run, not engage, not engaging, flat battery, "
    "startet nicht, springt nicht an, laeuft nicht an",
    "fails to stop": "not stop, not stopping, not shut down, not shutting down, not shut off, not turn off, "
    "fail to stop, failed to stop, stoppt nicht",
    "fails to open": "not open, not opening, fail to open, failed to open, hard to open, stuck closed, stuck shut, "
    "oeffnet nicht",
    "fails to close": "not close, not closing, not shut, fail to close, failed to close, hard to close, stuck open, "
    "schliesst nicht",
    "spurious stop": "cutting out, cuts out, cut out, shutting down, shuts down, stalling, stalled, stalls, stopping, "
    "stopped, dying, not stay running, geht aus",
    "low output": "slow, sluggish, weak, low power, no power, lost power, lacking power, low pressure, pressure low, "
    "no pressure, low flow, poor flow, not pumping, not cooling, not cold, underperforming, inefficient, struggling, "
    "creeping, drifting, langsam, kein druck, druckverlust, foerdert nicht, kuehlt nicht",
    "high output": "too fast, too high, overspeed, overpressure, over pressure, ueberdruck",
    "erratic output": "erratic, intermittent, intermittently, hunting, surging, fluctuating, fluctuates, unstable, "
    "playing up, jerky, schwankt, sporadisch",
    "abnormal reading": "false reading, no reading, not reading, reading high, reading low, reading wrong, "
    "inaccurate, not accurate, no signal, false alarm, out of calibration, fehlmessung, kein signal",
    "electrical fault": "trip, tripped, tripping, short circuit, shorted, shorting, earth fault, ground fault, "
    "no earth, open circuit, arcing, not charging, overload, kurzschluss, erdschluss, ausgeloest, loest aus, "
    "kabelbruch",
    "contamination": "contaminated, dirty, milky, emulsified, discoloured, water in oil, verschmutzt, verunreinigt",
    "low level": "empty, low oil, low coolant, level low, leer, oelmangel",
}

VAGUE_MODES = {
    "breakdown": "failed, fail, failure, failing, unserviceable, us, not working, not work, not operating, "
    "not operational, not running, inoperative, inop, out of order, broken down, dead, died, collapsed, defective, "
    "stuffed, ausfall, ausgefallen, defekt, kaputt, funktioniert nicht, geht nicht, laeuft nicht, ohne funktion",
    "fault": "faulty, faulting, malfunction, problem, issue, error, defect, stoerung, gestoert, fehler, fehlerhaft",
}
"""These count only where nothing says more."""
