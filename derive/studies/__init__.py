"""Studies over many systems: optima, recommendations, sweeps and figures."""
