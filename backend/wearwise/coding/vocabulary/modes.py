"""How it failed, after the failure modes and mechanisms of ISO 14224."""

MODES = {
    "leak": "leaking, flooding, flooded, not holding, not sealing, not seating, oozing, venting, escaping, squirting, "
    "pouring, leaked, leaky, leakage, lkg, weep, weeping, seep, seeping, drip, dripping, passing, bypassing, "
    "spraying, spill, spilled, spilling, overflowing, overflow, overflowed, losing oil, losing, blowing by, undicht, "
    "undichtigkeit, leck, leckt, leckage, tropft, oelverlust",
    "burst": "blown, exploded, bulging, blew, blow out, blown out, busted, ruptured, rupture, geplatzt",
    "crack": "cracked, cracking, fracture, fractured, split, riss, gerissen, rissig",
    "broken": "broke, severed, parted, sheered, chipped, disintegrated, fallen apart, falling apart, broken off, "
    "snapped, sheared, torn, tear, ripped, stripped, shattered, smashed, shredded, hole, holed, pinhole, punctured, "
    "gebrochen, bruch, abgerissen, abgebrochen, loch",
    "damage": "damaged, gouged, warped, distorted, kinked, squashed, sagging, scratched, dmg, bent, dented, twisted, "
    "crushed, buckled, deformed, accident, beschaedigt, schaden, verbogen",
    "wear": "worn, grooved, bald, deteriorated, delaminated, delaminating, excessive play, backlash, worn out, "
    "wearing, eroded, erosion, scored, frayed, perished, brittle, thinning, chafed, degraded, verschlissen, "
    "abgenutzt, ausgeschlagen",
    "corrosion": "corroded, corroding, rust, rusted, rusty, rusting, pitted, pitting, korrodiert, korrosion, rost, "
    "verrostet, durchgerostet",
    "loose or missing": "loose, looseness, loosened, missing, lost, adrift, fell off, fallen off, fell out, "
    "fallen out, falling off, come off, came off, coming off, come out, coming out, dislodged, detached, "
    "disconnected, unplugged, not secure, locker, lose, fehlt, fehlend, geloest",
    "slipping": "slip, slipped, slack, stretched, misaligned, misalignment, out of alignment, out of adjustment, "
    "rutscht",
    "overheating": "overheat, burn, scorched, cooked, on fire, glowing, too hot, running warm, overheated, "
    "over heating, over heat, hot, running hot, overtemp, over temp, high temp, high temperature, burnt, burned, "
    "burnt out, burning, melted, smoke, smoking, boiling, ueberhitzt, ueberhitzung, heiss, heissgelaufen, "
    "uebertemperatur, verbrannt, durchgebrannt, qualmt",
    "vibration": "vibrating, rocking, juddering, bouncing, oscillating, chattering, out of balance, imbalance, "
    "vibrates, vib, shaking, shuddering, wobbling, unbalanced, rubbing, schwingung, vibriert, unwucht",
    "noise": "noisy, rumbling, clunking, clicking, hissing, whistling, buzzing, howling, screaming, cavitating, "
    "cavitation, loud, sound, knocking, knock, rattling, rattle, squealing, squeaking, grinding, banging, whining, "
    "humming, screeching, geraeusch, laut, quietscht, klappert",
    "plugged": "blocked, obstructed, obstruction, caked, blinded, backing up, backed up, sanded, not flowing, "
    "blockage, blocking, choked, clogged, clog, congested, silted, scaled, bogged, fouled, restricted, restriction, "
    "no flow, not draining, verstopft, verstopfung, zugesetzt",
    "seized": "seize, seizing, seizure, locked up, locked, frozen, not turn, not turning, not rotate, not rotating, "
    "festgefressen, blockiert, festgelaufen",
    "sticking": "stuck, catching, hanging up, hung up, wedged, sticky, jammed, jamming, jam, stiff, binding, klemmt, "
    "verklemmt, schwergaengig",
    "fails to start": "not start, not fire, not firing, not turn on, not turning on, not switch on, not come on, "
    "not coming on, not starting, no start, hard to start, not restart, not crank, not cranking, not run, not engage, "
    "not engaging, flat battery, startet nicht, springt nicht an, laeuft nicht an",
    "fails to stop": "not stop, not switch off, not turning off, not shutting off, running continuously, "
    "runs continuously, not stopping, not shut down, not shutting down, not shut off, not turn off, stoppt nicht",
    "fails to open": "not open, not opening, hard to open, stuck closed, stuck shut, oeffnet nicht",
    "fails to close": "not close, not closing, not shut, hard to close, stuck open, schliesst nicht",
    "spurious stop": "cutting out, cutting off, cuts off, dropping out, drops out, shutting off, turns off, "
    "turning off, cuts out, cut out, shutting down, shuts down, stalling, stalled, stalls, stopping, stopped, dying, "
    "not stay running, geht aus",
    "low output": "slow, low output, low speed, low volume, low capacity, reduced flow, loss of power, "
    "loss of pressure, losing pressure, not enough, insufficient, sluggish, weak, low power, no power, lost power, "
    "lacking power, low pressure, pressure low, no pressure, low flow, poor flow, not pumping, not pump, no output, "
    "not keeping up, not performing, not cooling, not cold, underperforming, inefficient, struggling, creeping, "
    "drifting, langsam, kein druck, druckverlust, foerdert nicht, kuehlt nicht",
    "high output": "too fast, high flow, too much, racing, revving, too high, overspeed, overpressure, over pressure, "
    "ueberdruck",
    "erratic output": "erratic, flickering, pulsing, pulsating, cycling, inconsistent, irregular, spiking, jumping, "
    "intermittent, intermittently, hunting, surging, fluctuating, fluctuates, unstable, playing up, jerky, schwankt, "
    "sporadisch",
    "abnormal reading": "false reading, wrong reading, incorrect reading, not showing, not displaying, "
    "not registering, out of range, no reading, not reading, reading high, reading low, reading wrong, inaccurate, "
    "not accurate, no indication, not indicating, no signal, false alarm, out of calibration, fehlmessung, kein signal",
    "electrical fault": "trip, sparking, no voltage, low voltage, overcurrent, high current, high amps, tripped, "
    "tripping, short circuit, shorted, shorting, earth fault, ground fault, no earth, earthing, to earth, to ground, "
    "low insulation, open circuit, arcing, not charging, overload, kurzschluss, erdschluss, ausgeloest, loest aus, "
    "kabelbruch",
    "contamination": "contaminated, cloudy, sludge, metal in oil, ingress, dirty, milky, emulsified, discoloured, "
    "water in oil, verschmutzt, verunreinigt",
    "low level": "empty, low oil, low coolant, level low, leer, oelmangel",
}

VAGUE_MODES = {
    "breakdown": "failed, fail, failure, failing, unserviceable, us, not working, not work, not operating, "
    "not operational, not running, inoperative, inop, out of order, broken down, dead, died, collapsed, defective, "
    "stuffed, fried, unresponsive, not respond, not responding, not function, not functioning, ausfall, ausgefallen, "
    "defekt, kaputt, funktioniert nicht, geht nicht, laeuft nicht, ohne funktion",
    "fault": "faulty, faulting, malfunction, problem, issue, error, defect, stoerung, gestoert, fehler, fehlerhaft",
}
"""These count only where nothing says more."""
