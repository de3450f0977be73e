"""From a model file and flags to a chain of exposure levels and the system around it."""
