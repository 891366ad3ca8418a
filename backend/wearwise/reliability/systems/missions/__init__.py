"""Missions whose phases each ask something different of the same parts."""
