"""The built-in words, in English and German. Each table goes from a label to its other spellings, parted by commas.

Plurals, slips of the keyboard and compounds need no entry: `wearwise.coding.words` finds those.
"""

__all__: list[str] = []
