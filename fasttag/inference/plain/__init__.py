"""Plain Python versions of scorers whose fast versions are in the core."""
