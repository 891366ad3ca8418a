"""The maintenance strategies, a file for each, and the rule that recommends among them."""
