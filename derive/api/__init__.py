"""The public objects: the only door from `cli` and `build` to the stages."""
