"""Systems of parts."""
