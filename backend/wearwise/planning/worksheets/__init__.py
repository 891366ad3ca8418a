"""RCM and FMECA worksheets: filling them from the records, and choosing each mode's task. Internal."""

__all__: list[str] = []
