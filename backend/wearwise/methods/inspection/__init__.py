"""How often to inspect, and when."""
