"""Numbers from derived expressions, in as many digits as are asked for."""
