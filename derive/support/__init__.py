"""What every stage shares: errors, limits, files, progress, threads and processes."""
