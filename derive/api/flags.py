"""The flags that describe a system. Importing them costs nothing."""

from derive.loading.flags import FLAGS, unknown_flag

__all__ = ["FLAGS", "unknown_flag"]
