"""Shorthand with marks in it, and the words that hold an order's text together."""

SHORTHAND = {
    r"l/h/f": "lhf",
    r"r/h/f": "rhf",
    r"l\s?[/.\\]+\s?h(?:[/.]s)?": "lh",
    r"r\s?[/.\\]+\s?h(?:[/.]s)?": "rh",
    r"c\s?/\s?o(?:ut)?": "changeout",
    r"o\s?/\s?h(?:aul)?": "overhaul",
    r"u\s?/\s?s": "unserviceable",
    r"a(?:ir)?\s?/\s?c(?:ond?)?": "aircon",
    r"u/c": "undercarriage",
    r"f/d(?:rive)?": "fdrive",
    r"g/b(?:ox)?": "gearbox",
    r"o/ring": "oring",
    r"r/r": "replace",
    r"sys": "system",
    r"won.?t|can.?t|can ?not|(?:does|do|did|is|are|would)n.?t": "not",
    r"(?:unable|not able|fail(?:s|ed|ing|ure)?) to(?: fully)?|not (?:fully|properly|always)": "not",
}
"""Patterns of whole words."""

GRAMMAR = {
    "place": "on, at, in, to, from, of, for, near, under, behind, between, around, inside, into, onto, off, above, "
    "below, an, am, im, von, vom, der, des, fuer, bei, beim, zum, zur",
    "and": "plus, then, also, und, sowie",
    "or": "oder",
    "not": "never, nicht, kein, keine",
    "number": "no, nr, num, pos, position",
    "break": "so, with, due, because, after, when, while, as, by, if, but, mit, wegen, nach, is, are, was, "
    "were, be, been, has, have, had, will, does, do, keeps, keep, kept, need, needed, require, required, found, ist, "
    "sind, wurde, muss, werden",
    "filler": "a, the, all, one, two, three, four, x, its, it, this, that, still, again, very, bad, badly, please, "
    "pls, requested, req, reported, suspect, possible, poss, urgent, asap, complete, completed, done, warranty, warr, "
    "spare, old, side, hand, assembly, assy, unit, machine, system, area, see, text, note, per, some, out, up, down, "
    "over, back, low, high, too, now, today, hour, hr, hrs, day, week, weekly, month, monthly, year, annual, "
    "scheduled, planned, routine, major, minor, large, small, general, various, mechanical, maintenance, labour, "
    "work, working, job, order, set, time, coming, going, getting, running, making, showing, causing, blowing, "
    "turning, moving, holding, reading, run, open, close, shut, full, black, white, house, plant, site, there, their, "
    "other, which, where, these, those, could, should, would, about, being, steel, rubber, generated, zone, offsite, "
    "onsite, attach, attached, part, next, last, january, february, march, april, june, july, august, september, "
    "october, november, december, die, das, den, dem, ein, eine, einen, bitte, stark, komplett, durchfuehren, "
    "durchgefuehrt",
}
"""Fillers carry no code. They are listed so that none is taken for a part, or for a misspelling of one."""
