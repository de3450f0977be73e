"""Pickling expressions as they stand."""

from derive.support.pickling import dumps as dumps
