"""From text to values: units, codes, expressions and tables."""
