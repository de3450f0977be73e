"""From a chain to expressions, with the steps that lead to them."""
