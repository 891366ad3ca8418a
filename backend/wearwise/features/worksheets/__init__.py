"""RCM and FMECA worksheets, with their drafts and versions. Internal."""

__all__: list[str] = []
