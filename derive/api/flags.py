"""The flags that describe a system. Importing them costs nothing."""

from derive.loading.flags import FLAGS

__all__ = ["FLAGS"]
