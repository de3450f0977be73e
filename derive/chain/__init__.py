"""A chain of exposure levels, the system around it, and the laws of the rebuild time."""
