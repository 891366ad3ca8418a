"""The public errors, which `wearwise` exports too. The whole family is in `wearwise.common.errors`."""

from wearwise.common.errors import InputError, WearwiseError

__all__ = ["InputError", "WearwiseError"]
