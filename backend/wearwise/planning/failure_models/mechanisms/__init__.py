"""The ways in which a unit can fail. A failure model is a few of them in competition."""
