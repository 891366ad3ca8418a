"""Stock plans: what to hold of each spare part, and what to order."""
