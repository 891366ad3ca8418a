"""The kinds of source. Each module here has a `KIND`, and its name is the kind's; nothing else lists it."""
