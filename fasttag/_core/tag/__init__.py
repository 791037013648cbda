"""Tagging in 16-bit integers, without the GIL."""
