"""When to renew."""
