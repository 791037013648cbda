"""A module for each kind of scorer. Each fills a lattice."""
