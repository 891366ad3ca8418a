"""Formulas with uncertain inputs: the chance of passing a limit, and the spread of a cost."""
