"""The reliability of a layout that lists its groups, from the orders of failures that are fatal to them."""
