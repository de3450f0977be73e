"""From flags, system files and model files to a checked System."""
